import type { ColumnType, ColumnVector } from '../schema/columns';
import type { Field } from '../schema/field';
import type { Settings } from '../setting';
import type { Format, RecordHandler, RecordLog } from './format';

/** What a change feed says of one of its records. A record of a full load or export has none, and comes before all changes. */
export interface Change {
  /** A safe integer above 0. Of two changes to a key, the later has the greater. */
  readonly rank: number;
  readonly deletes: boolean;
  /** The fields that make up the key, if the feed names them. */
  readonly key?: readonly string[];
}

/** A record of any format, before anything is known of its types. */
export interface FieldRecord {
  /** Empty where a field has none. Readers keep one array for as long as the names stay the same. */
  readonly names: readonly string[];
  /** Null where the format itself has a null. A short row has fewer fields than names. */
  readonly fields: readonly (Field | null)[];
  readonly change?: Change | undefined;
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

/** What a table takes from each record, for a reader that must tell a header from a title. */
export interface Wanted {
  readonly names: readonly string[];
  /** The last place that is asked for by its number, counted from 1. */
  readonly width: number;
  /** It also takes all the other fields, by their names. */
  readonly takesAll: boolean;
}

export interface ReaderOptions {
  /** The JSON array or the XML element that holds the records. */
  readonly records?: string | undefined;
  /** The handler needs each record's offset, which a fast path does not give. */
  readonly needsOffsets?: boolean;
  /** Tells the header of delimited text from its titles. Without it, the header is guessed. */
  readonly wanted?: (settings: Settings) => Wanted;
  /** The records are changes, among which Kafka leaves a record with no value after each delete. */
  readonly hasTombstones?: boolean | undefined;
}

/** What a format's folder exports. All but `reader` serves `init`, whose `text` is the start of a file. */
export interface FormatModule {
  /** Reads any file of the format as records of named fields. */
  reader(options: ReaderOptions): FieldFormat;
  /** Whether the start of the file settles that it has this format. `name` is its path without a codec's suffix. */
  startsLike?(text: string, name: string): boolean;
  /** Weaker evidence: a file that starts like no format has the first one that accepts most of its lines. */
  acceptsLine?(line: string): boolean;
  /** The possible values of `records`, likeliest first. */
  findRecords?(text: string, isOnlyFile: boolean): string[];
  /** For a format whose fields are fixed: each with the type that holds all its values. */
  readonly fieldTypes?: Readonly<Record<string, ColumnType>>;
}
