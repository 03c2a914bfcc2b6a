import { Size, Token } from 'aws-cdk-lib';
import { type IKey, Key } from 'aws-cdk-lib/aws-kms';
import type { Construct } from 'constructs';
import { BadUsage } from '../errors';
import { type TaskMemory, taskMemory } from './runtime/sizes';
import { sizeWithin } from './within';

/** The props that fit a stack to the quotas and rules of its account. */
export interface AccountProps {
  /**
   * The memory of a mapper or reducer, from 512 MiB to 10 GiB. A new account may be limited to 3,008 MiB.
   *
   * @default - 768 MiB for a mapper, and 1 GiB for a reducer
   */
  readonly memorySize?: Size;

  /**
   * The most memory that any function gets, from 512 MiB to 10 GiB. Some new accounts allow only 512 MiB.
   * Shards, and the limits on lookups and on the number of files, follow it.
   *
   * @default - no cap
   */
  readonly maxMemory?: Size;

  /**
   * The key, or the ARN of the key, with which the account's Glue catalog is encrypted.
   *
   * @default - the catalog is not encrypted with a key of your own
   */
  readonly catalogKey?: IKey | string;

  /**
   * Whether to grant the tables in Lake Formation, to the stack's roles and to those given to `grantQuery`.
   * `'registered'` says that the lake's `data/` folder is registered there too, and grants its location as well.
   *
   * @default false
   */
  readonly lakeFormation?: boolean | 'registered';
}

const LAKE_FORMATION = [false, true, 'registered'] as const;

export function lakeFormationOf(given: unknown = false): AccountProps['lakeFormation'] {
  const found = LAKE_FORMATION.find((value) => value === given);
  if (found !== undefined) return found;
  throw new BadUsage(`lakeFormation cannot be ${JSON.stringify(given)}. Give true, false or registered.`);
}

/** What the app's `-c` flags say of the account. */
export function accountFromContext(context: (key: string) => string | undefined): AccountProps {
  const [maxMemory, lakeFormation = 'false'] = [context('maxMemory'), context('lakeFormation')];
  if (maxMemory !== undefined && !/^\d{1,9}$/.test(maxMemory)) {
    throw new BadUsage(`maxMemory cannot be "${maxMemory}". Give a number of MiB with no unit, such as 512.`);
  }
  return {
    maxMemory: maxMemory === undefined ? undefined : Size.mebibytes(Number(maxMemory)),
    catalogKey: context('catalogKey'),
    lakeFormation: LAKE_FORMATION.find((value) => String(value) === lakeFormation) ?? lakeFormationOf(lakeFormation),
  };
}

/** IAM matches a key only by its own ARN, so a grant on an alias would have no effect. */
const KEY_ARN = /^arn:[\w-]+:kms:[\w-]+:\d{12}:key\/[\w-]+$/;

export function catalogKeyOf(scope: Construct, key: AccountProps['catalogKey']): IKey | undefined {
  if (typeof key !== 'string') return key;
  if (Token.isUnresolved(key) || KEY_ARN.test(key)) return Key.fromKeyArn(scope, 'CatalogKey', key);
  throw new BadUsage(
    `catalogKey cannot be "${key}". Give the key's ARN, arn:aws:kms:<region>:<account>:key/<id>, and not its id or an alias.`,
  );
}

/** The name of the Glue database that the prop `database` gives. `ownName` is that of the one that the stack would make. */
export function existingDatabaseOf(
  database: string | { readonly databaseName: string } | undefined,
  ownName: string,
): string | undefined {
  if (database === undefined) return undefined;
  const name = typeof database === 'string' ? database : database?.databaseName;
  if (typeof name !== 'string' || !(Token.isUnresolved(name) || /^[a-z0-9_-]{1,255}$/.test(name))) {
    throw new BadUsage(
      `database cannot be ${JSON.stringify(name)}. Give the name of a Glue database that exists: lower-case letters, digits, _ and -.`,
    );
  }
  if (name === ownName) {
    throw new BadUsage(
      `database cannot be "${name}", the name of this stack's own database and workgroup. If this stack made that database, leave database out: ` +
        'CloudFormation would delete it with its tables. Otherwise give this stack another databaseName, or another -c name.',
    );
  }
  return name;
}

const mibOf = (prop: string, size: Size | undefined): number | undefined =>
  size && sizeWithin(prop, size, 512, 10_240, 'MiB');

export const memoryOf = ({ memorySize, maxMemory }: AccountProps): TaskMemory =>
  taskMemory(mibOf('memorySize', memorySize), mibOf('maxMemory', maxMemory));
