import { type ColumnType, decimalOf, isText, scalarType, valueBytes } from '../../../schema/columns';
import { unitsOf } from '../../../schema/numbers';
import type { Parsed } from '../../../schema/parse-field';

/** A copy by the word may read and write this far past the end of a value. */
export const SLACK_BYTES = 16;
export const WIDE_BYTES = 16;

/** Text, and a decimal that is too wide for 64 bits, which takes `WIDE_BYTES`. */
export const holdsBytes = (type: ColumnType): boolean => isText(type) || valueBytes(type) === WIDE_BYTES;

/** One column of many rows, in a mapper's batch or out of a block. */
export interface Cells {
  /** Two for each row, the low one first: a 64-bit whole number or double, or the start and length of some bytes. */
  words: Int32Array;
  /** 1 for a null, whose words may be anything. */
  nulls: Uint8Array;
  /** Where the bytes are, with slack after the last. */
  view: DataView;
}

export const newCells = (rows: number, bytes: Buffer = Buffer.alloc(0)): Cells => ({
  words: new Int32Array(2 * rows),
  nulls: new Uint8Array(rows),
  view: viewOf(bytes),
});

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

/** Exact up to 2^53. */
export const numberAt = (words: Int32Array, row: number): number =>
  words[2 * row + 1]! * 2 ** 32 + (words[2 * row]! >>> 0);

export function copyBytes(from: DataView, start: number, length: number, to: DataView, at: number): void {
  for (let done = 0; done < length; done += 8) {
    to.setInt32(at + done, from.getInt32(start + done, true), true);
    to.setInt32(at + done + 4, from.getInt32(start + done + 4, true), true);
  }
}

/** The last 0 to 3 bytes of a value that ends at `end`, as a word. */
const tailWord = (view: DataView, at: number, end: number): number =>
  view.getInt32(at, true) & ~(-1 << (8 * (end - at)));

const mix = (hash: number, word: number): number => {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
};

/* A key's bucket comes from these two, so they are part of the stored format. */

export const hashWords = (seed: number, low: number, high: number): number => mix(mix(seed, low), high);

export function hashBytes(seed: number, view: DataView, start: number, length: number): number {
  const end = start + length;
  let hash = seed + length;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mix(hash, view.getInt32(at, true));
  return mix(hash, tailWord(view, at, end));
}

export function areSameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let at = 0;
  for (; at + 4 <= length; at += 4) if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false;
  return tailWord(a, aStart + at, aStart + length) === tailWord(b, bStart + at, bStart + length);
}

/** Puts a value in a row. Its bytes, if it has any, go to `bytes` at `at`, and the answer is where they end. */
export type Put = (cells: Cells, row: number, value: Parsed, bytes: Buffer, at: number) => number;

const eightBytes = new ArrayBuffer(8);
const [asWords, asDouble, asBigInt] = [
  new Int32Array(eightBytes),
  new Float64Array(eightBytes),
  new BigInt64Array(eightBytes),
];

function putWords({ words }: Cells, row: number, low: number, high: number, textEnd: number): number {
  words[2 * row] = low;
  words[2 * row + 1] = high;
  return textEnd;
}

const putWhole: Put = (cells, row, value, _, at) => {
  if (typeof value !== 'bigint') return putWords(cells, row, Number(value), Math.floor(Number(value) / 2 ** 32), at);
  asBigInt[0] = value;
  return putWords(cells, row, asWords[0]!, asWords[1]!, at);
};

const putDouble: Put = (cells, row, value, _, at) => {
  asDouble[0] = value as number;
  return putWords(cells, row, asWords[0]!, asWords[1]!, at);
};

const putText: Put = (cells, row, value, bytes, at) => {
  const length = bytes.write(value as string, at);
  return putWords(cells, row, at, length, at + length);
};

export function putterOf(type: ColumnType): Put {
  if (isText(type)) return putText;
  if (scalarType(type) !== 'decimal') return scalarType(type) === 'double' ? putDouble : putWhole;
  const [decimal, isWide] = [decimalOf(type), holdsBytes(type)];
  return (cells, row, value, bytes, at) => {
    const units = unitsOf(value as string, decimal)!;
    if (!isWide) return putWhole(cells, row, units, bytes, at);
    bytes.writeBigInt64LE(BigInt.asIntN(64, units), at);
    return putWords(cells, row, at, WIDE_BYTES, bytes.writeBigInt64LE(units >> 64n, at + 8));
  };
}
