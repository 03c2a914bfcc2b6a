import { byteAt, CR, LF, QUOTE, SPACE } from '../../../formats/text/wasm/bytes';
import { BACKSLASH, writeValue, written } from './json-syntax';
import * as layout from './layout';
import {
  copy,
  isGoodRow,
  keepRow,
  openBatch,
  options,
  putBytes,
  putNull,
  putRest,
  putWritten,
  row,
  standsForNull,
  textEnd,
} from './row';
import { putValue, shortWord } from './values';

let delimiter: i32 = 0;
let decimalMark: i32 = 0;
/** The fields up to this role are looked up among the names. */
let lastNameRole: i32 = 0;
/* The field that `takeBare` or `takeQuoted` found. */
let start: i32 = 0;
let end: i32 = 0;

/** The first `byte` or line end from `from` on. */
function nextOf(from: i32, byte: i32): i32 {
  let at = from - 16;
  let found = 0;
  do {
    at += 16;
    const bytes = v128.load(at);
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(i8(LF))), i8x16.eq(bytes, i8x16.splat(i8(CR))));
    found = i8x16.bitmask(v128.or(ends, i8x16.eq(bytes, i8x16.splat(i8(byte)))));
  } while (found === 0);
  return at + ctz(found);
}

/** Whether the bytes at `at` could be a character that `String.trim` removes. */
function mayBeSpace(at: i32): bool {
  const code = bswap<u32>(load<u32>(at)) >> 8;
  if (code >> 16 < 0x80) return code >> 16 <= u32(SPACE);
  const isWide = code >> 8 === 0xe280 && u32((code & 0xff) - 0x8b) >= 0x1d;
  return (
    isWide || code >> 8 === 0xc2a0 || code === 0xe19a80 || code === 0xe2819f || code === 0xe38080 || code === 0xefbbbf
  );
}

/** For a field that is not empty. */
function isTrimmed(): bool {
  if (mayBeSpace(start)) return false;
  if (byteAt(end - 1) < 0x80) return byteAt(end - 1) > SPACE;
  return !(byteAt(end - 2) >= 0xc0 && mayBeSpace(end - 2)) && !(byteAt(end - 3) >= 0xe0 && mayBeSpace(end - 3));
}

/** Finds a field whose edges are not plainly its own. Returns whether it has neither quotes nor unusual spaces. */
function trim(): bool {
  while (start < end && byteAt(start) === SPACE) start++;
  while (start < end && byteAt(end - 1) === SPACE) end--;
  return start === end || (byteAt(start) !== QUOTE && isTrimmed());
}

/** Returns where the field ends, or 0. One with a pair of quotes inside is moved to `SCRATCH`, with one of each pair. */
function takeQuoted(open: i32): i32 {
  start = open + 1;
  end = nextOf(start, QUOTE);
  let close = end;
  if (load<u16>(close) === 0x2222) {
    let to = layout.SCRATCH;
    let from = start;
    for (; load<u16>(close) === 0x2222 && byteAt(close - 1) !== BACKSLASH; close = nextOf(from, QUOTE)) {
      to = copy(from, close + 1, to);
      from = close + 2;
    }
    start = layout.SCRATCH;
    end = copy(from, close, to);
    store<u8>(end, 0);
  }
  return byteAt(close) === QUOTE && byteAt(close - 1) !== BACKSLASH && delimiter !== SPACE ? close + 1 : 0;
}

function putJson(column: i32): bool {
  if (standsForNull(column, start, end)) return putNull(column);
  if ((byteAt(start) | 0x20) !== 0x7b) return false;
  return writeValue(start, textEnd) === end && putWritten(column, written);
}

function putField(column: i32, isBare: bool): bool {
  const type = load<i32>(column, layout.TYPE);
  if (type === layout.JSON_TEXT) return putJson(column);
  if (type !== layout.STRING) return putValue(column, type, start, end, decimalMark);
  const isNull = isBare && load<i32>(column, layout.WHEN_NULL) === layout.ALLOWED && standsForNull(column, start, end);
  return isNull ? putNull(column) : putBytes(column, start, end);
}

function nameBit(): u32 {
  const lower: u64 = 0x2020202020202020;
  const word =
    end - start < 8
      ? shortWord(start, end - start) | lower
      : (load<u64>(start) | lower) ^ rotl<u64>(load<u64>(end - 8) | lower, 29);
  return u32(((word + u64(end - start)) * 0x9e3779b97f4a7c15) >> 48);
}

/** A line that has one of the header's names, in any case, may be a header. */
export function noteName(nameStart: i32, nameEnd: i32): void {
  start = nameStart;
  end = nameEnd;
  const bit = nameBit();
  store<u8>(bit >> 3, load<u8>(bit >> 3, layout.NAMES) | (1 << u8(bit & 7)), layout.NAMES);
}

function mayBeName(isBare: bool): bool {
  const bit = nameBit();
  return ((load<u8>(bit >> 3, layout.NAMES) >> u8(bit & 7)) & 1) !== 0 || (!isBare && start < end && !isTrimmed());
}

/** Fills the row, and returns where the line ends, or 0. */
function readLine(lineStart: i32): i32 {
  const rolesEnd = load<i32>(layout.MOST_FIELDS) << 2;
  let isFilled = false;
  let role = 0;
  let at = lineStart - 1;
  do {
    const isBare = byteAt(at + 1) !== QUOTE;
    if (isBare) {
      start = at + 1;
      at = end = nextOf(start, delimiter);
      const isPlain = max(u32(byteAt(start) - 0x21), u32(byteAt(end - 1) - 0x21)) < 0x5f;
      if ((!isPlain && !trim()) || (start === end && delimiter === SPACE)) return 0;
    } else {
      at = takeQuoted(at + 1);
      if (at === 0) return 0;
    }
    if (role === rolesEnd || (role <= lastNameRole && mayBeName(isBare))) return 0;
    if (!isFilled) isFilled = start < end && !mayBeSpace(start);
    const column = load<i32>(role, layout.ROLES);
    if (column > 0 ? !putField(column, isBare) : column === layout.UNUSUAL && start < end) return 0;
    role += 4;
  } while (byteAt(at) === delimiter);
  if (!isFilled || role >> 2 < load<i32>(layout.LEAST_FIELDS) || (byteAt(at) !== LF && byteAt(at) !== CR)) return 0;
  for (role = rolesEnd; load<i32>(role, layout.ROLES) !== 0; role += 4) putNull(load<i32>(role, layout.ROLES));
  putRest(layout.REST);
  return at;
}

/** Takes whole lines, until one is unusual or the batch is full. Returns the start of the first that it leaves. */
export function readLines(from: i32, to: i32): i32 {
  openBatch();
  delimiter = load<i32>(layout.DELIMITER);
  decimalMark = load<i32>(layout.DECIMAL_MARK);
  lastNameRole = (options & layout.ALL_TEXT) !== 0 ? i32.MAX_VALUE : 0;
  const comment = (options & layout.HAS_COMMENTS) !== 0 ? 0x23 : -1;
  let at = from;
  while (at < to && row < load<i32>(layout.ROW_LIMIT) && byteAt(at) !== comment) {
    const lineEnd = readLine(at);
    if (lineEnd === 0 || !isGoodRow(at, lineEnd)) break;
    keepRow();
    at = lineEnd + 1 + i32(load<u16>(lineEnd) === 0x0a0d);
  }
  return at;
}
