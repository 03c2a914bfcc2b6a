import { parseCount } from '../../schema/count';
import { Reject } from '../../schema/reject';
import { parseTime } from '../../schema/time';
import type { Settings } from '../../setting';

interface ValueOf {
  /** Trimmed, never empty, and free of NUL. */
  text: string;
  /** Milliseconds since 1970. */
  time: number;
  count: number | bigint;
}

export interface DelimitedColumn {
  readonly kind: keyof ValueOf;
  /** What a header may call it besides its own name, best first. Case, spaces and punctuation do not matter. */
  readonly headers?: readonly string[];
  /** Names that may as well mean something else. They come after `headers`, and after a name that holds one of those. */
  readonly vagueHeaders?: readonly string[];
  /** It is null where it is blank, where it is a time of zero, and where a header does not have it. */
  readonly optional?: boolean;
  /** A count that a file need not have. Each row is then one of these: "play". */
  readonly unit?: string;
  /** Reads a value that is not missing, in place of the parser of its kind. Returns it, or a `Reject`. */
  parse?(text: string, settings: Settings, delimiter: string): unknown;
}

/** In the order that a file without a header has them. */
export type DelimitedColumns = Readonly<Record<string, DelimitedColumn>>;

export type DelimitedRow<C extends DelimitedColumns> = {
  readonly [Name in keyof C]: ValueOf[C[Name]['kind']] | (C[Name] extends { readonly optional: true } ? null : never);
};

export interface NamedColumn extends DelimitedColumn {
  readonly name: string;
}

/** Where a file keeps each column. All but `skipMarks` go by column. */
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
  /** The same, less the trailing ones that are usually empty. */
  readonly filledWidth: number;
  /** The same, with the empty fields that most rows have beyond their header. */
  readonly paddedWidth: number;
  /** The header is blank beyond `filledWidth`, and so are most rows. */
  readonly endsBlank?: boolean;
  /** A row may leave off the optional columns after this many fields. */
  readonly minWidth: number;
  /** As in the logs of web servers, `-` is null in an optional column. */
  readonly hasDashes?: boolean;
  /** Ends the message of a bad value, in a file that may have its columns elsewhere. */
  readonly doubt?: string;
}

export type Value = ValueOf[keyof ValueOf] | null;

export const isRequired = ({ optional, unit }: DelimitedColumn): boolean => !optional && unit === undefined;

export const plainPlaces = (positions: readonly number[]): Places => ({
  positions,
  clocks: positions.map(() => -1),
  inUtc: positions.map(() => false),
  skipMarks: [],
});

export function filledWidthOf(fields: readonly string[]): number {
  let width = fields.length;
  while (width > 0 && fields[width - 1] === '') width--;
  return width;
}

/** As databases, and R, write a missing number or time. Of these only `\N` could not be a name. */
export const isNullMark = (text: string): boolean => /^(null|\\N|NA)$/i.test(text);

export function parseValue(column: NamedColumn, text: string, delimiter: string, settings: Settings): Value | Reject {
  if (text === '') return column.optional ? null : new Reject('missing_value', `the ${column.name} is blank.`);
  if (text === '\\N')
    return column.optional ? null : new Reject('missing_value', `the ${column.name} is \\N, the mark of a null.`);
  if (column.kind !== 'text' && column.optional && isNullMark(text)) return null;
  if (column.parse) return column.parse(text, settings, delimiter) as Value | Reject;
  if (column.kind === 'text') {
    return text.includes('\0') ? new Reject('bad_text', `the ${column.name} has a NUL character in it.`) : text;
  }
  if (column.kind === 'time') return column.optional && /^0+(\.0+)?$/.test(text) ? null : parseTime(text, settings);
  const decimalMark = settings['decimal-mark'] ?? 'auto';
  // Spreadsheets separate by semicolons where the comma is the decimal mark.
  return parseCount(text, decimalMark === 'auto' && delimiter === ';' ? 'either' : decimalMark);
}
