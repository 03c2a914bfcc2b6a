import type { ColumnType, ColumnVector } from '../schema/columns';
import type { Field } from '../schema/field';
import type { Format, RecordHandler, RecordLog } from './format';

/** A record of any format, before anything is known of its types. */
export interface FieldRecord {
  /** Empty where a field has none. Readers keep one array for as long as the names stay the same. */
  readonly names: readonly string[];
  /** Null where the format itself has a null. A short row has fewer fields than names. */
  readonly fields: readonly (Field | null)[];
}

export type FieldFormat = Format<RecordHandler<FieldRecord>>;

/** Many records of a format that stores typed columns, such as one row group. It is valid only during the call. */
export interface ColumnBatch {
  /** Where it starts in its file. */
  readonly byteOffset: number;
  readonly rows: number;
  /** One for each of the handler's `columns`, or undefined where the file has no such column. */
  readonly vectors: readonly ({ readonly type: ColumnType; readonly vector: ColumnVector } | undefined)[];
}

/** The handler of such a format. It counts each row of a batch in the log. */
export interface BatchHandler {
  /** The names of the columns to decode. The format need not read the others. */
  readonly columns: readonly string[];
  batch(batch: ColumnBatch, log: RecordLog): void;
}
