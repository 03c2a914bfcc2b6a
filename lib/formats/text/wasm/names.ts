/* AssemblyScript. Names are read 32 bytes at a time, so nearly all take one turn of a loop, whatever their length. */
const BLOCK: i32 = 32;

/** One bit for each byte of the two halves of a block. */
function bitsOf(low: v128, high: v128): i32 {
  return i8x16.bitmask(low) | (i8x16.bitmask(high) << 16);
}

/** Only the high bit of each byte counts. */
function stopsIn(bytes: v128, stops: v128, highBits: v128): v128 {
  return v128.or(v128.or(i8x16.lt_u(bytes, i8x16.splat(0x20)), i8x16.eq(bytes, stops)), v128.and(bytes, highBits));
}

/** The place of the first control byte or `stop`, or of the first beyond ASCII unless the text `isUtf8`. */
export function nameEnd(start: i32, stop: i32, isUtf8: bool): i32 {
  const highBits = i8x16.splat(i8(isUtf8) - 1);
  const stops = i8x16.splat(i8(stop));
  let at = start - BLOCK;
  let found = 0;
  do {
    at += BLOCK;
    found = bitsOf(stopsIn(v128.load(at), stops, highBits), stopsIn(v128.load(at, 16), stops, highBits));
  } while (found === 0);
  return at + ctz(found);
}

function firstBits(bits: i32, count: i32): i32 {
  return bits & i32((i64(1) << min(count, BLOCK)) - 1);
}

export function isSameName(a: i32, b: i32, length: i32): bool {
  for (let at = 0; at < length; at += BLOCK) {
    const low = i8x16.ne(v128.load(a + at), v128.load(b + at));
    const high = i8x16.ne(v128.load(a + at, 16), v128.load(b + at, 16));
    if (firstBits(bitsOf(low, high), length - at) !== 0) return false;
  }
  return true;
}

/** May write up to a block past the name. */
export function copyName(to: i32, from: i32, length: i32): void {
  for (let at = 0; at < length; at += BLOCK) {
    v128.store(to + at, v128.load(from + at));
    v128.store(to + at, v128.load(from + at, 16), 16);
  }
}

function mix(hash: u64, word: u64): u64 {
  const mixed = (hash ^ word) * 0x9e3779b97f4a7c15;
  return mixed ^ (mixed >> 32);
}

/** A block of ones and a block of zeros: a load from the right place keeps a name and blanks what follows it. */
const KEEP: i32 = i32(memory.data<i64>([-1, -1, -1, -1, 0, 0, 0, 0]));

export function hashName(seed: i32, start: i32, length: i32): i32 {
  let hash = mix(0, u64(seed));
  for (let at = 0; at < length; at += BLOCK) {
    const keep = KEEP + BLOCK - min(length - at, BLOCK);
    const from = start + at;
    hash = mix(hash, load<u64>(from) & load<u64>(keep));
    hash = mix(hash, load<u64>(from, 8) & load<u64>(keep, 8));
    hash = mix(hash, load<u64>(from, 16) & load<u64>(keep, 16));
    hash = mix(hash, load<u64>(from, 24) & load<u64>(keep, 24));
  }
  return i32(hash);
}
