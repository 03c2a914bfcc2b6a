/**
 * A Snappy compressor whose output depends on its input alone, as two attempts at one task must write the same
 * file. The WebAssembly one in hysnappy does not promise that, and the library's own is half as fast as this.
 */
import { bytesBefore } from '../text/four-bytes';
import { pushVarint } from './thrift';

/** Matches are sought within a block, so that a position fits in 16 bits. */
const BLOCK_BYTES = 64 * 1024;
/** No match starts or grows this near a block's end, so whole words can be read without a check. */
const MARGIN = 16;
/** The longest literal whose length fits in its tag. */
const SHORT_LITERAL = 60;
const LONGEST_COPY = 64;

/** By the hash of four bytes: where in the block they were last seen. */
const lastSeen = new Uint16Array(2 ** 14);
const hashOf = (word: number): number => Math.imul(word, 0x1e35a7bd) >>> 18;

let scratch = new DataView(new ArrayBuffer(0));

// Each of the three writers takes a place in the output, gives the next, and may scribble a little past it.

function writeLiteral(output: DataView, at: number, bytes: Uint8Array): number {
  const short = bytes.length <= SHORT_LITERAL;
  output.setInt32(at, short ? (bytes.length - 1) << 2 : (61 << 2) | ((bytes.length - 1) << 8), true);
  const start = at + (short ? 1 : 3);
  new Uint8Array(output.buffer).set(bytes, start);
  return start + bytes.length;
}

/** Most literals between two matches are a few bytes, and copying them by the word makes no objects. */
function writeShortLiteral(output: DataView, at: number, input: DataView, start: number, size: number): number {
  output.setUint8(at, (size - 1) << 2);
  output.setInt32(at + 1, input.getInt32(start, true), true);
  output.setInt32(at + 5, input.getInt32(start + 4, true), true);
  for (let i = 8; i < size; i += 4) output.setInt32(at + 1 + i, input.getInt32(start + i, true), true);
  return at + 1 + size;
}

function writeCopy(output: DataView, at: number, distance: number, size: number): number {
  if (size < 12 && distance < 2048) {
    output.setUint16(at, 1 | ((size - 4) << 2) | ((distance >> 8) << 5) | (distance << 8), true);
    return at + 2;
  }
  let next = at;
  for (let left = size; left > 0; left -= LONGEST_COPY, next += 3) {
    output.setInt32(next, 2 | ((Math.min(left, LONGEST_COPY) - 1) << 2) | (distance << 8), true);
  }
  return next;
}

/** Where the bytes from `start` first differ from those `distance` earlier, or a little past `limit`. */
function matchEnd(input: DataView, start: number, distance: number, limit: number): number {
  let at = start;
  for (; at < limit; at += 4) {
    const difference = input.getInt32(at, true) ^ input.getInt32(at - distance, true);
    if (difference !== 0) return at + bytesBefore(difference);
  }
  return at;
}

function compressBlock(output: DataView, outputStart: number, block: Uint8Array): number {
  const input = new DataView(block.buffer, block.byteOffset, block.length);
  const limit = block.length - MARGIN;
  const seen = lastSeen.fill(0);
  let written = outputStart;
  let done = 0;
  for (let at = 1; at < limit; ) {
    const word = input.getInt32(at, true);
    const hash = hashOf(word);
    const earlier = seen[hash]!;
    seen[hash] = at;
    const unmatched = at - done;
    if (input.getInt32(earlier, true) !== word) {
      // The stride grows while nothing matches, so incompressible bytes pass quickly.
      at += 1 + (unmatched >> 5);
      continue;
    }
    if (unmatched > SHORT_LITERAL) written = writeLiteral(output, written, block.subarray(done, at));
    else if (unmatched > 0) written = writeShortLiteral(output, written, input, done, unmatched);
    done = matchEnd(input, at + 4, at - earlier, limit);
    written = writeCopy(output, written, at - earlier, done - at);
    at = done;
    seen[hashOf(input.getInt32(at - 1, true))] = at - 1;
  }
  return writeLiteral(output, written, block.subarray(done));
}

/** The parts, joined, in Snappy's raw format. The answer is valid until the next call. */
export function compress(parts: readonly Uint8Array[]): Buffer {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const worstCase = size + Math.ceil(size / 6) + 2 * MARGIN * (parts.length + 1);
  if (scratch.byteLength < worstCase) scratch = new DataView(new ArrayBuffer(worstCase + BLOCK_BYTES));
  const preamble: number[] = [];
  pushVarint(preamble, size);
  let written = 0;
  for (const byte of preamble) scratch.setUint8(written++, byte);
  for (const part of parts) {
    for (let start = 0; start < part.length; start += BLOCK_BYTES) {
      written = compressBlock(scratch, written, part.subarray(start, start + BLOCK_BYTES));
    }
  }
  return Buffer.from(scratch.buffer, 0, written);
}
