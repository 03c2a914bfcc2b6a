/* The row that is being filled. */
import { byteAt } from '../../../formats/text/wasm/bytes';
import { isDelete } from './host';
import * as layout from './layout';

export let row: i32 = 0;
export let textEnd: i32 = 0;
export let options: i32 = 0;
/** The strictest `WHEN_NULL` among the row's nulls, as bits. */
let nullsMet: i32 = 0;
let keyNulls: i32 = 0;
let statedDates: i32 = 0;

function startRow(): void {
  nullsMet = 0;
  keyNulls = 0;
  statedDates = 0;
}

/** It counts only if the row is good, since the general path reads any other row again. */
export function countStatedDate(fitsOnlyStated: bool): void {
  statedDates += i32(fitsOnlyStated);
}

export function openBatch(): void {
  row = load<i32>(layout.ROWS);
  textEnd = load<i32>(layout.TEXT_END);
  options = load<i32>(layout.OPTIONS);
  startRow();
}

export function keepRow(): void {
  store<i32>(layout.ROWS, ++row);
  store<i32>(layout.TEXT_END, textEnd);
  startRow();
}

/** Goes to another row of the same record. */
export function moveTo(next: i32): void {
  row = next;
}

/**
 * Gives the column's value in this row to the `count - 1` rows after it. They share its text, but a block repeats it,
 * so its room is counted for each. Returns false if there is too little.
 */
export function repeatCell(column: i32, count: i32): bool {
  const cells = load<i32>(column, layout.FIRST_CELL) + (row << 3);
  const nulls = load<i32>(column, layout.FIRST_NULL) + row;
  const cell = load<i64>(cells);
  const isNull = load<u8>(nulls);
  for (let next = 1; next < count; next++) {
    store<i64>(cells + (next << 3), cell);
    store<u8>(nulls + next, isNull);
  }
  const type = load<i32>(column, layout.TYPE);
  if (isNull === 1 || (type !== layout.STRING && type !== layout.JSON_TEXT && type !== layout.WIDE)) return true;
  const end = i64(textEnd) + (cell >> 32) * i64(count - 1);
  textEnd = i32(end);
  return end - i64(load<i32>(layout.TEXT_END)) < i64(layout.SPARE_TEXT_BYTES / 2);
}

function isAscii(start: i32, end: i32): bool {
  for (let at = start; at < end; at += 16) {
    const high = i8x16.bitmask(v128.load(at));
    if (high !== 0) return at + ctz(high) >= end;
  }
  return true;
}

/** For a row whose cells are all filled, from the input between `start` and `end`. */
export function isGoodRow(start: i32, end: i32): bool {
  if ((options & layout.ASCII_ONLY) !== 0 && !isAscii(start, end)) return false;
  if (keyNulls === load<i32>(layout.KEY_COLUMNS)) return false;
  if (nullsMet !== layout.ALLOWED && !(nullsMet === layout.ONLY_IN_DELETES && isDelete(row))) return false;
  store<i32>(layout.STATED_DATES, load<i32>(layout.STATED_DATES) + statedDates);
  return true;
}

export function putCell(column: i32, cell: i64): bool {
  store<i64>(load<i32>(column, layout.FIRST_CELL) + (row << 3), cell);
  store<u8>(load<i32>(column, layout.FIRST_NULL) + row, 0);
  return true;
}

/** Keeps a timestamp's digits below the millisecond, if it is the `latestBy`. */
export function putFiner(column: i32, digits: i32): void {
  if (column === load<i32>(layout.FINER_COLUMN)) store<i64>(load<i32>(layout.FINER_CELLS) + (row << 3), digits);
}

export function putNull(column: i32): bool {
  putFiner(column, 0);
  store<u8>(load<i32>(column, layout.FIRST_NULL) + row, 1);
  nullsMet |= load<i32>(column, layout.WHEN_NULL);
  keyNulls += i32(load<u8>(column, layout.IN_KEY));
  return true;
}

/** Keeps the bytes that have been written from `textEnd` up to `end`. */
export function putWritten(column: i32, end: i32): bool {
  if (end === textEnd && load<bool>(column, layout.EMPTY_IS_NULL)) return putNull(column);
  putCell(column, i64(textEnd) | (i64(end - textEnd) << 32));
  textEnd = end;
  return true;
}

/** Returns where the copy ends. It scribbles a little past that. */
export function copy(start: i32, end: i32, to: i32): i32 {
  v128.store(to, v128.load(start));
  for (let done = 16; done < end - start; done += 16) v128.store(to + done, v128.load(start + done));
  return to + end - start;
}

export function areSame(a: i32, b: i32, length: i32): bool {
  for (let done = 0; done < length; done += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(a + done), v128.load(b + done)));
    if (differing !== 0) return done + ctz(differing) >= length;
  }
  return true;
}

export function putBytes(column: i32, start: i32, end: i32): bool {
  return putWritten(column, copy(start, end, textEnd));
}

/** Puts braces round the members at `REST`, in place of the comma before the first, for the column that takes them. */
export function putRest(membersEnd: i32): void {
  const column = load<i32>(layout.REST_COLUMN);
  if (column === 0) return;
  const close = max(membersEnd, layout.REST + 1);
  store<u8>(layout.REST, 0x7b);
  store<u8>(close, 0x7d);
  putBytes(column, layout.REST, close + 1);
}

function isListed(list: i32, start: i32, length: i32): bool {
  for (let marker = list; byteAt(marker) !== 0; marker += 1 + byteAt(marker)) {
    if (byteAt(marker) === length && areSame(marker + 1, start, length)) return true;
  }
  return false;
}

/** Blank, or one of the column's markers. */
export function standsForNull(column: i32, start: i32, end: i32): bool {
  if (start === end) return true;
  const mayBe = (load<u64>(column, layout.MARKER_STARTS) >> u64(byteAt(start))) & 1;
  return mayBe !== 0 && isListed(load<i32>(column, layout.MARKER_LIST), start, end - start);
}
