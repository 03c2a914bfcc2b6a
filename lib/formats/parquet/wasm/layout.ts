/* What the kernel and its caller agree on. Valid both as AssemblyScript and as TypeScript. */

/** Matches are sought within a block, so that a position fits in 16 bits. */
export const BLOCK_BYTES = 64 * 1024;
export const INPUT = 64 * 1024;
/** Has room for a block that does not compress, and for what the writers scribble past their end. */
export const OUTPUT = INPUT + BLOCK_BYTES + 64;
export const MEMORY_BYTES = OUTPUT + 2 * BLOCK_BYTES;
