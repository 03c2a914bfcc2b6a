import { byteAt, notDigitsAt, QUOTE } from '../../text/wasm/bytes';
import { numberOf } from './host';
import { FIELD_VALUE, NUMBER, TEXT, TEXTS } from './layout';

/* Each reader takes a value's place and its field, or 0 if nobody wants it, and returns its end, or 0 to give up. */

const BACKSLASH: i32 = 0x5c;
/** This many digits are always exact in a float64. */
const SAFE_DIGITS: i32 = 15;
const POWERS_OF_TEN: i32 = i32(
  memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14]),
);

let textsEnd: i32 = 0;
/** Whether a text of the object, or something just after one, is beyond ASCII. */
export let highBits: i32 = 0;

export function beginObject(): void {
  textsEnd = 0;
  highBits = 0;
}

export function readText(start: i32, field: i32): i32 {
  let at = start + 1;
  let to = textsEnd;
  while (true) {
    const bytes = v128.load(at);
    v128.store(to, bytes, TEXTS);
    highBits |= i8x16.bitmask(bytes);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(i8(QUOTE))), i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH))));
    const plain = ctz(i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20)))) | 0x10000);
    at += plain;
    to += plain;
    if (plain === 16) continue;
    const byte = byteAt(at);
    if (byte === QUOTE) break;
    const letter = byteAt(at + 1);
    const code = byte !== BACKSLASH ? -1 : letter === 0x75 ? hexCode(at + 2) : escaped(letter);
    // Surrogates are left to the general path.
    if (code < 0 || (code & 0xf800) === 0xd800) return 0;
    to += writeUtf8(to, code);
    at += letter === 0x75 ? 6 : 2;
  }
  if (field !== 0) {
    store<i32>(field, TEXT);
    store<i32>(field, textsEnd, FIELD_VALUE);
    store<i32>(field, to, FIELD_VALUE + 4);
    textsEnd = to;
  }
  return at + 1;
}

function escaped(letter: i32): i32 {
  if (letter === QUOTE || letter === BACKSLASH || letter === 0x2f) return letter;
  // n, t, r, b and f.
  if (letter === 0x6e) return 10;
  if (letter === 0x74) return 9;
  if (letter === 0x72) return 13;
  if (letter === 0x62) return 8;
  return letter === 0x66 ? 12 : -1;
}

function hexCode(start: i32): i32 {
  let code = 0;
  for (let at = start; at < start + 4; at++) {
    const digit = u32(load<u8>(at)) - 0x30;
    const letter = (u32(load<u8>(at)) | 0x20) - 0x61;
    if (digit > 9 && letter > 5) return -1;
    code = (code << 4) | i32(digit > 9 ? letter + 10 : digit);
  }
  return code;
}

/** Returns how many bytes it took. */
function writeUtf8(to: i32, code: i32): i32 {
  const size = code < 0x80 ? 1 : code < 0x800 ? 2 : 3;
  const ofTwo = 0x80c0 | (code >> 6) | ((code & 63) << 8);
  const ofThree = 0x8080e0 | (code >> 12) | (((code >> 6) & 63) << 8) | ((code & 63) << 16);
  store<i32>(to, size === 1 ? code : size === 2 ? ofTwo : ofThree, TEXTS);
  return size;
}

function digitsEnd(start: i32): i32 {
  let at = start;
  let digits = 16;
  for (; digits === 16; at += digits) {
    digits = ctz(notDigitsAt(at) | 0x10000);
  }
  return at;
}

function withDigits(value: i64, start: i32, end: i32): i64 {
  let longer = value;
  for (let at = start; at < end; at++) longer = longer * 10 + i64(load<u8>(at) & 15);
  return longer;
}

/** Stops at an exponent, which then is no comma. */
export function readNumber(start: i32, field: i32): i32 {
  const first = start + i32(load<u8>(start) === 0x2d);
  const point = digitsEnd(first);
  const hasPoint = load<u8>(point) === 0x2e;
  const end = hasPoint ? digitsEnd(point + 1) : point;
  if (point === first || end === point + 1 || (point > first + 1 && load<u8>(first) === 0x30)) return 0;
  if (field === 0) return end;
  let value: f64 = 0;
  if (end - first > SAFE_DIGITS) value = numberOf(first, end);
  else {
    // Both are exact, so their quotient is rounded just as the decimal would be.
    const digits = withDigits(withDigits(0, first, point), point + 1, end);
    value = f64(digits) / load<f64>(POWERS_OF_TEN + 8 * (end - point - i32(hasPoint)));
  }
  store<i32>(field, NUMBER);
  store<f64>(field, first === start ? value : -value, FIELD_VALUE);
  return end;
}

/** `null`, or `true` or `false` that nobody wants. */
export function readWord(at: i32, field: i32): i32 {
  const word = load<i32>(at);
  if (word === 0x6c6c756e || (word === 0x65757274 && field === 0)) return at + 4;
  return word === 0x736c6166 && load<u8>(at, 4) === 0x65 && field === 0 ? at + 5 : 0;
}
