/**
 * Thrift's compact protocol, as far as Parquet's page headers and footers need it, in the shape that
 * parquetjs-lite's generated structs call. The library's own makes a Buffer for each byte, through the
 * deprecated constructor, which is slow and prints a warning from any bundle.
 */

export interface ThriftStruct {
  write(output: ThriftWriter): void;
  read(input: ThriftReader): void;
}

const STOP = 0;
/** By compact type, the type that structs speak of. Ours hold no booleans, sets or maps. */
const STRUCT_TYPES = [STOP, -1, -1, 3, 6, 8, 10, 4, 11, 15, -1, -1, 12];
/** A list of this many or more has its size in a number of its own. */
const LONG_LIST = 15;

/** Numbers are never negative and below 2^52; each struct's fields come in order, under 16 apart. */
class ThriftWriter {
  readonly bytes: number[] = [];
  private readonly outerFieldIds: number[] = [];
  private fieldId = 0;

  writeStructBegin(): void {
    this.outerFieldIds.push(this.fieldId);
    this.fieldId = 0;
  }

  writeStructEnd(): void {
    this.fieldId = this.outerFieldIds.pop()!;
  }

  writeFieldBegin(_name: string, type: number, id: number): void {
    this.bytes.push(((id - this.fieldId) << 4) | STRUCT_TYPES.indexOf(type));
    this.fieldId = id;
  }

  writeFieldEnd(): void {}

  writeFieldStop(): void {
    this.bytes.push(STOP);
  }

  writeListBegin(type: number, size: number): void {
    this.bytes.push((Math.min(size, LONG_LIST) << 4) | STRUCT_TYPES.indexOf(type));
    if (size >= LONG_LIST) pushVarint(this.bytes, size);
  }

  writeListEnd(): void {}

  writeI32(value: number): void {
    pushVarint(this.bytes, value * 2);
  }

  writeI64(value: number): void {
    pushVarint(this.bytes, value * 2);
  }

  writeString(value: string | Buffer): void {
    const bytes = typeof value === 'string' ? Buffer.from(value) : value;
    pushVarint(this.bytes, bytes.length);
    for (const byte of bytes) this.bytes.push(byte);
  }
}

/** Reads what `ThriftWriter` wrote. Text stays bytes, since structs read binary statistics as text too. */
export class ThriftReader {
  private readonly outerFieldIds: number[] = [];
  private fieldId = 0;
  private position = 0;

  constructor(private readonly bytes: Buffer) {}

  readStructBegin(): void {
    this.outerFieldIds.push(this.fieldId);
    this.fieldId = 0;
  }

  readStructEnd(): void {
    this.fieldId = this.outerFieldIds.pop()!;
  }

  readFieldBegin(): { fid: number; ftype: number | undefined } {
    const byte = this.bytes.readUInt8(this.position++);
    this.fieldId += byte >> 4;
    return { fid: this.fieldId, ftype: STRUCT_TYPES[byte & 15] };
  }

  readFieldEnd(): void {}

  readListBegin(): { size: number } {
    const size = this.bytes.readUInt8(this.position++) >> 4;
    return { size: size < LONG_LIST ? size : this.readVarint() };
  }

  readListEnd(): void {}

  readI32(): number {
    return this.readVarint() / 2;
  }

  readI64(): number {
    return this.readVarint() / 2;
  }

  readString(): Buffer {
    const length = this.readVarint();
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  skip(): never {
    throw new Error(`unknown field at byte ${this.position}`);
  }

  private readVarint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes.readUInt8(this.position++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }
}

/** Seven bits a byte, lowest first. Arithmetic, not shifts, since offsets pass 2^32. */
export function pushVarint(bytes: number[], value: number): void {
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push((rest % 128) + 128);
  bytes.push(rest);
}

export function serialize(struct: ThriftStruct): Buffer {
  const writer = new ThriftWriter();
  struct.write(writer);
  return Buffer.from(writer.bytes);
}
