/* Reads the column of a block at `ENCODED`, straight into what the Parquet writer takes. */
import { CHOSEN_ROWS, DENSE, DISTINCT, ENCODED, FLAGS, INDEXES, NULL_COUNT } from './layout';
import { copy } from './row';

/** Puts the numbers of the packed list at `list` into words that are `step` bytes apart. Returns where the list ends. */
function unpack(list: i32, count: i32, words: i32, step: i32): i32 {
  const least = load<i32>(list);
  const bits = i32(load<u8>(list, 4));
  const mask = i32((u64(1) << u64(bits)) - 1);
  const end = words + count * step;
  let bit = 0;
  for (let to = words; to < end; to += step, bit += bits) {
    store<i32>(to, least + (i32(load<u64>(list + (bit >> 3), 5) >> u64(bit & 7)) & mask));
  }
  return list + 5 + ((bit + 7) >> 3);
}

function readValues(list: i32, count: i32, isBytes: bool, cells: i32): void {
  let at = unpack(isBytes ? list : unpack(list, count, cells, 8), count, cells + 4, 8);
  for (let cell = cells; isBytes && cell < cells + (count << 3); cell += 8) {
    store<i32>(cell, at);
    at += load<i32>(cell, 4);
  }
}

/** Fills `DENSE` with a cell for each row, zero for a null. Returns whether there are nulls, which `FLAGS` then marks. */
function readCells(rows: i32, isBytes: bool): bool {
  const count = load<i32>(ENCODED);
  const start = count < rows ? unpack(ENCODED + 4, rows, FLAGS, 4) : ENCODED + 4;
  const size = load<i32>(start);
  if (size === count) readValues(start + 4, count, isBytes, DENSE);
  else {
    readValues(unpack(start + 4, count, INDEXES, 4), size, isBytes, DISTINCT);
    for (let at = 0; at < count << 2; at += 4)
      store<i64>(at << 1, load<i64>(load<i32>(at, INDEXES) << 3, DISTINCT), DENSE);
  }
  for (let row = rows - 1, next = count; count < rows && row >= 0; row--) {
    const isNull = load<i32>(row << 2, FLAGS);
    next -= 1 - isNull;
    store<i64>(row << 3, load<i64>(next << 3, DENSE) & i64(isNull - 1), DENSE);
  }
  return count < rows;
}

/**
 * Of `rows`, it keeps all, or else the first `chosen` of `CHOSEN_ROWS`. `slotBytes` is 0 for text. Returns where the
 * values end, and may scribble a little past that.
 */
export function decodeVector(rows: i32, chosen: i32, slotBytes: i32, nulls: i32, lengths: i32, values: i32): i32 {
  const hasNulls = readCells(rows, slotBytes === 0);
  for (let at = 0; chosen < rows && at < chosen << 2; at += 4) {
    const row = load<i32>(at, CHOSEN_ROWS);
    store<i64>(at << 1, load<i64>(row << 3, DENSE), DENSE);
    store<i32>(at, load<i32>(row << 2, FLAGS), FLAGS);
  }
  let nullCount = 0;
  for (let row = 0; hasNulls && row < chosen; row++) {
    store<u8>(nulls + row, load<i32>(row << 2, FLAGS));
    nullCount += load<i32>(row << 2, FLAGS);
  }
  store<i32>(NULL_COUNT, nullCount);
  let to = values;
  if (slotBytes === 8) return copy(DENSE, DENSE + (chosen << 3), to);
  for (let at = 0; slotBytes > 0 && at < chosen << 3; at += 8, to += slotBytes) store<i32>(to, load<i32>(at, DENSE));
  for (let at = 0; slotBytes === 0 && at < chosen << 3; at += 8) {
    const start = load<i32>(at, DENSE);
    const length = load<i32>(at, DENSE + 4);
    store<i32>(lengths + (at >> 1), length);
    to = copy(start, start + length, to);
  }
  return to;
}
