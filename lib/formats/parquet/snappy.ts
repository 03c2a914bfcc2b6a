/**
 * A Snappy compressor whose output depends on its input alone, as two attempts at one task must write the same
 * file. The one in hysnappy does not promise that, and parquetjs-lite's own is slower.
 */
import { startKernel } from '../kernel';
import { pushVarint } from './thrift';
import compiled from './wasm/compiled.json';
import { BLOCK_BYTES, INPUT, OUTPUT } from './wasm/layout';

/** The tag of a literal whose length, less one, follows in two bytes. */
const LONG_LITERAL = 61 << 2;

/** Its answer is valid until the next call. */
type BlockCompressor = (block: Uint8Array) => Uint8Array;

const asLiteral: BlockCompressor = (block) =>
  Buffer.concat([Buffer.of(LONG_LITERAL, (block.length - 1) & 0xff, (block.length - 1) >> 8), block]);

function startCompressor(): BlockCompressor {
  const wasm = startKernel<{ compressBlock(size: number): number }>(compiled);
  if (wasm === undefined) return asLiteral;
  const memory = new Uint8Array(wasm.memory.buffer);
  return (block: Uint8Array): Uint8Array => {
    memory.set(block, INPUT);
    return memory.subarray(OUTPUT, wasm.compressBlock(block.length));
  };
}

let compressBlock: BlockCompressor | undefined;
let scratch: Buffer = Buffer.alloc(0);

/** The parts, joined, in Snappy's raw format. The answer is valid until the next call. */
export function compress(parts: readonly Uint8Array[]): Buffer {
  compressBlock ??= startCompressor();
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const worstCase = size + Math.ceil(size / 6) + 32 * (parts.length + 1);
  if (scratch.length < worstCase) scratch = Buffer.allocUnsafeSlow(worstCase + BLOCK_BYTES);
  const preamble: number[] = [];
  pushVarint(preamble, size);
  scratch.set(preamble);
  let written = preamble.length;
  for (const part of parts) {
    for (let start = 0; start < part.length; start += BLOCK_BYTES) {
      const block = compressBlock(part.subarray(start, start + BLOCK_BYTES));
      scratch.set(block, written);
      written += block.length;
    }
  }
  return scratch.subarray(0, written);
}
