import { pageHeader } from './parquetjs';
import { compress } from './snappy';
import { pushVarint } from './thrift';

export interface EncodedPage {
  /** The header and the compressed body. */
  readonly bytes: Buffer;
  readonly uncompressedBytes: number;
}

/** One bit for each row, clear where it is null: a single run of Parquet's hybrid encoding, after its length. */
function definitionLevels(rows: number, nullRows: readonly number[]): Buffer {
  const head = [0, 0, 0, 0];
  const packedBytes = Math.ceil(rows / 8);
  const repeated = nullRows.length === 0 || nullRows.length === rows;
  pushVarint(head, repeated ? rows * 2 : packedBytes * 2 + 1);
  const levels = Buffer.allocUnsafe(head.length + (repeated ? 1 : packedBytes));
  levels.set(head);
  levels.writeUInt32LE(levels.length - 4);
  if (repeated) return levels.fill(nullRows.length === 0 ? 1 : 0, head.length);
  levels.fill(0xff, head.length);
  for (const row of nullRows) levels[head.length + (row >> 3)]! &= ~(1 << (row & 7));
  return levels;
}

/** Booleans go from a byte each to a bit each. */
export function packBits(flags: Buffer): Buffer {
  const packed = Buffer.alloc(Math.ceil(flags.length / 8));
  for (let i = 0; i < flags.length; i++) packed[i >> 3]! |= flags[i]! << (i & 7);
  return packed;
}

/** `values` are PLAIN-encoded, without the nulls. A required column has no `nullRows`. */
export function encodePage(rows: number, values: Buffer, nullRows: readonly number[] | undefined): EncodedPage {
  const levels = nullRows ? definitionLevels(rows, nullRows) : Buffer.alloc(0);
  const plainBytes = levels.length + values.length;
  const body = compress([levels, values]);
  const header = pageHeader(rows, plainBytes, body.length);
  return { bytes: Buffer.concat([header, body]), uncompressedBytes: header.length + plainBytes };
}
