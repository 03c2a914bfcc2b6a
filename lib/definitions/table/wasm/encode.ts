/* Writes one column of a block, as ../blocks/column-codec.ts describes it. Each writer returns where it ends. */
import { findDistinct } from './dictionary';
import { CHOSEN_ROWS, DENSE, DISTINCT, ENCODED, FLAGS, INDEXES } from './layout';
import { copy } from './row';

/** Numbers of no more bits than this are left as they are, and those of `SOME_BITS` unless they have `FEW_VALUES`. */
const FEW_BITS: i32 = 6;
const SOME_BITS: i32 = 20;
const FEW_VALUES: i32 = 128;

/* The least words of the cells that `measure` was given, and the bits that the others need above them. */
let leastLow: i32 = 0;
let leastHigh: i32 = 0;
let lowBits: i32 = 0;
let highBits: i32 = 0;

function measure(cells: i32, count: i32): void {
  let least = v128.load64_splat(cells);
  let most = least;
  store<i64>(cells + (count << 3), load<i64>(cells));
  for (let at = cells; at < cells + (count << 3); at += 16) {
    least = i32x4.min_s(least, v128.load(at));
    most = i32x4.max_s(most, v128.load(at));
  }
  leastLow = min(i32x4.extract_lane(least, 0), i32x4.extract_lane(least, 2));
  leastHigh = min(i32x4.extract_lane(least, 1), i32x4.extract_lane(least, 3));
  lowBits = 32 - clz(max(i32x4.extract_lane(most, 0), i32x4.extract_lane(most, 2)) - leastLow);
  highBits = 32 - clz(max(i32x4.extract_lane(most, 1), i32x4.extract_lane(most, 3)) - leastHigh);
}

/** Of words that are `step` bytes apart. */
function pack(words: i32, step: i32, count: i32, least: i32, bits: i32, to: i32): i32 {
  store<i32>(to, least);
  store<u8>(to, bits, 4);
  let at = to + 5;
  let held: u64 = 0;
  let filled = 0;
  const end = bits === 0 ? words : words + count * step;
  for (let from = words; from < end; from += step) {
    held |= u64(u32(load<i32>(from) - least)) << u64(filled);
    store<u64>(at, held);
    filled += bits;
    at += filled >> 3;
    held >>= u64(filled & ~7);
    filled &= 7;
  }
  return at + i32(filled > 0);
}

/** Of cells that have been measured. Those of bytes are left pointing at their copies, which lie together. */
function writeValues(cells: i32, count: i32, isBytes: bool, to: i32): i32 {
  let at = pack(cells + 4, 8, count, leastHigh, highBits, isBytes ? to : pack(cells, 8, count, leastLow, lowBits, to));
  for (let cell = cells; isBytes && cell < cells + (count << 3); cell += 8) {
    const start = load<i32>(cell);
    store<i32>(cell, at);
    at = copy(start, start + load<i32>(cell, 4), at);
  }
  return at;
}

/** Copies the chosen cells that are not null to `DENSE`, and returns how many they are. */
function gather(cells: i32, nulls: i32, rows: i32): i32 {
  let to = 0;
  for (let at = 0; at < rows << 2; at += 4) {
    const row = load<i32>(at, CHOSEN_ROWS);
    const isNull = i32(load<u8>(nulls + row));
    store<i32>(at, isNull, FLAGS);
    store<i64>(to, load<i64>(cells + (row << 3)), DENSE);
    to += 8 - (isNull << 3);
  }
  return to >> 3;
}

/** Writes the first `rows` of `CHOSEN_ROWS` to `ENCODED`. */
export function encodeColumn(cells: i32, nulls: i32, isBytes: bool, rows: i32): i32 {
  const count = gather(cells, nulls, rows);
  store<i32>(ENCODED, count);
  const start = count < rows ? pack(FLAGS, 4, rows, i32(count === 0), i32(count > 0), ENCODED + 4) : ENCODED + 4;
  store<i32>(start, count);
  store<i64>(DENSE + (count << 3), 0);
  measure(DENSE, count);
  const bits = lowBits + highBits;
  // Bytes are hashed where they have been brought together.
  const plainEnd = isBytes ? writeValues(DENSE, count, true, start + 4) : start;
  const most = isBytes
    ? count >> 1
    : bits <= FEW_BITS
      ? 0
      : bits <= SOME_BITS
        ? min(count >> 2, FEW_VALUES)
        : count >> 2;
  const size = most === 0 ? 0 : findDistinct(count, isBytes, most);
  if (size === 0) return isBytes ? plainEnd : writeValues(DENSE, count, false, start + 4);
  measure(DISTINCT, size);
  const end = writeValues(DISTINCT, size, isBytes, pack(INDEXES, 4, count, 0, 32 - clz(size - 1), plainEnd + 4));
  store<i32>(plainEnd, size);
  memory.copy(start, plainEnd, end - plainEnd);
  return start + end - plainEnd;
}
