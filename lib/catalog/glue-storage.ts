import { type ColumnType, isText } from '../schema/columns';
import type { Table } from './catalog';

/** Glue names the types as we do, but has none for JSON, and every column may hold null. */
export const glueType = (type: ColumnType): string => (isText(type) ? 'string' : type.replace('?', ''));

/** A storage descriptor as CDK spells it. A table has one, and so has each of its partitions. */
export interface GlueStorage {
  readonly location: string;
  readonly columns: { readonly name: string; readonly type: string }[];
  readonly inputFormat: string;
  readonly outputFormat: string;
  readonly serdeInfo: { readonly serializationLibrary: string };
}

export const glueStorage = ({ columns }: Table, location: string): GlueStorage => ({
  location,
  columns: Object.entries(columns).map(([name, type]) => ({ name, type: glueType(type) })),
  inputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
  outputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
  serdeInfo: { serializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
});
