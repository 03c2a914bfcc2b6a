import { byteAt, notDigitsAt } from '../../../formats/text/wasm/bytes';
import { numberOf } from './host';
import * as layout from './layout';
import { options, putCell, putWritten, textEnd } from './row';

/** So many always fit in 64 bits without a sign. */
const MOST_DIGITS: i32 = 19;
const TWO_TO_53: u64 = 1 << 53;
const POWERS: i32 = i32(
  memory.data<u64>([
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
    10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
    10000000000000000000,
  ]),
);

function tenTo(power: i32): u64 {
  return load<u64>(POWERS + (power << 3));
}

export function digitsEnd(start: i32): i32 {
  let at = start;
  let others = notDigitsAt(at);
  for (; others === 0; others = notDigitsAt(at)) at += 16;
  return at + ctz(others);
}

/** The top bit of the first byte that is no digit is set, and none before it. */
export function notDigits(word: u64): u64 {
  const values = word ^ 0x3030303030303030;
  return ((values + 0x7676767676767676) | values) & 0x8080808080808080;
}

/** The first one to eight bytes of a word, in three multiplications. */
function fewDigits(word: u64, count: i32): u64 {
  const digits = (word & 0x0f0f0f0f0f0f0f0f) << u64(64 - (count << 3));
  const pairs = ((digits * 2561) >> 8) & 0x00ff00ff00ff00ff;
  return ((((pairs * 6553601) >> 16) & 0x0000ffff0000ffff) * 42949672960001) >> 32;
}

/** One to `MOST_DIGITS` digits. */
export function digitsValue(start: i32, end: i32): u64 {
  const head = ((end - start - 1) & 7) + 1;
  let value = fewDigits(load<u64>(start), head);
  for (let at = start + head; at < end; at += 8) value = value * 100000000 + fewDigits(load<u64>(at), 8);
  return value;
}

/* What `scanNumber` found. `digits` is all of them, if they are no more than `MOST_DIGITS`. */
let isNegative = false;
let wholeDigits: i32 = 0;
let decimals: i32 = 0;
let digits: u64 = 0;

/** Reads digits with a sign and a mark between them, and returns where they end, or 0. */
function scanNumber(start: i32, end: i32, mark: i32): i32 {
  isNegative = byteAt(start) === 0x2d;
  const first = start + i32(isNegative);
  // Up to eight digits are joined in one word, with the mark taken out.
  const word = load<u64>(first);
  const whole = i32(ctz(notDigits(word)) >> 3);
  const hasMark = i32(first + whole < end);
  const count = end - first - hasMark;
  const below = select<u64>((u64(1) << u64(whole << 3)) - 1, -1, hasMark);
  const joined = (word & below) | (load<u64>(first, 1) & ~below);
  const isOdd =
    i32(u32(count - 1) >= 8) |
    i32(whole === 0) |
    i32(notDigits(joined) << u64(64 - (count << 3)) !== 0) |
    (hasMark & (i32(byteAt(first + whole) !== mark) | i32(whole >= count)));
  if (isOdd !== 0 || (options & layout.DOUBTS_THOUSANDS) !== 0) return scanLongNumber(first, end, mark);
  wholeDigits = whole;
  decimals = count - whole;
  digits = fewDigits(joined, count);
  return end;
}

function scanLongNumber(first: i32, end: i32, mark: i32): i32 {
  const point = digitsEnd(first);
  wholeDigits = point - first;
  decimals = 0;
  if (wholeDigits === 0) return 0;
  digits = digitsValue(first, point);
  if (point === end || byteAt(point) !== mark) return point;
  const last = digitsEnd(point + 1);
  decimals = last - point - 1;
  if (decimals === 0 || (decimals === 3 && (options & layout.DOUBTS_THOUSANDS) !== 0)) return 0;
  digits = digits * tenTo(min(decimals, MOST_DIGITS)) + digitsValue(point + 1, last);
  return last;
}

/** Reads a number, and takes off the zeros that lie beyond the scale. */
function scanExact(start: i32, end: i32, mark: i32, scale: i32): bool {
  if (scanNumber(start, end, mark) !== end || wholeDigits + decimals > MOST_DIGITS) return false;
  if (decimals <= scale) return true;
  // 1.000 could be a thousand.
  if ((decimals === 3 && scale === 0) || digits % tenTo(decimals - scale) !== 0) return false;
  digits /= tenTo(decimals - scale);
  decimals = scale;
  return true;
}

/** For the number that was last scanned. The general path reports a column's first leading zero. */
function hasUnreportedZero(column: i32, start: i32): bool {
  const hasZero = i32(wholeDigits > 1) & i32(byteAt(start + i32(isNegative)) === 0x30);
  return hasZero !== 0 && !load<bool>(column, layout.DROPS_ZEROS);
}

export function putExact(column: i32, start: i32, end: i32, mark: i32): bool {
  const scale = load<i32>(column, layout.SCALE);
  if (!scanExact(start, end, mark, scale) || wholeDigits + scale > MOST_DIGITS) return false;
  if (hasUnreportedZero(column, start)) return false;
  const size = digits * tenTo(scale - decimals);
  return size < load<u64>(column, layout.TOO_LARGE) && putCell(column, select(-i64(size), i64(size), isNegative));
}

export function putWide(column: i32, start: i32, end: i32, mark: i32): bool {
  const scale = load<i32>(column, layout.SCALE);
  if (!scanExact(start, end, mark, scale) || scale - decimals > MOST_DIGITS) return false;
  if (wholeDigits + scale > load<i32>(column, layout.PRECISION)) return false;
  if (hasUnreportedZero(column, start)) return false;
  const factor = tenTo(scale - decimals);
  const across = (digits >> 32) * (factor & 0xffffffff) + (((digits & 0xffffffff) * (factor & 0xffffffff)) >> 32);
  const carried = (digits & 0xffffffff) * (factor >> 32) + (across & 0xffffffff);
  const high = (digits >> 32) * (factor >> 32) + (across >> 32) + (carried >> 32);
  const low = digits * factor;
  store<u64>(textEnd, isNegative ? 0 - low : low);
  store<u64>(textEnd, isNegative ? ~high + u64(low === 0) : high, 8);
  return putWritten(column, textEnd + 16);
}

/** The upper half of a double's bits, so that the product of two halves is exact. */
function upperHalf(value: f64): f64 {
  const spread = value * 134217729;
  return spread - (spread - value);
}

/** The double nearest to a quotient whose dividend is too long for one. Negative where that is too close to call. */
function longQuotient(dividend: u64, divisor: f64): f64 {
  const rough = f64(dividend);
  const quotient = rough / divisor;
  const product = quotient * divisor;
  const a = upperHalf(quotient);
  const b = upperHalf(divisor);
  const productError = a * b - product + a * (divisor - b) + (quotient - a) * b + (quotient - a) * (divisor - b);
  const rest = (rough - product - productError + f64(i64(dividend - u64(rough)))) / divisor;
  const margin = quotient * 1e-25;
  const nearest = quotient + (rest + margin);
  return nearest === quotient + (rest - margin) ? nearest : -1;
}

function isExponent(start: i32, end: i32): bool {
  const first = start + 1 + i32(byteAt(start + 1) === 0x2b || byteAt(start + 1) === 0x2d);
  return (byteAt(start) | 0x20) === 0x65 && u32(end - first - 1) < 3 && digitsEnd(first) === end;
}

export function putDouble(column: i32, start: i32, end: i32, mark: i32): bool {
  const last = scanNumber(start, end, mark);
  if (last === 0 || (last !== end && !isExponent(last, end))) return false;
  if (hasUnreportedZero(column, start)) return false;
  const isShort = wholeDigits + decimals <= MOST_DIGITS;
  // A whole number that a double would change is a reject.
  if (last === end && decimals === 0 && (!isShort || digits > TWO_TO_53)) return false;
  let size: f64 = -1;
  if (last === end && isShort) {
    // Both are exact, so their quotient is rounded just as the decimal would be.
    size =
      digits <= TWO_TO_53 ? f64(i64(digits)) / f64(i64(tenTo(decimals))) : longQuotient(digits, f64(tenTo(decimals)));
  }
  if (size < 0) {
    size = numberOf(start + i32(isNegative), end);
    if (size === 0 || size > f64.MAX_VALUE) return false;
  }
  return putCell(column, reinterpret<i64>(size) | (i64(isNegative) << 63));
}
