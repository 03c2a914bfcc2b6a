import { compress } from '../../../formats/parquet/snappy';
import { type ColumnType, decimalOf, isNullable, SCALAR_TYPES, scalarType, valueBytes } from '../../../schema/columns';
import {
  batchColumnsOf,
  blockColumnsOf,
  digest,
  FINER,
  finerOwnerOf,
  storedName,
  type Table,
  type TableColumn,
} from '../table';
import { holdsBytes } from './cells';
import { Output } from './packing';

/*
 * A column block holds some rows of one file, and travels through a partial as one entry whose count is their number.
 * It describes itself, so that a later version of the table can read it. Numbers are little-endian.
 *   0  0xff, which starts no text     1  the layout, 2
 *   2  a float64 that orders the blocks of a file     10  how many columns
 *   12 a hash of the day or the key that gave the block its partition
 *   18 a hash of the `from` of its `latestBy`, or zeros
 *   24 for each column: a hash of its stored name, and a byte each for its type with two flags, its precision and its scale
 *   then for each column: its length, negative if Snappy has compressed it, and what column-codec.ts describes
 * Layout 1 has no hash of `latestBy`, no flags, and none of the columns that `blockColumnsOf` adds.
 */
const MARK = 0x02ff;
const MARK_1 = 0x01ff;
const ALLOWS_NULL = 0x80;
const IS_ORDER = 0x40;
export const PLACE_AT = 2;
const COLUMNS_AT = 10;
const PARTITIONING_AT = 12;
const HASH_BYTES = 6;
const ORDER_AT = PARTITIONING_AT + HASH_BYTES;
const DESCRIPTION_BYTES = HASH_BYTES + 3;

/** A shorter column is not worth a call. */
const LEAST_COMPRESSED_BYTES = 128;
/** A column that Snappy shrinks by less, such as random ids, is left as it is for some blocks. */
const WORTHWHILE_RATIO = 0.8;
const RESTING_BLOCKS = 15;

export const hashOf = (value: unknown): string => digest(value).toString('hex', 0, HASH_BYTES);

const NO_ORDER = '00'.repeat(HASH_BYTES);

export const partitioningHash = ({ day, key }: Table): string => hashOf([day && storedName(day), key.map(storedName)]);

/** The name of `FINER` in a block, if it belongs to a column of `latestBy` other than the first. */
export const finerName = (owner: TableColumn): string => `${FINER.name}.${storedName(owner)}`;

function describeColumn(name: string, type: ColumnType, isOrder: boolean): Buffer {
  const flags = (isNullable(type) ? ALLOWS_NULL : 0) | (isOrder ? IS_ORDER : 0);
  const { precision, scale } = decimalOf(type);
  return Buffer.of(
    ...Buffer.from(hashOf(name), 'hex'),
    SCALAR_TYPES.indexOf(scalarType(type)) | flags,
    precision || 0,
    scale || 0,
  );
}

function typeAt(bytes: Buffer, at: number): ColumnType {
  const scalar = SCALAR_TYPES[bytes[at]! & ~(ALLOWS_NULL | IS_ORDER)]!;
  return scalar === 'decimal' ? `decimal(${bytes[at + 1]!},${bytes[at + 2]!})` : scalar;
}

export interface StoredColumn {
  readonly index: number;
  /** Without `?`. */
  readonly type: ColumnType;
  /** Layout 1 does not say, and gives false. */
  readonly allowedNull: boolean;
}

/** What a block says of the definition that it was read under. */
export interface BlockSchema {
  readonly isLayout1: boolean;
  readonly partitioning: string;
  /** By the hash of the name. */
  readonly columns: ReadonlyMap<string, StoredColumn>;
  /** The hash of the `from` of its `latestBy`, and that column unless it was the file's key. */
  readonly order: { readonly from: string; readonly column: StoredColumn | undefined } | undefined;
}

const descriptionsAt = (mark: number): number => ORDER_AT + (mark === MARK ? HASH_BYTES : 0);

/** Where the head of the block at `start` ends, and its first column starts. Undefined if it is no block. */
export function headEnd(bytes: Buffer, start: number, end: number): number | undefined {
  const mark = end - start < ORDER_AT ? 0 : bytes.readUInt16LE(start);
  if (mark !== MARK && mark !== MARK_1) return undefined;
  return start + descriptionsAt(mark) + bytes.readUInt16LE(start + COLUMNS_AT) * DESCRIPTION_BYTES;
}

/** Two heads that are equal from here on have the same schema. */
export const SCHEMA_AT = COLUMNS_AT;

export function schemaOf(head: Buffer): BlockSchema {
  const mark = head.readUInt16LE(0);
  const hashAt = (at: number): string => head.toString('hex', at, at + HASH_BYTES);
  const columns = new Map<string, StoredColumn>();
  let orderColumn: StoredColumn | undefined;
  for (let at = descriptionsAt(mark); at < head.length; at += DESCRIPTION_BYTES) {
    const flags = head[at + HASH_BYTES]!;
    const column = {
      index: columns.size,
      type: typeAt(head, at + HASH_BYTES),
      allowedNull: (flags & ALLOWS_NULL) !== 0,
    };
    columns.set(hashAt(at), column);
    if (flags & IS_ORDER) orderColumn = column;
  }
  const from = mark === MARK ? hashAt(ORDER_AT) : NO_ORDER;
  const order = from === NO_ORDER ? undefined : { from, column: orderColumn };
  return { isLayout1: mark === MARK_1, partitioning: hashAt(PARTITIONING_AT), columns, order };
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
  const { latestBy } = table;
  const owner = finerOwnerOf(table);
  const descriptions = blockColumnsOf(table).map((column) => {
    const name = column === FINER && owner !== latestBy ? finerName(owner!) : storedName(column);
    return describeColumn(name, column.type, column === latestBy);
  });
  const hashes = Buffer.from(partitioningHash(table) + (latestBy ? hashOf(latestBy.from) : NO_ORDER), 'hex');
  const head = Buffer.concat([Buffer.alloc(PARTITIONING_AT), hashes, ...descriptions]);
  head.writeUInt16LE(MARK);
  head.writeUInt16LE(descriptions.length, COLUMNS_AT);
  return head;
}

/** Writes the blocks of one shard. */
export class BlockWriter {
  private readonly areBytes: readonly boolean[];
  /** For each column, its index in the batch. */
  private readonly indexes: readonly number[];
  /** For each column, how many more of its blocks are stored as they are before Snappy is tried again. */
  private readonly rests: number[];

  constructor(
    table: Table,
    private readonly head: Buffer,
  ) {
    this.areBytes = blockColumnsOf(table).map(({ type }) => holdsBytes(type));
    const inBatch = batchColumnsOf(table);
    this.indexes = blockColumnsOf(table).map((column) => inBatch.indexOf(column));
    this.rests = this.areBytes.map(() => 0);
  }

  /** The block is valid until the next. */
  write(encode: EncodeColumn, place: number): Buffer {
    block.length = 0;
    block.add(this.head);
    block.view.setFloat64(PLACE_AT, place, true);
    for (let index = 0; index < this.areBytes.length; index++) {
      const plain = encode(this.indexes[index]!, this.areBytes[index]!);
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
