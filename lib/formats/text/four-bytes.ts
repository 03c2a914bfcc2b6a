/*
 * Tests and sums on four bytes at once, read as one little-endian word. A test sets the high bit of the first byte
 * that it finds, and perhaps of later ones. The numbers are written out because a bundler makes a variable of a
 * constant, which a hot loop then has to load and check.
 */
export const EACH_BYTE = 0x01010101;
export const HIGH_BITS = 0x80808080 | 0;

/** Finds a control byte, or the byte that `stops` holds four times. */
export function stopsIn(word: number, stops: number): number {
  const others = word ^ stops;
  return (((word - 0x20202020) & ~word) | ((others - 0x01010101) & ~others)) & 0x80808080;
}

export function notDigits(word: number): number {
  const digits = word ^ 0x30303030;
  return ((digits + 0x76767676) | digits) & 0x80808080;
}

/** How many bytes come before the first that a test found. */
export function bytesBefore(found: number): number {
  return (31 - Math.clz32(found & -found)) >> 3;
}

/** The first 0 to 3 bytes, padded with zeros. */
export function firstBytes(word: number, count: number): number {
  return word & ~(-1 << (count << 3));
}

/** The number that four ASCII digits spell. A zero byte counts as the digit 0. */
export function fourDigits(word: number): number {
  const digits = word & 0x0f0f0f0f;
  const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff;
  return (Math.imul(pairs & 0xff, 100) + (pairs >> 16)) | 0;
}
