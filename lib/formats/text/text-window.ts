import type { FileShard } from '../format';
import { savedLength, type TextDialect, textChunks, textRange } from './text-file';

/** The part of a shard's text that has been fetched and not yet used, for records that do not end with a line. */
export class TextWindow {
  bytes: Buffer = Buffer.alloc(0);
  /** Nothing in the file follows `bytes`. */
  isLast = false;
  private storage: Buffer = this.bytes;
  private readonly chunks: AsyncIterator<Buffer>;
  /** `bytes[knownIndex]` is at `knownOffset` in the file. */
  private knownIndex = 0;
  private knownOffset: number;

  constructor(private readonly shard: FileShard<TextDialect>) {
    this.chunks = textChunks(shard)[Symbol.asyncIterator]();
    this.knownOffset = textRange(shard).startByte;
  }

  offsetOf(index: number): number {
    const { dialect } = this.shard;
    if (index >= this.knownIndex) this.knownOffset += savedLength(dialect, this.bytes, this.knownIndex, index);
    else this.knownOffset -= savedLength(dialect, this.bytes, index, this.knownIndex);
    this.knownIndex = index;
    return this.knownOffset;
  }

  /**
   * Calls `use` with ever more text. It returns how many bytes it is done with, or undefined to stop. What it leaves
   * is at least doubled before the next call, so starting again on an unfinished record takes linear time in all.
   */
  async slide(use: () => number | undefined): Promise<void> {
    try {
      for (let used: number | undefined = 0; used !== undefined && !this.isLast; used = use()) await this.refill(used);
    } finally {
      await this.chunks.return?.();
    }
  }

  private async refill(used: number): Promise<void> {
    this.offsetOf(used);
    this.knownIndex = 0;
    const kept = this.bytes.copy(this.storage, 0, used);
    let length = kept;
    while (length <= 2 * kept && !this.isLast) {
      const next = await this.chunks.next();
      this.isLast = next.done === true;
      if (next.done) break;
      const needed = length + next.value.length;
      if (needed > this.storage.length) this.storage = Buffer.concat([this.storage.subarray(0, length)], 2 * needed);
      length += next.value.copy(this.storage, length);
    }
    this.bytes = this.storage.subarray(0, length);
  }
}
