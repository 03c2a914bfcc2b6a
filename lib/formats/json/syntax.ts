import { MAX_NESTING, MAX_RECORD_BYTES } from '../limits';
import { CR, LF, QUOTE, SPACE } from '../text/bytes';

const BACKSLASH = 0x5c;
export const COMMA = 0x2c;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
export const COLON = 0x3a;

export const isSpace = (byte: number | undefined): boolean =>
  byte === SPACE || byte === 0x09 || byte === LF || byte === CR;

/** Skips what may stand between two records. */
export function skipSeparators(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && (isSpace(bytes[at]) || bytes[at] === COMMA)) at++;
  return at;
}

/** The place of a string's closing quote. No string holds a line end, so one ends it too. */
export function stringEnd(bytes: Buffer, start: number, end: number): number {
  let at = start + 1;
  for (; at < end && bytes[at] !== QUOTE && bytes[at] !== LF && bytes[at] !== CR; at++) {
    if (bytes[at] === BACKSLASH && !isSpace(bytes[at + 1])) at++;
  }
  return at;
}

/** The bracket that opened each level. Deeper levels are only counted. */
const openers = new Uint8Array(MAX_NESTING + 1);

/**
 * Where the value that starts at `start` ends, or -1 if not before `end`. Exact for valid JSON. A broken value ends
 * at the first `{` that cannot belong to it, so that it takes as little as possible of its neighbours.
 */
export function valueEnd(bytes: Buffer, start: number, end: number, isInArray: boolean): number {
  const isBracketed = bytes[start] === OPEN_OBJECT || bytes[start] === OPEN_ARRAY;
  let depth = 0;
  let previous = COLON;
  for (let at = start; at < end; at++) {
    const byte = bytes[at]!;
    if (byte === QUOTE) {
      at = stringEnd(bytes, at, end);
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      const isElement = depth > 0 && openers[depth] !== OPEN_OBJECT && (previous === COMMA || previous === OPEN_ARRAY);
      if (byte === OPEN_OBJECT && previous !== COLON && !isElement) return at;
      openers[++depth] = byte;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      const closesOuterArray = byte === CLOSE_ARRAY && (depth === 0 || (depth === 1 && openers[1] === OPEN_OBJECT));
      if (closesOuterArray && isInArray) return at;
      if (depth > 0 && --depth === 0 && isBracketed) return at + 1;
    } else if (byte === COMMA && depth === 0 && isInArray) {
      return at;
    }
    if (byte > SPACE) previous = byte;
  }
  return -1;
}

/** The values of a text that is not an array. The last may be unfinished. */
export function* valuesIn(bytes: Buffer, start: number, end: number): Iterable<[start: number, end: number]> {
  for (let at = skipSeparators(bytes, start, end); at < end; ) {
    const found = valueEnd(bytes, at, end, false);
    const stop = found < 0 ? end : found;
    yield [at, stop];
    at = skipSeparators(bytes, stop, end);
  }
}

/*
 * Where objects are run together, no line end shows where a broken one stops, and after a lost quote neither do the
 * brackets. But a whole object with a `{` right behind it occurs nowhere inside valid JSON, so it must be a record.
 */

/** How far past a broken object `nextRecord` may look: one record, and the next one to confirm it. */
export const LOOKAHEAD_BYTES = 2 * MAX_RECORD_BYTES;
/** Bounds the work on text that is all brackets, as a multiple of its length. */
const MAX_PASSES = 16;

function keysOf(bytes: Buffer, start: number, end: number): string | undefined {
  try {
    return end < 0 ? undefined : Object.keys(JSON.parse(bytes.toString('latin1', start, end)) as object).join();
  } catch {
    return undefined;
  }
}

function isRecord(bytes: Buffer, start: number, stop: number, end: number): boolean {
  let [before, after] = [start - 1, stop];
  while (isSpace(bytes[before])) before--;
  while (after < end && isSpace(bytes[after])) after++;
  const keys = after === end || bytes[after] === OPEN_OBJECT ? keysOf(bytes, start, stop) : undefined;
  if (!keys) return false;
  // It could also be the last value inside the broken object, unless it has the keys of the next record.
  const mayBeNested = bytes[before] === COLON || bytes[before] === COMMA || bytes[before] === OPEN_ARRAY;
  return !mayBeNested || keys === keysOf(bytes, after, valueEnd(bytes, after, end, false));
}

/** The first record that starts after the broken one at `start` and before `limit`, or else `limit`. */
export function nextRecord(bytes: Buffer, start: number, limit: number, end: number): number {
  let budget = MAX_PASSES * (limit - start) + LOOKAHEAD_BYTES;
  for (let at = start + 1; at < limit && budget > 0; at++) {
    if (bytes[at] !== OPEN_OBJECT) continue;
    const bound = Math.min(end, at + MAX_RECORD_BYTES);
    const stop = valueEnd(bytes, at, bound, false);
    if (stop >= 0 && isRecord(bytes, at, stop, end)) return at;
    budget -= (stop < 0 ? bound : stop) - at;
  }
  return limit;
}

/** Where the broken value at `start` of a line ends. `stop` is where its brackets say so. */
export function brokenEnd(bytes: Buffer, start: number, stop: number, end: number): number {
  const isClosed = bytes[start] === OPEN_OBJECT && bytes[stop - 1] === CLOSE_OBJECT;
  const isFollowed = bytes[skipSeparators(bytes, stop, end)] === OPEN_OBJECT;
  return nextRecord(bytes, start, isClosed && isFollowed ? stop : end, end);
}
