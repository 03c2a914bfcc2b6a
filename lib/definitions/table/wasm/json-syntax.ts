/* Each function takes the place of some JSON, and returns where it ends, or 0 if it is not valid or is unusual. */
import { byteAt, CR, LF, QUOTE, SPACE } from '../../../formats/text/wasm/bytes';
import { SPANS_LINES } from './layout';
import { digitsEnd } from './numbers';
import { copy, options } from './row';

export const BACKSLASH: i32 = 0x5c;
export const COMMA: i32 = 0x2c;
export const COLON: i32 = 0x3a;
export const OPEN_OBJECT: i32 = 0x7b;
export const CLOSE_OBJECT: i32 = 0x7d;
export const OPEN_LIST: i32 = 0x5b;
export const CLOSE_LIST: i32 = 0x5d;
export const NULL: i32 = 0x6c6c756e;
/** Well within the limit for a record. */
export const MOST_LEVELS: i32 = 24;

/** Where the next byte of a copy goes. */
export let written: i32 = 0;

export function afterSpace(start: i32): i32 {
  let at = start;
  for (let byte = byteAt(at); byte <= SPACE; byte = byteAt(++at)) {
    if (byte !== SPACE && byte !== 0x09 && !((byte === LF || byte === CR) && (options & SPANS_LINES) !== 0)) break;
  }
  return at;
}

/** The first quote, backslash or control character. */
export function plainEnd(start: i32): i32 {
  let at = start - 16;
  let found = 0;
  do {
    at += 16;
    const bytes = v128.load(at);
    // Flipping one bit puts the quote just above the control characters.
    const low = i8x16.le_u(v128.xor(bytes, i8x16.splat(2)), i8x16.splat(0x20));
    found = i8x16.bitmask(v128.or(low, i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH)))));
  } while (found === 0);
  return at + ctz(found);
}

/** The UTF-16 unit of the `\u` at `at`. Negative if there is none. */
function unitAt(at: i32): i32 {
  let unit = load<u16>(at) === 0x755c ? 0 : -1;
  for (let place = at + 2; place < at + 6; place++) {
    const byte = byteAt(place);
    unit = (unit << 4) | (u32(byte - 0x30) < 10 ? byte & 15 : u32((byte | 0x20) - 0x61) < 6 ? (byte & 7) + 9 : -1);
  }
  return unit;
}

/** The letters of the short escapes, and what they stand for. */
const LETTERS: u64 = 0x225c2f6e74726266;
const MEANINGS: u64 = 0x225c2f0a090d080c;

/** Writes the character of the escape at `at` as UTF-8. */
function writeEscaped(at: i32): i32 {
  const index = ctz(i8x16.bitmask(i8x16.eq(i64x2.splat(LETTERS), v128.load8_splat(at + 1))));
  if (index < 8) {
    store<u8>(written++, u8(MEANINGS >> u64(index << 3)));
    return at + 2;
  }
  let code = unitAt(at);
  const isPair = code >> 10 === 0x36 && unitAt(at + 6) >> 10 === 0x37;
  if (isPair) code = 0x10000 + ((code & 0x3ff) << 10) + (unitAt(at + 6) & 0x3ff);
  if (code < 0 || code >> 11 === 0x1b) return 0;
  const more = i32(code >= 0x80) + i32(code >= 0x800) + i32(isPair);
  store<u8>(written++, more === 0 ? code : (0xff80 >> more) | (code >> (6 * more)));
  for (let left = more - 1; left >= 0; left--) store<u8>(written++, 0x80 | ((code >> (6 * left)) & 63));
  return at + (isPair ? 12 : 6);
}

/** Writes the text of the string at `start` to `to`, up to `written`. */
export function writeString(start: i32, to: i32): i32 {
  written = to;
  for (let at = start + 1; at !== 0; ) {
    const stop = plainEnd(at);
    written = copy(at, stop, written);
    if (byteAt(stop) === QUOTE) return stop + 1;
    at = byteAt(stop) === BACKSLASH ? writeEscaped(stop) : 0;
  }
  return 0;
}

/** A number, true, false or null. */
export function literalEnd(start: i32): i32 {
  const word = load<i32>(start);
  if (byteAt(start) > 0x39) {
    return word === NULL || word === 0x65757274
      ? start + 4
      : word === 0x736c6166 && byteAt(start + 4) === 0x65
        ? start + 5
        : 0;
  }
  let first = start + i32(byteAt(start) === 0x2d);
  let at = digitsEnd(first);
  if (at > first + 1 && byteAt(first) === 0x30) return 0;
  if (at > first && byteAt(at) === 0x2e) {
    first = at + 1;
    at = digitsEnd(first);
  }
  if (at > first && (byteAt(at) | 0x20) === 0x65) {
    first = at + 1 + i32(byteAt(at + 1) === 0x2b || byteAt(at + 1) === 0x2d);
    at = digitsEnd(first);
  }
  return at > first ? at : 0;
}

/** Writes a string or a literal as it is spelled. */
function writeScalar(start: i32): i32 {
  const to = written;
  const end = byteAt(start) === QUOTE ? writeString(start, to) : literalEnd(start);
  if (end !== 0) written = copy(start, end, to);
  return end;
}

function writeMark(at: i32): i32 {
  store<u8>(written++, byteAt(at));
  return at + 1;
}

function writeAny(start: i32, level: i32): i32 {
  const open = byteAt(start);
  if ((open | 0x20) !== OPEN_OBJECT) return writeScalar(start);
  if (level > MOST_LEVELS) return 0;
  let at = afterSpace(writeMark(start));
  while (byteAt(at) !== open + 2) {
    if (open === OPEN_OBJECT) {
      at = byteAt(at) === QUOTE ? writeScalar(at) : 0;
      if (at === 0 || byteAt(afterSpace(at)) !== COLON) return 0;
      at = afterSpace(writeMark(afterSpace(at)));
    }
    at = writeAny(at, level + 1);
    if (at === 0) return 0;
    at = afterSpace(at);
    if (byteAt(at) === open + 2) break;
    if (byteAt(at) !== COMMA) return 0;
    at = afterSpace(writeMark(at));
    if (byteAt(at) === open + 2) return 0;
  }
  return writeMark(at);
}

/** Writes any value to `to`, up to `written`, without the white space between its parts. */
export function writeValue(start: i32, to: i32): i32 {
  written = to;
  return writeAny(start, 0);
}
