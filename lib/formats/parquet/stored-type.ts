import {
  type ColumnType,
  decimalOf,
  MOST_INT64_DIGITS,
  type ScalarType,
  scalarType,
  valueBytes,
} from '../../schema/columns';

const MOST_INT32_DIGITS = 9;

/** JSON is plain text, which every reader takes and Athena's JSON functions work on. */
const LIBRARY_TYPES: Record<Exclude<ScalarType, 'decimal'>, string> = {
  string: 'UTF8',
  json: 'UTF8',
  int: 'INT32',
  bigint: 'INT64',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  timestamp: 'TIMESTAMP_MILLIS',
  date: 'DATE',
};

/** The width of a value in the file, before booleans are packed. Text has none. */
export const storedBytes = (type: ColumnType): number =>
  decimalOf(type).precision <= MOST_INT32_DIGITS ? 4 : valueBytes(type);

/** As parquetjs-lite names it. */
export function storedType(type: ColumnType): { readonly type: string; readonly typeLength?: number } {
  const scalar = scalarType(type);
  if (scalar !== 'decimal') return { type: LIBRARY_TYPES[scalar] };
  if (decimalOf(type).precision <= MOST_INT64_DIGITS) return { type: `INT${8 * storedBytes(type)}` };
  return { type: 'FIXED_LEN_BYTE_ARRAY', typeLength: storedBytes(type) };
}
