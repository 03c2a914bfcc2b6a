import { setTimeout as sleep } from 'node:timers/promises';
import {
  BatchCreatePartitionCommand,
  BatchDeletePartitionCommand,
  BatchUpdatePartitionCommand,
  type ErrorDetail,
  GlueClient,
  type PartitionInput,
  paginateGetPartitions,
  type StorageDescriptor,
} from '@aws-sdk/client-glue';
import { RunStopped } from '../errors';
import { AWS_CLIENT_OPTIONS } from '../storage/aws-client-options';
import { type Catalog, glueColumns, type Location, PARQUET_STORAGE, type Table } from './catalog';

/**
 * Errors that come from the account's own rules, each with its remedy. The first match counts. Glue gives these no
 * code of their own, so they can only be told apart by their text.
 */
const REMEDIES: readonly [said: RegExp, remedy: string][] = [
  [
    /Lake Formation permission.*s3:\/\//is,
    'The lake’s location is registered with Lake Formation, and this role has no grant on it. Deploy with -c lakeFormation=registered, or that prop.',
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
function accountFault(table: string, { name, message }: Error): RunStopped | undefined {
  const remedy = REMEDIES.find(([said]) => said.test(`${name}: ${message}`))?.[1];
  if (remedy === undefined) return undefined;
  return new RunStopped(
    `Cannot register the partitions of ${table}. ${remedy} No rows are lost: the next run registers them. Glue said: ${message}`,
  );
}

/** Glue's limits on one request. */
const BATCH = { get: 1000, create: 100, update: 100, delete: 25 };
/**
 * Each partition carries all its table's columns, so 100 of a wide table make megabytes. Glue documents no limit on a
 * request's size, but users report one of about 550 KB being refused.
 */
const BATCH_BYTES = 400_000;
const MAX_ROUNDS = 4;

interface TableName {
  readonly DatabaseName: string;
  readonly TableName: string;
}

interface Failure {
  readonly PartitionValues?: string[];
  readonly ErrorDetail?: ErrorDetail;
}

/** Up to `size` items and `BATCH_BYTES` each. A larger item goes alone. */
function* batchesOf<T>(items: readonly T[], size: number): Generator<T[]> {
  let batch: T[] = [];
  let batchBytes = 0;
  for (const item of items) {
    const bytes = Buffer.byteLength(JSON.stringify(item));
    if (batch.length === size || (batch.length > 0 && batchBytes + bytes > BATCH_BYTES)) {
      yield batch;
      batch = [];
      batchBytes = 0;
    }
    batch.push(item);
    batchBytes += bytes;
  }
  if (batch.length > 0) yield batch;
}

/** Glue reports each partition's failure inside a success. */
async function inBatches<T>(
  items: readonly T[],
  size: number,
  send: (batch: T[]) => Promise<{ Errors?: Failure[] }>,
): Promise<Failure[]> {
  const failures: Failure[] = [];
  for (const batch of batchesOf(items, size)) failures.push(...((await send(batch)).Errors ?? []));
  return failures;
}

/** Columns are not compared: a partition's are those of its files, which never change. */
const agrees = (found: StorageDescriptor | undefined, wanted: StorageDescriptor): boolean =>
  found?.Location === wanted.Location &&
  found?.InputFormat === wanted.InputFormat &&
  found?.SerdeInfo?.SerializationLibrary === wanted.SerdeInfo?.SerializationLibrary;

/** The partitions of a Glue database's tables. The tables themselves belong to CloudFormation. */
export class GlueCatalog implements Catalog {
  constructor(
    private readonly database: string,
    private readonly lakeUrl: string,
    private readonly client: GlueClient = new GlueClient(AWS_CLIENT_OPTIONS),
  ) {}

  sync(table: Table, partitions: ReadonlyMap<string, Location>): Promise<void> {
    return this.syncWithRetries(table, partitions).catch((error: Error) => {
      throw accountFault(`${this.database}.${table.name}`, error) ?? error;
    });
  }

  /** A round that has failures is followed by a fresh comparison, since a repeated request fails on its own work. */
  private async syncWithRetries(table: Table, partitions: ReadonlyMap<string, Location>): Promise<void> {
    const name = { DatabaseName: this.database, TableName: table.name };
    const wanted = new Map([...partitions].map(([value, { folder }]) => [value, this.describe(table, value, folder)]));
    for (let round = 1; ; await sleep(Math.random() * 50 * 2 ** round++)) {
      const [first, ...others] = await this.applyChanges(name, await this.registered(name), wanted);
      if (first === undefined) return;
      if (round < MAX_ROUNDS) continue;
      const more = others.length > 0 ? ` and ${others.length} more` : '';
      const { ErrorCode, ErrorMessage } = first.ErrorDetail ?? {};
      throw new Error(
        `Glue refused the partition ${first.PartitionValues}${more} of ${this.database}.${table.name}: ${ErrorCode}: ${ErrorMessage}`,
      );
    }
  }

  private describe(table: Table, value: string, folder: string): PartitionInput {
    return {
      Values: [value],
      StorageDescriptor: {
        Location: `${this.lakeUrl}/${folder}`,
        Columns: glueColumns(table).map(({ name, type }) => ({ Name: name, Type: type })),
        InputFormat: PARQUET_STORAGE.inputFormat,
        OutputFormat: PARQUET_STORAGE.outputFormat,
        SerdeInfo: { SerializationLibrary: PARQUET_STORAGE.serdeInfo.serializationLibrary },
      },
    };
  }

  private async registered(name: TableName): Promise<Map<string, StorageDescriptor | undefined>> {
    const found = new Map<string, StorageDescriptor | undefined>();
    const pages = paginateGetPartitions(
      { client: this.client, pageSize: BATCH.get },
      { ...name, ExcludeColumnSchema: true },
    );
    try {
      for await (const { Partitions = [] } of pages) {
        for (const partition of Partitions) found.set(partition.Values![0]!, partition.StorageDescriptor);
      }
    } catch (error) {
      if ((error as Error).name !== 'EntityNotFoundException') throw error;
      throw new RunStopped(
        `Glue has no table ${name.DatabaseName}.${name.TableName}. Once it is there again, the next run registers its partitions. ` +
          'If it is there, Lake Formation may be hiding it: deploy with lakeFormation.',
      );
    }
    return found;
  }

  private async applyChanges(
    name: TableName,
    found: ReadonlyMap<string, StorageDescriptor | undefined>,
    wanted: ReadonlyMap<string, PartitionInput>,
  ): Promise<Failure[]> {
    const { client } = this;
    const missing = [...wanted].filter(([value]) => !found.has(value)).map(([, input]) => input);
    const outdated = [...wanted]
      .filter(([value, input]) => found.has(value) && !agrees(found.get(value), input.StorageDescriptor!))
      .map(([value, PartitionInput]) => ({ PartitionValueList: [value], PartitionInput }));
    const unwanted = [...found.keys()].filter((value) => !wanted.has(value)).map((value) => ({ Values: [value] }));
    return [
      ...(await inBatches(missing, BATCH.create, (PartitionInputList) =>
        client.send(new BatchCreatePartitionCommand({ ...name, PartitionInputList })),
      )),
      ...(await inBatches(outdated, BATCH.update, async (Entries) => {
        const { Errors } = await client.send(new BatchUpdatePartitionCommand({ ...name, Entries }));
        return { Errors: Errors?.map((error) => ({ ...error, PartitionValues: error.PartitionValueList })) };
      })),
      ...(await inBatches(unwanted, BATCH.delete, (PartitionsToDelete) =>
        client.send(new BatchDeletePartitionCommand({ ...name, PartitionsToDelete })),
      )),
    ];
  }
}
