import { compress } from '../../../formats/parquet/snappy';
import { type ColumnType, decimalOf, SCALAR_TYPES, scalarType, valueBytes } from '../../../schema/columns';
import { digest, type Table } from '../table';
import { holdsBytes } from './cells';
import { Output } from './packing';

/*
 * A column block holds some rows of one file, and travels through a partial as one entry whose count is their number.
 * It describes itself, so that a later version of the table can read it. Numbers are little-endian.
 *   0  0xff, which starts no text     1  the format, 1
 *   2  a float64 that orders the blocks of a file     10  how many columns
 *   12 a hash of the day or the key that gave the block its partition
 *   18 for each column: a hash of its name, and a byte each for its type, precision and scale
 *   then for each column: its length, negative if Snappy has compressed it, and what column-codec.ts describes
 */
export const MARK = 0x01ff;
export const PLACE_AT = 2;
export const COLUMNS_AT = 10;
export const PARTITIONING_AT = 12;
export const HASH_BYTES = 6;
export const DESCRIPTIONS_AT = PARTITIONING_AT + HASH_BYTES;
export const DESCRIPTION_BYTES = HASH_BYTES + 3;

/** A shorter column is not worth a call. */
const LEAST_COMPRESSED_BYTES = 128;
/** A column that Snappy shrinks by less, such as random ids, is left as it is for some blocks. */
const WORTHWHILE_RATIO = 0.8;
const RESTING_BLOCKS = 15;

export const nameHash = (name: string): Buffer => digest(name).subarray(0, HASH_BYTES);

export const partitioningHash = ({ day, key }: Table): Buffer =>
  digest([day?.name, key.map(({ name }) => name)]).subarray(0, HASH_BYTES);

function typeBytes(type: ColumnType): Buffer {
  const { precision, scale } = decimalOf(type);
  return Buffer.of(SCALAR_TYPES.indexOf(scalarType(type)), precision || 0, scale || 0);
}

export function typeAt(bytes: Buffer, at: number): ColumnType {
  const scalar = SCALAR_TYPES[bytes[at]!]!;
  return scalar === 'decimal' ? `decimal(${bytes[at + 1]!},${bytes[at + 2]!})` : scalar;
}

/** Whether the cells of one type are, as they stand, cells of another with the same values. */
export function isReadableAs(stored: ColumnType, type: ColumnType): boolean {
  const [from, to] = [scalarType(stored), scalarType(type)];
  if (from !== 'decimal' || to !== 'decimal') {
    return from === to || (from === 'int' && to === 'bigint') || (from === 'json' && to === 'string');
  }
  const [was, now] = [decimalOf(stored), decimalOf(type)];
  return was.scale === now.scale && was.precision <= now.precision && valueBytes(stored) === valueBytes(type);
}

const block = new Output();

/** Gives the bytes of one column of a block, which are valid until the next call. */
export type EncodeColumn = (index: number, isBytes: boolean) => Buffer;

/** What every block of the table starts with, but for its place. */
export function blockHead(table: Table): Buffer {
  const descriptions = table.stored.flatMap(({ name, type }) => [nameHash(name), typeBytes(type)]);
  const head = Buffer.concat([Buffer.alloc(PARTITIONING_AT), partitioningHash(table), ...descriptions]);
  head.writeUInt16LE(MARK);
  head.writeUInt16LE(table.stored.length, COLUMNS_AT);
  return head;
}

/** Writes the blocks of one shard. */
export class BlockWriter {
  private readonly areBytes: readonly boolean[];
  /** For each column, how many more of its blocks are stored as they are before Snappy is tried again. */
  private readonly rests: number[];

  constructor(
    { stored }: Table,
    private readonly head: Buffer,
  ) {
    this.areBytes = stored.map(({ type }) => holdsBytes(type));
    this.rests = stored.map(() => 0);
  }

  /** The block is valid until the next. */
  write(encode: EncodeColumn, place: number): Buffer {
    block.length = 0;
    block.add(this.head);
    block.view.setFloat64(PLACE_AT, place, true);
    for (let index = 0; index < this.areBytes.length; index++) {
      const plain = encode(index, this.areBytes[index]!);
      const isTried = plain.length >= LEAST_COMPRESSED_BYTES && --this.rests[index]! < 0;
      const packed = isTried ? compress([plain]) : plain;
      const pays = packed.length < plain.length * WORTHWHILE_RATIO;
      if (isTried && !pays) this.rests[index] = RESTING_BLOCKS;
      block.addWord(pays ? -packed.length : plain.length);
      block.add(pays ? packed : plain);
    }
    return block.content;
  }
}
