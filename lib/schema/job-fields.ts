/*
 * The fields of a job's records. Besides the column types, a job may declare three restrictions of them, which
 * the built-in jobs use throughout.
 */
import type { Settings } from '../setting';
import type { DecimalType, ScalarType } from './columns';
import { parseCount } from './numbers';
import { Reject } from './reject';
import { parseTime } from './times';

interface RestrictedValues {
  /** A `string` that is trimmed, never empty, and free of NUL. */
  text: string;
  /** A `timestamp` in the years 1973 to 2100, as milliseconds since 1970. Anything finer is dropped. */
  time: number;
  /** A `bigint` that is not negative. It is a `number` up to 2^53. */
  count: number | bigint;
}

export type RestrictedType = keyof RestrictedValues;

/** The column type that holds every value of each restricted type. */
export const BASE_TYPES: Readonly<Record<RestrictedType, ScalarType>> = {
  text: 'string',
  time: 'timestamp',
  count: 'bigint',
};

/** What `map` is given for each type that `defineJob` takes. */
interface FieldValues extends RestrictedValues {
  string: string;
  int: number;
  /** A bigint beyond 2^53. */
  bigint: number | bigint;
  double: number;
  boolean: boolean;
  /** Milliseconds since 1970, in any year. */
  timestamp: number;
  /** YYYY-MM-DD. */
  date: string;
  /** JSON text. */
  json: string;
}

type RequiredKind = keyof FieldValues | DecimalType;

/** A trailing `?` allows a blank, which becomes null. */
export type FieldKind = RequiredKind | `${RequiredKind}?`;

export type Fields = Readonly<Record<string, FieldKind>>;

/** A decimal is text with all its places, such as `-12.30`. */
type RequiredValue<K> = K extends keyof FieldValues ? FieldValues[K] : string;

export type RecordOf<F extends Fields> = {
  readonly [Name in keyof F]: F[Name] extends `${infer K}?` ? RequiredValue<K> | null : RequiredValue<F[Name]>;
};

/** A field as the readers take it. */
export interface JobField {
  readonly kind: RestrictedType;
  /** It is null where it is blank or missing, and where it is a time of zero. */
  readonly optional?: boolean;
  /** Reads a value that is not missing, in place of the parser of its kind. Returns it, or a `Reject`. */
  parse?(text: string, settings: Settings, delimiter: string): unknown;
}

export type NamedField = JobField & { readonly name: string };

export type JobRecord<F extends Readonly<Record<string, JobField>>> = {
  readonly [Name in keyof F]:
    | RestrictedValues[F[Name]['kind']]
    | (F[Name] extends { readonly optional: true } ? null : never);
};

export type Value = RestrictedValues[RestrictedType] | null;

/** As databases, and R, write a missing number or time. Of these only `\N` could not be a name. */
export const isNullMark = (text: string): boolean => /^(null|\\N|NA)$/i.test(text);

/** Parses trimmed text. `delimiter` is that of the file, or empty if it has none. */
export function parseValue(column: NamedField, text: string, delimiter: string, settings: Settings): Value | Reject {
  const value = valueOrReject(column, text, delimiter, settings);
  return value instanceof Reject ? new Reject(value.reason, value.message, value.needsSetting, column.name) : value;
}

function valueOrReject(column: NamedField, text: string, delimiter: string, settings: Settings): Value | Reject {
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
