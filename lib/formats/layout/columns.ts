import type { JobField, JobRecord } from '../../schema/job-fields';

/** Patterns for one lower-case word of a header, which tell what the numbers below it are. */
export interface NumberWords {
  readonly duration: RegExp;
  /** An id, a rank or a row number, whatever else the header says. */
  readonly id: RegExp;
  /** No count, unless the header also has a word of `count`, as `count_per_day` does. */
  readonly other: RegExp;
  readonly count: RegExp;
}

export interface DelimitedColumn extends JobField {
  /** What a header may call it besides its own name, best first. Case, spaces and punctuation do not matter. */
  readonly headers?: readonly string[];
  /** Names that may as well mean something else. They come after `headers`, and after a name that holds one of those. */
  readonly vagueHeaders?: readonly string[];
  /** Headers that are not guessed to be this column, although they end with one of its names. */
  readonly neverGuessed?: RegExp;
  /** For a count: the job's own words, which are added to the common ones. */
  readonly numberWords?: NumberWords;
  /** A count that a file need not have. Each row is then one of these: "play". */
  readonly unit?: string;
}

/** In the order that a file without a header has them. */
export type DelimitedColumns = Readonly<Record<string, DelimitedColumn>>;

export type DelimitedRow<C extends DelimitedColumns> = JobRecord<C>;

export interface NamedColumn extends DelimitedColumn {
  readonly name: string;
}

/** Where a file keeps each column. Each list but `skipMarks` has one item for each column. */
export interface Places {
  /** The index of the column's field, or -1. */
  readonly positions: readonly number[];
  /** The index of the field that has the time of day, where the column's own has only the date, or -1. */
  readonly clocks: readonly number[];
  /** The file says that the times are in UTC, whatever the `timezone` setting. */
  readonly inUtc: readonly boolean[];
  /** A row that lacks a required value is skipped, not rejected, if one of these fields is filled. */
  readonly skipMarks: readonly number[];
}

/** How a file's rows are shaped. */
export interface Layout extends Places {
  /** Empty in a plain list, whose lines are never split. */
  readonly delimiter: string;
  /** How many fields a row has. */
  readonly width: number;
  /** The same, without the trailing ones that are usually empty. */
  readonly filledWidth: number;
  /** The same, with the empty fields that most rows have beyond their header. */
  readonly maxWidth: number;
  /** The header is blank beyond `filledWidth`, and so are most rows. */
  readonly endsBlank?: boolean;
  /** A row may leave off the optional columns after this many fields. */
  readonly minWidth: number;
  /** As in the logs of web servers, `-` is null in an optional column. */
  readonly hasDashes?: boolean;
  /** Ends the message of a bad value, in a file that may have its columns elsewhere. */
  readonly hint?: string;
}

export const isRequired = ({ optional, unit }: DelimitedColumn): boolean => !optional && unit === undefined;

export const plainPlaces = (positions: readonly number[]): Places => ({
  positions,
  clocks: positions.map(() => -1),
  inUtc: positions.map(() => false),
  skipMarks: [],
});

/** Each column at the place that it is declared in. */
export const usualPlaces = ({ columns }: { columns: readonly NamedColumn[] }): Places =>
  plainPlaces([...columns.keys()]);
