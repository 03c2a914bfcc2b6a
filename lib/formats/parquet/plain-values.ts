/** Values are cut into pages of about this size: enough to compress well, and still in the CPU's cache. */
export const PAGE_BYTES = 120 * 1024;
/** The value that fills a page nearly always fits in the rest. */
const BUFFER_BYTES = 128 * 1024;
const MOST_SPARE_BUFFERS = 64;
/** Up to here a loop is quicker than a call into the runtime. */
const SHORT_TEXT = 24;
const SHORT_BYTES = 128;
/** A copy by the word may run this far past its value. */
const WORD_SLACK = 7;

const NO_BYTES: Buffer = Buffer.alloc(0);
const NO_VIEW: DataView = new DataView(NO_BYTES.buffer, 0, 0);
/** Handed from file to file, since a worker writes hundreds. */
const spareBuffers: Buffer[] = [];

/** One page of values in Parquet's PLAIN encoding. Takes no memory until its first value. */
export class PlainValues {
  length = 0;
  private bytes = NO_BYTES;
  private view = NO_VIEW;
  private capacity = 0;
  /** Copying by the word takes a view, which pays only once a source has come twice in a row. */
  private source: Uint8Array | undefined;
  private sourceView: DataView | undefined;

  addByte(value: number): void {
    const at = this.advance(1);
    this.bytes[at] = value;
  }

  addInt32(value: number): void {
    const at = this.advance(4);
    this.view.setInt32(at, value, true);
  }

  addSafeInteger(value: number): void {
    const at = this.advance(8);
    this.view.setInt32(at, value | 0, true);
    this.view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
  }

  addBigInt(value: bigint): void {
    const at = this.advance(8);
    this.view.setBigInt64(at, value, true);
  }

  addDouble(value: number): void {
    const at = this.advance(8);
    this.view.setFloat64(at, value, true);
  }

  addBytes(source: Uint8Array, start: number, end: number): void {
    const size = end - start;
    const at = this.advance(4 + size + WORD_SLACK) + 4;
    const { bytes, view } = this;
    this.length = at + size;
    view.setInt32(at - 4, size, true);
    if (size > SHORT_BYTES) bytes.set(source.subarray(start, end), at);
    else if (source === this.source && end + WORD_SLACK <= source.length) {
      this.sourceView ??= new DataView(source.buffer, source.byteOffset, source.length);
      const { sourceView } = this;
      for (let i = 0; i < size; i += 8) {
        view.setInt32(at + i, sourceView.getInt32(start + i, true), true);
        view.setInt32(at + i + 4, sourceView.getInt32(start + i + 4, true), true);
      }
    } else {
      this.source = source;
      this.sourceView = undefined;
      for (let i = 0; i < size; i++) bytes[at + i] = source[start + i]!;
    }
  }

  /** A lone surrogate becomes U+FFFD. */
  addText(text: string): void {
    // A UTF-16 unit takes three bytes at most.
    const at = this.advance(4 + 3 * text.length);
    const { bytes } = this;
    let size = 0;
    if (text.length <= SHORT_TEXT) {
      for (; size < text.length; size++) {
        const unit = text.charCodeAt(size);
        if (unit > 0x7f) break;
        bytes[at + 4 + size] = unit;
      }
    }
    if (size < text.length) size = bytes.write(text, at + 4);
    this.view.setInt32(at, size, true);
    this.length = at + 4 + size;
  }

  /** Empties the page. The answer is valid until the next value is added. */
  take(): Buffer {
    const page = this.bytes.subarray(0, this.length);
    this.length = 0;
    return page;
  }

  release(): void {
    if (this.capacity === BUFFER_BYTES && spareBuffers.length < MOST_SPARE_BUFFERS) spareBuffers.push(this.bytes);
    this.bytes = NO_BYTES;
    this.view = NO_VIEW;
    this.capacity = 0;
    this.source = undefined;
    this.sourceView = undefined;
  }

  /** Makes room for `size` more bytes, perhaps in another buffer, and tells where they go. */
  private advance(size: number): number {
    const at = this.length;
    if (at + size > this.capacity) this.grow(at + size);
    this.length = at + size;
    return at;
  }

  private grow(needed: number): void {
    const larger =
      needed > BUFFER_BYTES
        ? Buffer.allocUnsafeSlow(needed + BUFFER_BYTES)
        : (spareBuffers.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES));
    this.bytes.copy(larger, 0, 0, this.length);
    this.release();
    this.bytes = larger;
    this.view = new DataView(larger.buffer, larger.byteOffset, larger.length);
    this.capacity = larger.length;
  }
}
