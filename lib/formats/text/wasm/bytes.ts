/* What the kernels that read text share, in AssemblyScript. */
export const LF: i32 = 0x0a;
export const CR: i32 = 0x0d;
export const SPACE: i32 = 0x20;
export const QUOTE: i32 = 0x22;

export function byteAt(at: i32): i32 {
  return i32(load<u8>(at));
}

/** One bit for each of the sixteen bytes from `at`, set where it is no digit. */
export function notDigitsAt(at: i32): i32 {
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(0x30)), i8x16.splat(9)));
}
