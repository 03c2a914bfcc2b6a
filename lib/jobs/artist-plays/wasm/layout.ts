/* What the kernel and its caller agree on. Valid both as AssemblyScript and as TypeScript. */

/** Whole lines are copied to the window, which stays in the CPU's first cache beside what is made of them. */
export const WINDOW = 1024;
export const WINDOW_BYTES = 8192;

/** A record is a float64 of plays, a 16-bit day and a 16-bit length, and then the name. */
export const RECORD_DAY = 8;
export const RECORD_LENGTH = 10;
export const RECORD_NAME = 12;

export const MAX_SLOTS = 2 * 1024 * 1024;
export const SLOTS = 65536;
export const RECORDS = SLOTS + 4 * MAX_SLOTS;
/** A page is committed only when it is first written to. */
export const MEMORY_BYTES = 48 * 1024 * 1024;
