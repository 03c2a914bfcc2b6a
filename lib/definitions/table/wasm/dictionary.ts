import { DENSE, DISTINCT, INDEXES, SLOTS } from './layout';
import { areSame } from './row';

const MIXER: u64 = 0x9e3779b97f4a7c15;
/** The number of values at which it is first asked whether they repeat enough. */
const FIRST_TRIAL: i32 = 256;

function hashOfBytes(start: i32, length: i32): u64 {
  let hash = u64(length);
  let at = start;
  for (; at + 16 < start + length; at += 16) hash = rotl<u64>((hash ^ load<u64>(at)) * MIXER, 31) + load<u64>(at, 8);
  const last = v128.and(
    v128.load(at),
    i8x16.lt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(i8(start + length - at))),
  );
  return rotl<u64>((hash ^ i64x2.extract_lane(last, 0)) * MIXER, 31) + i64x2.extract_lane(last, 1);
}

/**
 * Fills `DISTINCT` with each value of `DENSE` once, and `INDEXES` with their places there. Returns how many they are,
 * or 0 if they are more than `most`, or promise to be.
 */
export function findDistinct(count: i32, isBytes: bool, most: i32): i32 {
  const slotBits = 34 - clz(most - 1);
  memory.fill(SLOTS, 0, 2 << slotBits);
  let size = 0;
  let trial = FIRST_TRIAL;
  for (let index = 0; index < count; index++) {
    const cell = load<u64>(index << 3, DENSE);
    const hash = isBytes ? hashOfBytes(i32(cell), i32(cell >> 32)) : cell;
    let slot = i32(((hash ^ (hash >> 32)) * MIXER) >> u64(64 - slotBits));
    // A slot holds an index and one more, or 0.
    let found = i32(load<u16>(slot << 1, SLOTS));
    for (; found !== 0; found = i32(load<u16>(slot << 1, SLOTS))) {
      const other = load<u64>(found << 3, DISTINCT - 8);
      if (isBytes ? other >> 32 === cell >> 32 && areSame(i32(cell), i32(other), i32(cell >> 32)) : other === cell)
        break;
      slot = (slot + 1) & ((1 << slotBits) - 1);
    }
    if (found === 0) {
      if (size === most) return 0;
      if (size === trial) {
        // Of n values, the first k draws repeat about k * k / 2n times.
        if (i64(index - size + 1) * 2 * i64(most) < i64(size) * i64(size)) return 0;
        trial <<= 1;
      }
      found = ++size;
      store<u16>(slot << 1, found, SLOTS);
      store<u64>(found << 3, cell, DISTINCT - 8);
    }
    store<i32>(index << 2, found - 1, INDEXES);
  }
  return size;
}
