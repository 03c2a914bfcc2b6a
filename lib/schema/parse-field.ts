import type { Settings } from '../setting';
import { type ColumnType, decimalOf, isNullable, isText, scalarType } from './columns';
import { type Field, jsonOf } from './field';
import { parseDecimal, parseDouble, parseWhole } from './numbers';
import { Reject, shown } from './reject';
import { parseDate, parseTimestamp } from './times';
import { withoutUnit } from './units';

/** What a table's rows take: a decimal is text such as `-12.30`, a date is days and a timestamp milliseconds since 1970. */
export type Parsed = string | number | bigint | boolean;

/** The message of a `Reject` does not name the column. */
export type FieldParser = (field: Field | null) => Parsed | null | Reject;

export interface ParserOptions {
  readonly settings: Settings;
  /** What stands for null, besides a blank and the usual markers. */
  readonly nulls?: readonly string[] | undefined;
  /** For numbers: the sign that they may be written with. */
  readonly unit?: string | undefined;
}

/** A word could be text, so there only the mark of MySQL, PostgreSQL and Hive counts. */
export const nullMarkers = (type: ColumnType, nulls: readonly string[] = []): string[] => [
  '\\N',
  ...(scalarType(type) === 'string' ? [] : ['null', 'NULL']),
  ...nulls,
];

const BOOLEANS = new Map<string, boolean>([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

export const parseBoolean = (text: string): boolean | Reject =>
  BOOLEANS.get(text.toLowerCase()) ?? new Reject('malformed', `${shown(text)} is not true or false.`);

const wellFormed = (text: string): string | Reject =>
  text.isWellFormed() ? text : new Reject('bad_text', `${shown(text)} has half of a character, a lone surrogate.`);

const STRING_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|\s+/gs;

/** Gives compact JSON. A value of a JSON file is that already, and any other field must hold JSON text. */
function parseJson(field: Field): string | Reject {
  if (field.kind !== 'bare' && field.kind !== 'quoted') return jsonOf(field);
  try {
    const value: unknown = JSON.parse(field.text);
    return typeof value === 'string' ? JSON.stringify(value) : field.text.replace(STRING_OR_SPACE, '$1');
  } catch {
    return new Reject('malformed', `${shown(field.text)} is not JSON.`);
  }
}

/** For a field that is neither null nor blank, with its text trimmed. */
function valueParser(type: ColumnType, settings: Settings): (text: string, field: Field) => Parsed | Reject {
  const markOf = ({ kind }: Field): string => (kind === 'literal' ? 'point' : (settings['decimal-mark'] ?? 'auto'));
  switch (scalarType(type)) {
    case 'int':
      return (text, field) => parseWhole(text, markOf(field), 32);
    case 'bigint':
      return (text, field) => parseWhole(text, markOf(field), 64);
    case 'double':
      return (text, field) => parseDouble(text, markOf(field));
    case 'decimal': {
      const decimal = decimalOf(type);
      return (text, field) => parseDecimal(text, markOf(field), decimal);
    }
    case 'boolean':
      return parseBoolean;
    case 'date':
      return (text) => parseDate(text, settings);
    case 'timestamp':
      return (text) => parseTimestamp(text, settings);
    default:
      return (_, field) => parseJson(field);
  }
}

/** Turns a field into a value of the type. Nothing is rounded, cut or made null to make it fit. */
export function fieldParser(type: ColumnType, { settings, nulls, unit }: ParserOptions): FieldParser {
  const markers = new Set(nullMarkers(type, nulls));
  const allowsNull = isNullable(type);
  const missing = (what: string): null | Reject =>
    allowsNull ? null : new Reject('missing_value', `it is ${what}. Declare '${type}?' to allow null.`);
  const nested = new Reject('malformed', `it is an object or a list, not one value. Declare it as 'json'.`);
  if (scalarType(type) === 'string') {
    return (field) => {
      if (field === null) return missing('null or missing');
      const isBare = field.kind === 'bare';
      if (allowsNull && (field.text === '' ? isBare || markers.has('') : isBare && markers.has(field.text)))
        return null;
      return field.kind === 'nested' ? nested : wellFormed(field.text);
    };
  }
  const parse = valueParser(type, settings);
  const isJson = isText(type);
  return (field) => {
    if (field === null) return missing('null or missing');
    if (isJson && field.kind === 'string') return jsonOf(field);
    if (!isJson && field.kind === 'nested') return nested;
    const text = field.text.trim();
    if (text === '') return missing('blank');
    if (markers.has(text)) return missing(`${shown(text)}, which stands for null`);
    return parse(unit === undefined ? text : withoutUnit(text, unit), field);
  };
}
