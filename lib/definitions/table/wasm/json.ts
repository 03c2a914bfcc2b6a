import { byteAt, QUOTE } from '../../../formats/text/wasm/bytes';
import {
  afterSpace,
  CLOSE_LIST,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  literalEnd,
  MOST_LEVELS,
  NULL,
  OPEN_LIST,
  OPEN_OBJECT,
  plainEnd,
  writeString,
  writeValue,
  written,
} from './json-syntax';
import { roleOfKey } from './keys';
import * as layout from './layout';
import {
  copy,
  isGoodRow,
  moveTo,
  openBatch,
  putBytes,
  putNull,
  putRest,
  putWritten,
  repeatCell,
  row,
  standsForNull,
  textEnd,
} from './row';
import { putValue } from './values';

/** Records and elements are numbered, so that no column has to be cleared for the next. `record` is the one being read. */
let lastNumber: i32 = 0;
let record: i32 = 0;
/** How many elements the list of `explode` has, or -1 until it is met. */
let elements: i32 = 0;
let filledColumns: i32 = 0;
/** One bit for each nested object that the record has had. */
let objectsMet: u64 = 0;
/** Each member at `REST` has a comma before it. */
let restEnd: i32 = 0;

/* Each of these takes the place of a value, and returns where it ends, or 0 to give up. */

function copyJson(start: i32, to: i32): i32 {
  const end = writeValue(start, to);
  // The general path spells a string's escapes in its own way.
  return byteAt(start) === QUOTE && plainEnd(start + 1) !== end - 1 ? 0 : end;
}

function readLeftOver(key: i32, keyEnd: i32, start: i32): i32 {
  store<u8>(restEnd, COMMA);
  const colon = copy(key - 1, keyEnd + 1, restEnd + 1);
  store<u8>(colon, COLON);
  const end = copyJson(start, colon + 1);
  restEnd = written;
  return end;
}

function readJson(column: i32, start: i32): i32 {
  const end = copyJson(start, textEnd);
  if (end === 0) return 0;
  if (byteAt(start) !== QUOTE && standsForNull(column, textEnd, written)) putNull(column);
  else putWritten(column, written);
  return end;
}

function readCell(column: i32, start: i32): i32 {
  if (load<i32>(column, layout.SEEN_IN) === record) return 0;
  store<i32>(column, record, layout.SEEN_IN);
  filledColumns++;
  const type = load<i32>(column, layout.TYPE);
  if (load<i32>(start) === NULL) return putNull(column) ? start + 4 : 0;
  if (type === layout.JSON_TEXT) return readJson(column, start);
  if (byteAt(start) !== QUOTE) {
    const end = literalEnd(start);
    if (end === 0) return 0;
    return (type === layout.STRING ? putBytes(column, start, end) : putValue(column, type, start, end, 0x2e)) ? end : 0;
  }
  if (type === layout.STRING) {
    const end = writeString(start, textEnd);
    return end !== 0 && putWritten(column, written) ? end : 0;
  }
  const close = plainEnd(start + 1);
  return byteAt(close) === QUOTE && putValue(column, type, start + 1, close, load<i32>(layout.DECIMAL_MARK))
    ? close + 1
    : 0;
}

function readNested(object: i32, start: i32, level: i32): i32 {
  const bit = u64(1) << u64(object);
  if ((objectsMet & bit) !== 0 || level > MOST_LEVELS) return 0;
  objectsMet |= bit;
  return load<i32>(start) === NULL ? start + 4 : readMembers(object, start, level + 1);
}

/** Makes null each column, of the element or else of the record, that has had no field. */
function putAbsent(isInElement: bool): void {
  const end = layout.COLUMNS + load<i32>(layout.COLUMN_COUNT) * layout.COLUMN_BYTES;
  for (let column = layout.COLUMNS; column < end; column += layout.COLUMN_BYTES) {
    if (load<i32>(column, layout.SEEN_IN) === record || load<bool>(column, layout.IN_ELEMENT) !== isInElement) continue;
    store<u8>(column, 1, layout.WAS_ABSENT);
    if (column !== load<i32>(layout.REST_COLUMN)) putNull(column);
  }
}

/** Fills the element's columns of one row for each element, and goes back to the record's first row. */
function readElements(start: i32, level: i32): i32 {
  if (elements >= 0) return 0;
  elements = 0;
  if (load<i32>(start) === NULL) return start + 4;
  if (byteAt(start) !== OPEN_LIST) return 0;
  let at = afterSpace(start + 1);
  if (byteAt(at) === CLOSE_LIST) return at + 1;
  const role = load<i32>(layout.ELEMENT_ROLE);
  const firstRow = row;
  const parent = record;
  const parentObjects = objectsMet;
  for (at = start; at === start || byteAt(at) === COMMA; at = afterSpace(at)) {
    if (firstRow + elements >= load<i32>(layout.ROW_CAPACITY)) return 0;
    moveTo(firstRow + elements++);
    record = ++lastNumber;
    objectsMet = parentObjects;
    at = afterSpace(at + 1);
    at = role > 0 ? readCell(role, at) : readNested(layout.NESTED - role, at, level + 1);
    if (at === 0) return 0;
    putAbsent(true);
  }
  moveTo(firstRow);
  record = parent;
  return byteAt(at) === CLOSE_LIST ? at + 1 : 0;
}

/** Gives the record's own values to the rows of all its elements. */
function spreadRecord(): bool {
  putAbsent(false);
  if (elements <= 0) putAbsent(true);
  const end = elements > 1 ? layout.COLUMNS + load<i32>(layout.COLUMN_COUNT) * layout.COLUMN_BYTES : 0;
  for (let column = layout.COLUMNS; column < end; column += layout.COLUMN_BYTES) {
    if (!load<bool>(column, layout.IN_ELEMENT) && !repeatCell(column, elements)) return false;
  }
  return true;
}

function readMembers(object: i32, start: i32, level: i32): i32 {
  if (byteAt(start) !== OPEN_OBJECT) return 0;
  let at = start;
  do {
    const key = afterSpace(at + 1) + 1;
    if (byteAt(key - 1) !== QUOTE) return at === start && byteAt(key - 1) === CLOSE_OBJECT ? key : 0;
    const keyEnd = plainEnd(key);
    at = afterSpace(keyEnd + 1);
    if (byteAt(keyEnd) !== QUOTE || byteAt(at) !== COLON) return 0;
    const role = roleOfKey(object, key, keyEnd, record);
    at = afterSpace(at + 1);
    if (role > 0) at = readCell(role, at);
    else if (role === layout.LEFT_OVER) at = readLeftOver(key, keyEnd, at);
    else if (role === layout.UNWANTED) at = writeValue(at, layout.SCRATCH);
    else if (role === layout.EXPLODED) at = readElements(at, level);
    else at = role === layout.UNUSUAL ? 0 : readNested(layout.NESTED - role, at, level);
    if (at === 0) return 0;
    at = afterSpace(at);
  } while (byteAt(at) === COMMA);
  return byteAt(at) === CLOSE_OBJECT ? at + 1 : 0;
}

/** Fills the next row, or with `explode` the next rows, from the object at `start`, and returns where it ends, or 0. */
export function readObject(start: i32): i32 {
  openBatch();
  record = ++lastNumber;
  elements = -1;
  filledColumns = 0;
  objectsMet = 0;
  restEnd = layout.REST;
  const end = readMembers(0, start, 0);
  if (end === 0) return 0;
  if (load<i32>(layout.ELEMENT_ROLE) !== 0) {
    if (!spreadRecord()) return 0;
  } else if (filledColumns < load<i32>(layout.COLUMN_COUNT)) putAbsent(false);
  putRest(restEnd);
  if (!isGoodRow(start, end)) return 0;
  store<i32>(layout.OBJECT_TEXT_END, textEnd);
  store<i32>(layout.OBJECT_ROWS, max(elements, 1));
  return end;
}
