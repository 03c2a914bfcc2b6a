import * as layout from './layout';
import { putDouble, putExact, putWide } from './numbers';
import { putCell, putNull, standsForNull } from './row';
import { putDate, putTimestamp } from './times';

/** One to seven bytes from `start`, as a number. */
export function shortWord(start: i32, length: i32): u64 {
  return load<u64>(start) & ((u64(1) << u64(length << 3)) - 1);
}

function putBoolean(column: i32, start: i32, end: i32): bool {
  const length = end - start;
  const spelled = shortWord(start, min(length, 7));
  // Only capitals have this bit and turn into other letters.
  const word = spelled | ((spelled & 0x40404040404040) >> 1);
  // true, t, yes, y and 1; then false, f, no, n and 0. The length tells a word from one with zero bytes after it.
  const tagged = word | (u64(length) << 56);
  const isTrue =
    i32(tagged === 0x0400000065757274) |
    i32(tagged === 0x0100000000000074) |
    i32(tagged === 0x0300000000736579) |
    i32(tagged === 0x0100000000000079) |
    i32(tagged === 0x0100000000000031);
  const isFalse =
    i32(tagged === 0x05000065736c6166) |
    i32(tagged === 0x0100000000000066) |
    i32(tagged === 0x0200000000006f6e) |
    i32(tagged === 0x010000000000006e) |
    i32(tagged === 0x0100000000000030);
  return length < 8 && (isTrue | isFalse) !== 0 && putCell(column, isTrue);
}

/** Converts a field for a column of any type but text. `mark` is its decimal mark. */
export function putValue(column: i32, type: i32, start: i32, end: i32, mark: i32): bool {
  if (standsForNull(column, start, end)) return putNull(column);
  if (type === layout.EXACT) return putExact(column, start, end, mark);
  if (type === layout.TIMESTAMP) return putTimestamp(column, start, end);
  if (type === layout.DOUBLE) return putDouble(column, start, end, mark);
  if (type === layout.BOOLEAN) return putBoolean(column, start, end);
  if (type === layout.DATE) return putDate(column, start, end);
  return type === layout.WIDE && putWide(column, start, end, mark);
}
