/*
 * Splits records and converts their fields straight into the cells of a batch, in AssemblyScript. It gives up on a
 * record that is unusual or wrong in any way, and the general path then has the last word. It also writes and reads the
 * columns of blocks.
 */

export { decodeVector } from './decode';
export { noteName, readLines } from './delimited';
export { encodeColumn } from './encode';
export { readObject } from './json';
export { forgetKeys } from './keys';
