import { isNullable } from '../../schema/columns';
import type { ColumnWriter } from './column-writer';
import type { Compression } from './compression';
import { checkSlot, wrongLengths } from './fit';
import { type Chunk, encodePage } from './parquetjs';
import { storedBytes } from './stored-type';
import { pushVarint } from './thrift';
import type { ValueBytes } from './value-bytes';

function take(held: ValueBytes, size: number = held.size): Buffer {
  const bytes = Buffer.alloc(size);
  held.moveTo(bytes, 0);
  return bytes;
}

function packBits(flags: Uint8Array): Buffer {
  const packed = Buffer.alloc(Math.ceil(flags.length / 8));
  for (let i = 0; i < flags.length; i++) packed[i >> 3]! |= flags[i]! << (i & 7);
  return packed;
}

/** One bit for each row, clear where it is null: a single run of Parquet's hybrid encoding, after its length. */
function definitionLevels(nulls: Buffer): Buffer {
  const packed = packBits(nulls.map((isNull) => isNull ^ 1));
  const head = [0, 0, 0, 0];
  pushVarint(head, packed.length * 2 + 1);
  const levels = Buffer.concat([Buffer.from(head), packed]);
  levels.writeUInt32LE(levels.length - 4);
  return levels;
}

/** The same values as the kernel writes, in one plain page with no bounds: for where it cannot run, or has no room. */
export function generalChunk(column: ColumnWriter, rows: number, codec: Compression): Chunk {
  const { name, type, width } = column;
  const [values, lengths, nulls] = [take(column.values), take(column.lengths), take(column.nulls, rows)];
  const stored = storedBytes(type);
  const plain = Buffer.alloc(values.length + lengths.length);
  let start = 0;
  let size = 0;
  for (let row = 0; row < rows; row++) {
    const value = values.subarray(start, start + (width || lengths.readUInt32LE(4 * row)));
    start += width || lengths.readUInt32LE(4 * row);
    if (nulls[row]) continue;
    if (width === 0) size = plain.writeUInt32LE(value.length, size);
    else checkSlot(name, type, value);
    size += (width === 16 ? value.reverse() : value).copy(plain, size, 0, stored || value.length);
  }
  if (start !== values.length) throw wrongLengths(name);
  const body = width === 1 ? packBits(plain.subarray(0, size)) : plain.subarray(0, size);
  const page = encodePage(codec, 'plain', rows, isNullable(type) ? [definitionLevels(nulls), body] : [body]);
  return { pages: [page], nulls: nulls.reduce((sum, isNull) => sum + isNull, 0), bounds: undefined };
}
