import { Reject, shown } from '../../schema/reject';
import { MAX_NESTING, MAX_RECORD_BYTES, nestedTooDeep, recordTooLong } from '../limits';
import { decodeText, type Encoding } from '../text/encoding';
import { restoreLargeNumbers } from './large-numbers';
import { wrapperAdvice } from './wrapper';

export type JsonObject = Record<string, unknown>;

const TOO_DEEP = 1;
const HAS_LARGE_NUMBER = 2;

/** The bits of what is unusual about a parsed value that may have `levels` levels. */
function oddities(value: unknown, levels: number): number {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER ? HAS_LARGE_NUMBER : 0;
  if (typeof value !== 'object' || value === null) return 0;
  if (levels === 0) return TOO_DEEP;
  let found = 0;
  if (Array.isArray(value)) for (const inner of value) found |= oddities(inner, levels - 1);
  else for (const key in value) found |= oddities((value as JsonObject)[key], levels - 1);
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
  return trimmed.startsWith('{') ? trimmed : new Reject('malformed', `${shown(trimmed)} is not a JSON object.`);
}

function parseText(text: string): JsonObject | Reject {
  let object: JsonObject;
  try {
    object = JSON.parse(text) as JsonObject;
  } catch (error) {
    const cause = (error as SyntaxError).message.replace(/\s+/g, ' ');
    return new Reject('malformed', `the record is not valid JSON: ${cause}.`);
  }
  const found = oddities(object, MAX_NESTING);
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
