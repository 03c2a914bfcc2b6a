import { SLACK_BYTES, viewOf } from './cells';

/*
 * A packed list of 32-bit numbers is the least of them, a byte that says how many bits the greatest is above that,
 * and then each one's excess in that many bits, low bits first. Its length is known from elsewhere.
 */
const HEAD_BYTES = 5;

/** Bytes that grow. Their buffer is replaced when they do. */
export class Output {
  bytes: Buffer = Buffer.allocUnsafeSlow(64 * 1024);
  view: DataView = viewOf(this.bytes);
  length = 0;

  /** Adds room for `size` bytes, and slack after it. Returns where it starts. */
  advance(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length + SLACK_BYTES > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (this.length + SLACK_BYTES));
      this.bytes.copy(larger, 0, 0, at);
      this.bytes = larger;
      this.view = viewOf(larger);
    }
    return at;
  }

  add(bytes: Uint8Array): void {
    const at = this.advance(bytes.length);
    this.bytes.set(bytes, at);
  }

  addWord(word: number): void {
    const at = this.advance(4);
    this.view.setInt32(at, word, true);
  }

  get content(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}

const packedBytes = (count: number, bits: number): number => Math.ceil((count * bits) / 8);

export function pack(numbers: Int32Array, out: Output): void {
  const count = numbers.length;
  let least = count > 0 ? numbers[0]! : 0;
  let most = least;
  for (let index = 1; index < count; index++) {
    const number = numbers[index]!;
    if (number < least) least = number;
    if (number > most) most = number;
  }
  const bits = 32 - Math.clz32(most - least);
  let at = out.advance(HEAD_BYTES + packedBytes(count, bits)) + HEAD_BYTES;
  const { view } = out;
  view.setInt32(at - HEAD_BYTES, least, true);
  view.setUint8(at - 1, bits);
  let word = 0;
  let filled = 0;
  for (let index = 0; index < count; index++) {
    const excess = (numbers[index]! - least) | 0;
    word |= excess << filled;
    filled += bits;
    if (filled < 32) continue;
    view.setInt32(at, word, true);
    at += 4;
    filled -= 32;
    word = filled === 0 ? 0 : excess >>> (bits - filled);
  }
  view.setInt32(at, word, true);
}

/** Puts the list at `start` in every `step`th place of `into`, from `first` on. Returns where the list ends. */
export function unpack(view: DataView, start: number, count: number, into: Int32Array, first = 0, step = 1): number {
  const least = view.getInt32(start, true);
  const bits = view.getUint8(start + 4);
  const base = start + HEAD_BYTES;
  const end = first + count * step;
  const mask = bits === 32 ? -1 : ~(-1 << bits);
  if (bits === 0) {
    for (let to = first; to < end; to += step) into[to] = least;
  } else if (bits <= 25) {
    for (let to = first, bit = 0; to < end; to += step, bit += bits) {
      into[to] = least + ((view.getInt32(base + (bit >>> 3), true) >> (bit & 7)) & mask);
    }
  } else {
    for (let to = first, bit = 0; to < end; to += step, bit += bits) {
      const at = base + (bit >>> 3);
      const low = view.getInt32(at, true) >>> (bit & 7);
      into[to] = least + ((low | ((view.getUint8(at + 4) << 24) << (8 - (bit & 7)))) & mask);
    }
  }
  return base + packedBytes(count, bits);
}
