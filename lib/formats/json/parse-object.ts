import { Reject, shown } from '../../schema/reject';
import { MAX_NESTING, MAX_RECORD_BYTES, nestedTooDeep, recordTooLong } from '../limits';
import { decodeText, type Encoding } from '../text/encoding';
import { wrapperAdvice } from './wrapper';

export type JsonObject = Record<string, unknown>;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Beyond this a number is no id, and making a `bigint` of it would take long. */
const WHOLE = /^-?\d{1,400}$/;

/** A JSON number's value: a `bigint` if it is whole and beyond 2^53. */
export const wholeOrNearest = (text: string): number | bigint =>
  Number.isSafeInteger(Number(text)) || !WHOLE.test(text) ? Number(text) : BigInt(text);

function restore(parsed: JsonObject, spelled: JsonObject): void {
  for (const [key, value] of Object.entries(parsed)) {
    const text = spelled[key];
    if (typeof value === 'object' && value !== null) restore(value as JsonObject, text as JsonObject);
    else if (typeof value === 'number') parsed[key] = wholeOrNearest(text as string);
  }
}

/**
 * Makes a `bigint` of each whole number that `JSON.parse` has rounded. In Node 20 that shows no number's digits, so
 * `text` is parsed again with its numbers in quotes.
 */
function restoreLargeNumbers(parsed: JsonObject, text: string): void {
  const quoted = text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`));
  restore(parsed, JSON.parse(quoted) as JsonObject);
}

const TOO_DEEP = 1;
const HAS_LARGE_NUMBER = 2;

/** The bits of what is unusual about a parsed value that may have `levels` levels. */
function unusualBits(value: unknown, levels: number): number {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER ? HAS_LARGE_NUMBER : 0;
  if (typeof value !== 'object' || value === null) return 0;
  if (levels === 0) return TOO_DEEP;
  let found = 0;
  if (Array.isArray(value)) for (const inner of value) found |= unusualBits(inner, levels - 1);
  else for (const key in value) found |= unusualBits((value as JsonObject)[key], levels - 1);
  return found;
}

/** The text of a record, if it starts as an object does. */
function objectText(encoding: Encoding, bytes: Buffer, start: number, end: number): string | Reject {
  if (end - start > MAX_RECORD_BYTES) {
    return new Reject('too_long', recordTooLong().message + wrapperAdvice(bytes, start, end));
  }
  const text = decodeText(encoding, bytes, start, end);
  if (text instanceof Reject) return text;
  // Files that were joined end to end keep their byte-order marks, which `trim` takes for white space.
  const trimmed = text.trim();
  if (trimmed.startsWith('{')) return trimmed;
  // A file with a list on each line is read element by element, so a lone value is a sign of one too.
  const isRow = /^(\[\s*(["\d-]|null|true|false).*\]|"[^"]*"|-?[\d.]+)$/s.test(trimmed);
  const remedy = isRow
    ? ' Rows that are lists are not read: save each as an object with named fields, or the file as CSV.'
    : '';
  return new Reject('malformed', `${shown(trimmed)} is not a JSON object.${remedy}`);
}

function parseText(text: string): JsonObject | Reject {
  let object: JsonObject;
  try {
    object = JSON.parse(text) as JsonObject;
  } catch (error) {
    const cause = (error as SyntaxError).message.replace(/\s+/g, ' ');
    return new Reject('malformed', `the record is not valid JSON: ${cause}.`);
  }
  const found = unusualBits(object, MAX_NESTING);
  if (found & TOO_DEEP) return nestedTooDeep();
  if (found & HAS_LARGE_NUMBER) restoreLargeNumbers(object, text);
  return object;
}

export type JsonParser<R> = (encoding: Encoding, bytes: Buffer, start: number, end: number) => R | Reject;

/** A whole number beyond 2^53, such as an id, is a `bigint`. */
export const parseObject: JsonParser<JsonObject> = (encoding, bytes, start, end) => {
  const text = objectText(encoding, bytes, start, end);
  return text instanceof Reject ? text : parseText(text);
};

/** The text of a valid object, as it is spelled. */
export const checkObject: JsonParser<string> = (encoding, bytes, start, end) => {
  const text = objectText(encoding, bytes, start, end);
  const object = text instanceof Reject ? text : parseText(text);
  return object instanceof Reject ? object : text;
};
