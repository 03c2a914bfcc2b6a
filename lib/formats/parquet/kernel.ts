import { startKernel } from '../kernel';
import compiled from './wasm/compiled.json';

/** Described in the `wasm` folder. */
interface Functions {
  compressBlock(size: number): number;
  uncompress(start: number, end: number, target: number, size: number): number;
  countNulls(firstRow: number, endRow: number): number;
  dropNulls(rows: number, width: number): void;
  interleaveText(count: number, start: number, end: number): number;
  skipText(start: number, count: number): number;
  narrowDecimals(count: number): void;
  swapDecimals(count: number): void;
  boundNumbers(count: number, width: number, isDouble: boolean): void;
  boundText(start: number, end: number): void;
  buildDictionary(count: number, width: number): number;
  packLevels(firstRow: number, rows: number, hasNulls: boolean): number;
  packIndices(first: number, count: number, entries: number): number;
  packFlags(first: number, count: number): number;
}

export interface ParquetKernel {
  readonly wasm: Functions;
  readonly memory: Buffer;
}

let kernel: ParquetKernel | undefined;

/** One for each thread, which every file shares: it keeps nothing from one chunk to the next. */
export function parquetKernel(): ParquetKernel | undefined {
  const wasm = kernel ? undefined : startKernel<Functions>(compiled);
  if (wasm) kernel = { wasm, memory: Buffer.from(wasm.memory.buffer) };
  return kernel;
}
