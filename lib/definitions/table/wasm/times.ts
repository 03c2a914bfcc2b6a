import { byteAt, SPACE } from '../../../formats/text/wasm/bytes';
import { instantOf } from './host';
import * as layout from './layout';
import { digitsEnd, digitsValue, notDigits } from './numbers';
import { countStatedDate, options, putCell, putFiner } from './row';

const COLON: i32 = 0x3a;
const DAY_MS: i64 = 86400000;
const NO_ZONE: i32 = i32.MIN_VALUE;
/** What `pairAt` gives for anything but two digits: too large for any part of a time. */
const NO_PAIR: i32 = 10000;
/** Unix times from 1973 up to where ten digits could spell a date and an hour, and in milliseconds up to 2101. */
const FIRST_SECOND: u64 = 1000000000;
const END_SECOND: u64 = 1973000000;
const END_MS: u64 = 4133980800000;

/* What `scanTime` found. */
let days: i32 = 0;
let clockMs: i32 = 0;
let offsetMs: i32 = 0;
let isFiner = false;
/** The first nine digits below the millisecond. */
let finerDigits: i32 = 0;
let at: i32 = 0;

function pairAt(start: i32): i32 {
  const tens = u32(byteAt(start) - 0x30);
  const ones = u32(byteAt(start + 1) - 0x30);
  return select(i32(tens * 10 + ones), NO_PAIR, max(tens, ones) < 10);
}

/** One digit or two. */
function takeNumber(): i32 {
  const pair = pairAt(at);
  const digit = byteAt(at) - 0x30;
  at += pair === NO_PAIR ? 1 : 2;
  return pair === NO_PAIR && u32(digit) < 10 ? digit : pair;
}

function setDays(year: i32, month: i32, day: i32): bool {
  if (u32(year - 1) >= 9999 || u32(month - 1) >= 12 || day < 1) return false;
  if (day > 28) {
    const isLeap = (year & 3) === 0 && (year % 100 !== 0 || year % 400 === 0);
    if (day > (month === 2 ? 28 + i32(isLeap) : 30 + ((month + (month >> 3)) & 1))) return false;
  }
  // Years that start in March have their leap day last.
  const years = u32(year - i32(month < 3));
  const months = u32(month + select(9, -3, month < 3));
  days = i32(years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5) + day - 719469;
  return true;
}

function isDateMark(byte: i32): bool {
  return u32(byte - 0x2d) < 3;
}

/** The last date that had its year first, and its number. Rows in order of time mostly repeat it. */
let lastHead: u64 = 0x2d31302d30373931;
let lastTail: i32 = 0x3130;
let lastDays: i32 = 0;

function takeDate(): bool {
  if (load<u64>(at) !== lastHead || i32(load<u16>(at, 8)) !== lastTail) return takeNewDate();
  at += 10;
  days = lastDays;
  return true;
}

function takeNewDate(): bool {
  const start = at;
  if (pairAt(start + 2) !== NO_PAIR && isDateMark(byteAt(start + 4)) && byteAt(start + 7) === byteAt(start + 4)) {
    at += 10;
    if (!setDays(pairAt(start) * 100 + pairAt(start + 2), pairAt(start + 5), pairAt(start + 8))) return false;
    lastHead = load<u64>(start);
    lastTail = load<u16>(start, 8);
    lastDays = days;
    return true;
  }
  const first = takeNumber();
  const mark = byteAt(at++);
  const next = takeNumber();
  if (!isDateMark(mark) || byteAt(at) !== mark || (options & (layout.MONTH_FIRST | layout.DAY_FIRST)) === 0)
    return false;
  const year = pairAt(at + 1) * 100 + pairAt(at + 3);
  at += 5;
  countStatedDate(max(first, next) > 12);
  return (options & layout.MONTH_FIRST) !== 0 ? setDays(year, first, next) : setDays(year, next, first);
}

function takeFraction(): i32 {
  const start = at + 1;
  at = digitsEnd(start);
  const count = min(at - start, 3);
  for (let finer = start + 3; finer < at; finer++) if (byteAt(finer) !== 0x30) isFiner = true;
  for (let digit = start + 3; isFiner && digit < start + 12; digit++)
    finerDigits = finerDigits * 10 + (digit < at ? byteAt(digit) - 0x30 : 0);
  return count === 0 ? -1 : i32(digitsValue(start, start + count)) * (count === 3 ? 1 : count === 2 ? 10 : 100);
}

/** HH:MM:SS, in one word. */
function takeUsualClock(): bool {
  // Turns the colons into zeros.
  const word = load<u64>(at) ^ 0x00000a00000a0000;
  const values = word & 0x0f0f0f0f0f0f0f0f;
  const pairs = values * 10 + (values >> 8);
  const hour = i32(pairs) & 255;
  const minute = i32(pairs >> 24) & 255;
  const second = i32(pairs >> 48) & 255;
  if ((notDigits(word) | (values & 0x00000f00000f0000)) !== 0 || hour > 23 || max(minute, second) > 59) return false;
  clockMs = ((hour * 60 + minute) * 60 + second) * 1000;
  at += 8;
  return true;
}

function takeClock(end: i32): bool {
  let hour = takeNumber();
  const minute = byteAt(at) === COLON ? pairAt(at + 1) : NO_PAIR;
  at += 3;
  let second = 0;
  let ms = 0;
  if (at < end && byteAt(at) === COLON) {
    second = pairAt(at + 1);
    at += 3;
    if (at < end && byteAt(at) === 0x2e) ms = takeFraction();
  }
  if (end - at === 3 && byteAt(at) === SPACE && byteAt(at + 2) === 0x4d) {
    const half = byteAt(at + 1);
    if ((half !== 0x41 && half !== 0x50) || hour > 12) return false;
    hour = (hour % 12) + (half === 0x50 ? 12 : 0);
    at = end;
  }
  clockMs = ((hour * 60 + minute) * 60 + second) * 1000 + ms;
  return hour < 24 && minute < 60 && second < 60 && ms >= 0;
}

/** Z, UTC, +01, +0100 or +01:00, perhaps after a space. */
function takeZone(end: i32): bool {
  at += i32(byteAt(at) === SPACE);
  const sign = byteAt(at);
  const length = end - at;
  offsetMs = 0;
  if (length === 1) return sign === 0x5a;
  if (length === 3 && (load<i32>(at) & 0xffffff) === 0x435455) return true;
  const hours = pairAt(at + 1);
  const minutes =
    length === 3 ? 0 : length === 5 || (length === 6 && byteAt(at + 3) === COLON) ? pairAt(end - 2) : NO_PAIR;
  offsetMs = (hours * 60 + minutes) * (sign === 0x2d ? -60000 : 60000);
  return (sign === 0x2b || sign === 0x2d) && hours < 15 && minutes < 60;
}

function scanTime(start: i32, end: i32): bool {
  at = start;
  clockMs = 0;
  offsetMs = NO_ZONE;
  isFiner = false;
  finerDigits = 0;
  if (!takeDate()) return false;
  if (at >= end) return at === end;
  const mark = byteAt(at++);
  if (mark !== SPACE && mark !== 0x54) return false;
  if (!(u32(end - at - 8) < 2 && takeUsualClock()) && !takeClock(end)) return false;
  return at === end || (at < end && takeZone(end));
}

export function putDate(column: i32, start: i32, end: i32): bool {
  return scanTime(start, end) && clockMs === 0 && !isFiner && putCell(column, days);
}

export function putTimestamp(column: i32, start: i32, end: i32): bool {
  const length = end - start;
  if ((length === 10 || length === 13) && digitsEnd(start) === end) {
    putFiner(column, 0);
    const ms = digitsValue(start, end) * (length === 10 ? 1000 : 1);
    return ms >= FIRST_SECOND * 1000 && ms < (length === 10 ? END_SECOND * 1000 : END_MS) && putCell(column, i64(ms));
  }
  if (!scanTime(start, end) || (isFiner && (options & layout.CUTS_TIMES) === 0)) return false;
  putFiner(column, finerDigits);
  const wallMs = i64(days) * DAY_MS + clockMs;
  if (offsetMs !== NO_ZONE) return putCell(column, wallMs - offsetMs);
  return putCell(column, (options & layout.HAS_ZONE) === 0 ? wallMs : i64(instantOf(f64(wallMs))));
}
