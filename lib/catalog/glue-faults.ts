import { RunStopped } from '../errors';

/**
 * Errors that come from the account's own rules, each with its remedy. The first match counts. Glue gives these no
 * code of their own, so they can only be told apart by their text.
 */
const REMEDIES: readonly [said: RegExp, remedy: string][] = [
  [
    /Lake Formation permission.*s3:\/\//is,
    'The lake’s bucket is registered with Lake Formation, and this role has no grant on it. Deploy with -c lakeFormation=registered, or that prop.',
  ],
  [
    /Lake Formation permission/i,
    'Lake Formation is enforced in this account, and this role has no grant there. Deploy with -c lakeFormation=true, or that prop.',
  ],
  [
    // Glue gives this name to whatever KMS answers, and only some of that passes.
    /^(?!.*(Throttling|Rate exceeded|KMSInternal|DependencyTimeout)).*(GlueEncryptionException|perform: kms:)/s,
    'The Glue catalog is encrypted with a key that this role cannot use. Deploy with -c catalogKey=<its ARN>, or that prop, and see that the key is enabled and that its policy lets the role use it.',
  ],
];

/** The error to stop with, if no retry could mend this one. */
export function accountFault(table: string, { name, message }: Error): RunStopped | undefined {
  const remedy = REMEDIES.find(([said]) => said.test(`${name}: ${message}`))?.[1];
  if (remedy === undefined) return undefined;
  return new RunStopped(
    `Cannot register the partitions of ${table}. ${remedy} No rows are lost: the next run registers them. Glue said: ${message}`,
  );
}
