import { type Count, type Entry, partOf, toCount } from './entry';

/*
 * How entries are stored, in partials and in spills. Lengths and counts are base-128 varints, low bits first.
 *   with a count:  key length, key, count (zigzag: 0, -1, 1, -2 … are stored as 0, 1, 2, 3 …)
 *   with a value:  key length, key, value length, value
 */

/** Room for a length and for any count below 2^200, which no sum of 64-bit numbers reaches. */
const OVERHEAD_BYTES = 40;
/** Below this, a loop beats making a view for a native copy. */
const SHORT_COPY = 256;

/** The buffer that a field was last copied from. A view of it pays only once it has come twice in a row. */
const source: { bytes?: Uint8Array; view?: DataView | undefined } = { bytes: undefined, view: undefined };

export class EntryWriter {
  bytes: Buffer;
  length = 0;
  private buffer: ArrayBufferLike;
  private view: DataView;

  constructor(initialBytes: number) {
    this.bytes = Buffer.allocUnsafeSlow(initialBytes);
    this.buffer = this.bytes.buffer;
    this.view = new DataView(this.buffer);
  }

  /** Makes room for `more` bytes after `length`. */
  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(this.bytes.length * 2, this.length + more));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.buffer = larger.buffer;
    this.view = new DataView(this.buffer);
  }

  /** Quicker still than `partOf`, since asking a typed array for its buffer is a call into the runtime. */
  part(start: number, end: number): Uint8Array {
    return new Uint8Array(this.buffer, start, end - start);
  }

  /** Writes a key or a value. */
  field(bytes: Uint8Array, start: number, end: number): void {
    const length = end - start;
    if (bytes === source.bytes && length < SHORT_COPY && end + 3 <= bytes.length) {
      source.view ??= new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      this.paddedField(source.view, start, length);
      return;
    }
    if (bytes !== source.bytes) source.view = undefined;
    source.bytes = bytes;
    this.reserve(length + OVERHEAD_BYTES);
    this.varint(length);
    this.bytes.set(length === bytes.length ? bytes : partOf(bytes, start, end), this.length);
    this.length += length;
  }

  /** `field`, four bytes at a time, for a source with at least three spare bytes after the field. */
  paddedField(from: DataView, start: number, length: number): void {
    this.reserve(length + OVERHEAD_BYTES);
    this.varint(length);
    const { view, length: to } = this;
    for (let at = 0; at < length; at += 4) view.setInt32(to + at, from.getInt32(start + at, true), true);
    this.length += length;
  }

  /** Follows a field, which has reserved room for it. */
  count(count: Count): void {
    if (typeof count === 'number' && count >= 0 && count < 2 ** 30) {
      this.varint(count << 1);
      return;
    }
    const exact = BigInt(count);
    let rest = exact < 0n ? -2n * exact - 1n : 2n * exact;
    for (; rest > 127n; rest >>= 7n) this.bytes[this.length++] = Number(rest & 127n) | 128;
    this.bytes[this.length++] = Number(rest);
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest > 127; rest >>>= 7) this.bytes[this.length++] = (rest & 127) | 128;
    this.bytes[this.length++] = rest;
  }
}

const NO_BYTES = Buffer.alloc(0);

/** A cursor that is itself the current entry. */
export class EntryReader implements Entry {
  bytes: Buffer = NO_BYTES;
  keyStart = 0;
  keyEnd = 0;
  count: Count = 0;
  valueStart = 0;
  valueEnd = 0;
  private at = 0;
  private end = 0;

  constructor(private readonly hasValues: boolean) {}

  open(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
  }

  next(): boolean {
    if (this.at >= this.end) return false;
    const keyLength = this.varint();
    this.keyStart = this.at;
    this.keyEnd = this.at += keyLength;
    if (this.hasValues) {
      const valueLength = this.varint();
      this.valueStart = this.at;
      this.valueEnd = this.at += valueLength;
    } else {
      const zigzag = this.varint();
      this.count = this.at - this.keyEnd <= 4 ? (zigzag >>> 1) ^ -(zigzag & 1) : this.longCount();
    }
    return true;
  }

  /** Exact for up to four bytes. */
  private varint(): number {
    let byte = this.bytes[this.at++]!;
    let value = byte & 127;
    for (let shift = 7; byte > 127; shift += 7) {
      byte = this.bytes[this.at++]!;
      value |= (byte & 127) << shift;
    }
    return value;
  }

  private longCount(): Count {
    let zigzag = 0n;
    for (let at = this.at - 1; at >= this.keyEnd; at--) zigzag = (zigzag << 7n) | BigInt(this.bytes[at]! & 127);
    return toCount((zigzag >> 1n) ^ -(zigzag & 1n));
  }
}
