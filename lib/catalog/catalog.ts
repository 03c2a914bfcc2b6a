import { type Columns, type ColumnType, isText } from '../schema/columns';

/** Glue names the types as we do, but has none for JSON, and every column may hold null. */
export const glueType = (type: ColumnType): string => (isText(type) ? 'string' : type.replace('?', ''));

export const glueColumns = ({ columns }: Table): { name: string; type: string }[] =>
  Object.entries(columns).map(([name, type]) => ({ name, type: glueType(type) }));

/** The fixed part of a storage descriptor, as CDK spells it. A table has one, and so has each of its partitions. */
export const PARQUET_STORAGE = {
  inputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
  outputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
  serdeInfo: { serializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
} as const;

export interface Table {
  readonly job: string;
  readonly name: string;
  readonly columns: Columns;
  /** The name of the string column that the table is partitioned by. */
  readonly partitionKey: string;
}

/** One version of a partition. Its files never change; a new version gets a new folder. */
export interface Location {
  /** A folder of the lake, ending in `/`. */
  readonly folder: string;
  /** One Parquet file for each lane that had rows, or one for them all. */
  readonly files: readonly { readonly name: string; readonly size: number; readonly rows: number }[];
}

/** A Parquet file in the lake. */
export interface Part {
  readonly key: string;
  readonly size: number;
}

/** Where readers look up a table's files. */
export interface Catalog {
  /** Makes the names the job's own, or throws if another job has one. Missing where a deploy has seen to that. */
  claim?(tables: readonly Table[]): Promise<void>;
  /** Makes one file of a partition's lanes, and returns its size. Missing where a partition may be several files. */
  join?(lanes: readonly Part[], key: string): Promise<number>;
  /** Whether `sync` would have to copy a file of the lake. Missing where readers use the lake's own files. */
  isBehind?(table: Table, partitions: ReadonlyMap<string, Location>): Promise<boolean>;
  /**
   * Makes the table's partitions exactly `partitions`, which is keyed by partition value. Each partition
   * switches atomically, one that is already right is left alone, and a call cut short can be repeated.
   */
  sync(table: Table, partitions: ReadonlyMap<string, Location>): Promise<void>;
}
