import type { ColumnFeed } from '../schema/columns';

/*
 * Several values in one key, value or lookup record, in an order that writer and reader agree on.
 * Equal values give equal bytes. Partials keep these bytes, so the encoding never changes:
 *   whole   0 for null, or the number plus 1, as a base-128 varint with the low bits first
 *   text    its length as a whole, then its UTF-8
 *   time    milliseconds in six big-endian bytes, which sort as the times do; 0 for null
 *   double  0 for null, or 1 and a big-endian float64
 */
const TIME_BYTES = 6;
const MAX_NUMBER_BYTES = 9;
const SHORT_BYTES = 256;
const WORD = 2 ** 32;
const float = new DataView(new ArrayBuffer(8));

/** Builds one packed record at a time, in a buffer that it reuses. */
export class Packer {
  bytes: Buffer = Buffer.allocUnsafeSlow(1024);
  length = 0;
  private view = new DataView(this.bytes.buffer);
  /** By length. Making a view costs more than packing a short record. */
  private shortViews: Uint8Array[] = [];

  /** Valid until the next `clear`. */
  get packed(): Uint8Array {
    if (this.length >= SHORT_BYTES) return new Uint8Array(this.view.buffer, 0, this.length);
    this.shortViews[this.length] ??= new Uint8Array(this.view.buffer, 0, this.length);
    return this.shortViews[this.length]!;
  }

  clear(): this {
    this.length = 0;
    return this;
  }

  /** A safe integer that is not negative. */
  whole(value: number | null): this {
    this.reserve(MAX_NUMBER_BYTES);
    let rest = value === null ? 0 : value + 1;
    for (; rest > 127; rest = Math.floor(rest / 128)) this.bytes[this.length++] = (rest & 127) | 128;
    this.bytes[this.length++] = rest;
    return this;
  }

  text(bytes: Uint8Array, start: number, end: number): this {
    return this.whole(end - start).raw(bytes, start, end);
  }

  /** `text`, four bytes at a time, for a source with at least three spare bytes after it. */
  paddedText(source: DataView, start: number, end: number): this {
    this.whole(end - start).reserve(end - start + 3);
    const { view } = this;
    for (let at = start, to = this.length; at < end; at += 4, to += 4)
      view.setInt32(to, source.getInt32(at, true), true);
    this.length += end - start;
    return this;
  }

  string(text: string | null): this {
    if (text === null) return this.whole(null);
    const start = this.length;
    this.whole(text.length).reserve(text.length);
    let bits = 0;
    for (let index = 0; index < text.length; index++) {
      bits |= text.charCodeAt(index);
      this.bytes[this.length++] = text.charCodeAt(index);
    }
    if (bits < 0x80) return this;
    const bytes = Buffer.from(text);
    this.length = start;
    return this.text(bytes, 0, bytes.length);
  }

  /** Bytes without a length, which a reader can take only as the rest of the record. */
  raw(bytes: Uint8Array, start: number, end: number): this {
    this.reserve(end - start);
    const out = this.bytes;
    for (let at = start, to = this.length; at < end; at++) out[to++] = bytes[at]!;
    this.length += end - start;
    return this;
  }

  byte(value: number): this {
    this.reserve(1);
    this.bytes[this.length++] = value;
    return this;
  }

  /** A whole number in decimal, or nothing for null: for building a text. */
  digits(value: number | null): this {
    if (value === null) return this;
    // Eight digits at a time stay in integer arithmetic.
    if (value >= 1e8) return this.digits(Math.floor(value / 1e8)).fixedDigits(value - Math.floor(value / 1e8) * 1e8, 8);
    let count = 1;
    for (let bound = 10; bound <= value; bound *= 10) count++;
    return this.fixedDigits(value, count);
  }

  time(ms: number | null): this {
    this.reserve(TIME_BYTES);
    this.view.setUint16(this.length, (ms ?? 0) / WORD);
    this.view.setUint32(this.length + 2, (ms ?? 0) >>> 0);
    this.length += TIME_BYTES;
    return this;
  }

  double(value: number | null): this {
    this.reserve(MAX_NUMBER_BYTES);
    this.bytes[this.length++] = value === null ? 0 : 1;
    if (value === null) return this;
    this.view.setFloat64(this.length, value);
    this.length += 8;
    return this;
  }

  private fixedDigits(value: number, count: number): this {
    this.reserve(count);
    for (let at = this.length + count - 1, rest = value | 0; at >= this.length; at--, rest = (rest / 10) | 0) {
      this.bytes[at] = (rest % 10) + 0x30;
    }
    this.length += count;
    return this;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + more));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
    this.shortViews = [];
  }
}

/** A cursor over one packed record. */
export class Unpacker {
  bytes: Uint8Array = Buffer.alloc(0);
  /** Where the next value starts, and so where the text just read ends. */
  at = 0;
  /** Where the text just read starts. */
  start = 0;

  /** Whether the next whole, text or double is null. */
  get isNull(): boolean {
    return this.bytes[this.at] === 0;
  }

  open(bytes: Uint8Array, at: number): this {
    this.bytes = bytes;
    this.at = at;
    return this;
  }

  whole(): number | null {
    let byte = this.bytes[this.at++]!;
    let value = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) {
      byte = this.bytes[this.at++]!;
      value += (byte & 127) * scale;
    }
    return value === 0 ? null : value - 1;
  }

  /** Moves past a text, which then lies between `start` and `at`. False if it is null. */
  text(): boolean {
    const length = this.whole();
    this.start = this.at;
    this.at += length ?? 0;
    return length !== null;
  }

  /** Moves past a text, and adds it to a column. */
  textTo(column: ColumnFeed<'string?'>): boolean {
    const isPresent = this.text();
    if (isPresent) column.pushBytes(this.bytes, this.start, this.at);
    else column.push(null);
    return isPresent;
  }

  /** Moves both cursors past a text, and gives the byte order of the two. */
  compareText(other: Unpacker): number {
    this.text();
    other.text();
    const shared = Math.min(this.at - this.start, other.at - other.start);
    for (let index = 0; index < shared; index++) {
      const order = this.bytes[this.start + index]! - other.bytes[other.start + index]!;
      if (order !== 0) return order;
    }
    return this.at - this.start - (other.at - other.start);
  }

  time(): number | null {
    const { bytes, at } = this;
    this.at += TIME_BYTES;
    const low = (bytes[at + 2]! << 24) | (bytes[at + 3]! << 16) | (bytes[at + 4]! << 8) | bytes[at + 5]!;
    return ((bytes[at]! << 8) | bytes[at + 1]!) * WORD + (low >>> 0) || null;
  }

  double(): number | null {
    if (this.bytes[this.at++] === 0) return null;
    for (let index = 0; index < 8; index++) float.setUint8(index, this.bytes[this.at++]!);
    return float.getFloat64(0);
  }
}
