import type { PartitionInput, TableInput } from '@aws-sdk/client-glue';
import { type Api, AwsError, onlyFields } from './requests';

interface TableName {
  readonly DatabaseName: string;
  readonly TableName: string;
}

export interface GlueTable {
  definition: TableInput;
  /** By value. Every table here has one partition key. */
  readonly partitions: Map<string, PartitionInput>;
}

/** Shorter than the limit of 1,000, as Glue's pages may be. */
const PAGE = 200;

/** The Glue catalog: its limits on a batch, and its way of reporting each item's failure inside a success. */
export class Glue {
  /** Returns the error code with which one item of a batch is to fail. */
  failItem?: (value: string) => string | undefined;
  private readonly tables = new Map<string, GlueTable>();

  /** Keeps the partitions of a table that exists. */
  define(database: string, definition: TableInput): void {
    const name = `${database}.${definition.Name}`;
    this.tables.set(name, { definition, partitions: this.tables.get(name)?.partitions ?? new Map() });
  }

  drop(database: string, table: string): void {
    this.tables.delete(`${database}.${table}`);
  }

  tablesOf(database: string): GlueTable[] {
    return [...this.tables].filter(([name]) => name.startsWith(`${database}.`)).map(([, table]) => table);
  }

  table(database: string, table: string): GlueTable {
    const found = this.tables.get(`${database}.${table}`);
    if (!found) throw new AwsError('EntityNotFoundException', `Table ${table} not found.`);
    return found;
  }

  readonly api: Api = {
    GetPartitions: (input: TableName & { NextToken?: string; MaxResults?: number; ExcludeColumnSchema?: boolean }) => {
      onlyFields('GetPartitions', input, 'DatabaseName TableName NextToken MaxResults ExcludeColumnSchema');
      const { NextToken = '0', MaxResults = PAGE, ExcludeColumnSchema } = input;
      if (MaxResults > 1000) throw new AwsError('ValidationException', 'maxResults must be at most 1000.');
      const all = [...this.table(input.DatabaseName, input.TableName).partitions.values()];
      const end = Number(NextToken) + Math.min(MaxResults, PAGE);
      const Partitions = all.slice(Number(NextToken), end).map(({ StorageDescriptor, ...partition }) => ({
        ...partition,
        StorageDescriptor: { ...StorageDescriptor, ...(ExcludeColumnSchema && { Columns: undefined }) },
      }));
      return { Partitions, NextToken: end < all.length ? String(end) : undefined };
    },

    BatchCreatePartition: (input: TableName & { PartitionInputList: PartitionInput[] }) =>
      this.batch(input, 100, 'PartitionValues', input.PartitionInputList, (partitions, value, partition) => {
        if (partitions.has(value)) return 'AlreadyExistsException';
        partitions.set(value, partition);
        return undefined;
      }),

    BatchUpdatePartition: (
      input: TableName & { Entries: { PartitionValueList: string[]; PartitionInput: PartitionInput }[] },
    ) => {
      const items = input.Entries.map((entry) => ({ ...entry, Values: entry.PartitionValueList }));
      return this.batch(input, 100, 'PartitionValueList', items, (partitions, value, { PartitionInput }) => {
        if (!partitions.has(value)) return 'EntityNotFoundException';
        if (PartitionInput.Values?.[0] !== value) return 'InvalidInputException';
        partitions.set(value, PartitionInput);
        return undefined;
      });
    },

    BatchDeletePartition: (input: TableName & { PartitionsToDelete: { Values: string[] }[] }) =>
      this.batch(input, 25, 'PartitionValues', input.PartitionsToDelete, (partitions, value) =>
        partitions.delete(value) ? undefined : 'EntityNotFoundException',
      ),
  };

  private batch<Item extends { Values?: string[] }>(
    { DatabaseName, TableName }: TableName,
    limit: number,
    valuesField: string,
    items: readonly Item[],
    apply: (partitions: GlueTable['partitions'], value: string, item: Item) => string | undefined,
  ): { Errors: object[] } {
    if (items.length > limit) throw new AwsError('ValidationException', `A batch may have at most ${limit} items.`);
    const { definition, partitions } = this.table(DatabaseName, TableName);
    if (items.some(({ Values }) => Values?.length !== definition.PartitionKeys?.length)) {
      throw new AwsError('InvalidInputException', 'The number of partition keys do not match the number of values.');
    }
    const Errors = items.flatMap((item) => {
      const value = item.Values![0]!;
      const ErrorCode = this.failItem?.(value) ?? apply(partitions, value, item);
      return ErrorCode ? [{ [valuesField]: item.Values, ErrorDetail: { ErrorCode, ErrorMessage: 'Not done.' } }] : [];
    });
    return { Errors };
  }
}
