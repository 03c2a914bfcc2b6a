import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Stack } from 'aws-cdk-lib';
import { AccountRootPrincipal, Role, User } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import type { ShardlakeProps } from '../../lib/constructs/shardlake-props';
import { embed, scratch } from './synthesize';

const TYPES = ['string', 'bigint?', 'decimal(18,2)?', 'timestamp?'];

/** Writes a project with a table of 20 columns for each name, and returns its folder. */
export function writeProject(names: readonly string[]): string {
  const folder = mkdtempSync(join(scratch, 'project-'));
  const others = Array.from({ length: 19 }, (_, at) => [`customer_field_${at}`, TYPES[at % TYPES.length]]);
  const columns = { created_at: 'timestamp', ...Object.fromEntries(others) };
  for (const name of names) {
    const table = JSON.stringify({ name, format: 'csv', columns, day: 'created_at' });
    const text = `import { defineTable } from 'shardlake';\nexport default defineTable(${table});\n`;
    writeFileSync(join(folder, `${name}.ts`), text);
  }
  return folder;
}

export const manyNames = (count: number) => Array.from({ length: count }, (_, at) => `warehouse-orders-${at}`);

/** 150 tables under all that an account can ask for, with a role and a user who may upload and query. */
export function largeProject(propsOf: (stack: Stack) => ShardlakeProps = () => ({}), context = {}) {
  const made = embed(
    (stack) => ({
      project: writeProject(manyNames(150)),
      jobs: undefined,
      lakeFormation: 'registered',
      encryptionKey: new Key(stack, 'Key', { enableKeyRotation: true }),
      catalogKey: new Key(stack, 'CatalogKey', { enableKeyRotation: true }),
      ...propsOf(stack),
    }),
    context,
  );
  const analyst = new Role(made.stack, 'Analyst', { assumedBy: new AccountRootPrincipal() });
  for (const grantee of [analyst, new User(made.stack, 'Person')]) {
    made.lake.grantQuery(grantee);
    made.lake.grantUpload(grantee);
  }
  return made;
}
