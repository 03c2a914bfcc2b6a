import { inspect } from 'node:util';
import { type ColumnFeed, type ColumnType, isNullable, type ScalarType, scalarType } from '../columns';
import { encodePage, packBits } from './page';
import type { Chunk } from './parquetjs';
import { PAGE_BYTES, PlainValues } from './plain-values';

/** Nulls take no bytes, so they end a page by their number. */
const PAGE_NULLS = 16 * 1024;
/** The range of a `Date`. A little beyond it, readers overflow when they turn the time into microseconds. */
const MOST_MILLISECONDS = 8.64e15;

const EXPECTED: Record<ScalarType, string> = {
  string: 'a string',
  int: 'a whole number that fits in 32 bits',
  bigint: 'a safe integer, or a bigint that fits in 64 bits',
  double: 'a number',
  boolean: 'true or false',
  timestamp: 'whole milliseconds since 1970, within the range of a Date',
};

/** Checks one column's values and gathers them into pages. One class for all types keeps its callers monomorphic. */
export class ColumnWriter implements ColumnFeed<ColumnType> {
  /** In the whole file, nulls included. */
  rows = 0;
  private readonly scalar: ScalarType;
  private readonly values = new PlainValues();
  private pageFirstRow = 0;
  /** Counted from the page's first row. */
  private nullRows: number[] = [];

  private pages: Buffer[] = [];
  private uncompressedBytes = 0;
  private nulls = 0;
  /** NaN, once a NaN was seen. Bigints have their own bounds, so that these stay unboxed. */
  private min = Infinity;
  private max = -Infinity;
  private bigBounds: [min: bigint, max: bigint] | undefined;

  constructor(
    readonly name: string,
    private readonly type: ColumnType,
  ) {
    this.scalar = scalarType(type);
  }

  get pageIsFull(): boolean {
    return this.values.length >= PAGE_BYTES || this.nullRows.length >= PAGE_NULLS;
  }

  push(value: unknown): void {
    const { scalar } = this;
    if (typeof value === 'number') this.pushNumber(value);
    else if (typeof value === 'string' && scalar === 'string') this.values.addText(value);
    else if (typeof value === 'boolean' && scalar === 'boolean') this.values.addByte(value ? 1 : 0);
    else if (typeof value === 'bigint' && scalar === 'bigint') this.pushBigInt(value);
    else if (value === null && isNullable(this.type)) this.nullRows.push(this.rows - this.pageFirstRow);
    else this.refuse(value);
    this.rows++;
  }

  pushBytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.scalar !== 'string') this.refuse(bytes.subarray(start, end));
    if (!(start >= 0 && start <= end && end <= bytes.length)) {
      throw new Error(`Column "${this.name}" was given bytes ${start} to ${end} of a buffer of ${bytes.length}.`);
    }
    this.values.addBytes(bytes, start, end);
    this.rows++;
  }

  /** Compresses the values in hand, and tells how many bytes that adds to the chunk. */
  endPage(): number {
    const rows = this.rows - this.pageFirstRow;
    if (rows === 0) return 0;
    const values = this.scalar === 'boolean' ? packBits(this.values.take()) : this.values.take();
    const page = encodePage(rows, values, isNullable(this.type) ? this.nullRows : undefined);
    this.pages.push(page.bytes);
    this.uncompressedBytes += page.uncompressedBytes;
    this.nulls += this.nullRows.length;
    this.nullRows.length = 0;
    this.pageFirstRow = this.rows;
    return page.bytes.length;
  }

  endChunk(): Chunk {
    this.endPage();
    const { pages, uncompressedBytes, nulls } = this;
    const chunk = { pages, uncompressedBytes, nulls, bounds: this.bounds() };
    this.values.release();
    this.pages = [];
    this.uncompressedBytes = 0;
    this.nulls = 0;
    this.min = Infinity;
    this.max = -Infinity;
    this.bigBounds = undefined;
    return chunk;
  }

  private pushNumber(value: number): void {
    const { scalar, values } = this;
    if (scalar === 'bigint' && Number.isSafeInteger(value)) values.addSafeInteger(value);
    else if (scalar === 'int' && (value | 0) === value) values.addInt32(value);
    else if (scalar === 'double') values.addDouble(value);
    else if (scalar === 'timestamp' && isTime(value)) values.addSafeInteger(value);
    else this.refuse(value);
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }

  private pushBigInt(value: bigint): void {
    if (BigInt.asIntN(64, value) !== value) this.refuse(value);
    this.values.addBigInt(value);
    this.widenBigBounds(value);
  }

  private widenBigBounds(value: bigint): void {
    this.bigBounds ??= [value, value];
    if (value < this.bigBounds[0]) this.bigBounds[0] = value;
    if (value > this.bigBounds[1]) this.bigBounds[1] = value;
  }

  /** None for text and booleans, for a chunk of nulls, or for one with a NaN, which readers order in different ways. */
  private bounds(): Chunk['bounds'] {
    const { scalar, values, min, max } = this;
    if (scalar === 'bigint' || scalar === 'timestamp') {
      if (min <= max) for (const bound of [min, max]) this.widenBigBounds(BigInt(bound));
      for (const bound of this.bigBounds ?? []) values.addBigInt(bound);
    } else if (min <= max && scalar === 'int') {
      values.addInt32(min);
      values.addInt32(max);
    } else if (min <= max) {
      // The format asks that a bound of zero cover both of its signs.
      values.addDouble(min === 0 ? -0 : min);
      values.addDouble(max === 0 ? 0 : max);
    }
    const pair = Buffer.from(values.take());
    if (pair.length === 0) return undefined;
    return { min: pair.subarray(0, pair.length / 2), max: pair.subarray(pair.length / 2) };
  }

  private refuse(value: unknown): never {
    const shown = inspect(value, { depth: 0, maxArrayLength: 8, maxStringLength: 80, breakLength: Infinity });
    const orNull = isNullable(this.type) ? ', or null' : '';
    const remedy = value === null ? ` Declare it as '${this.type}?' to allow null.` : '';
    throw new Error(`Column "${this.name}" takes ${EXPECTED[this.scalar]}${orNull}, but was given ${shown}.${remedy}`);
  }
}

const isTime = (value: number): boolean => Number.isInteger(value) && Math.abs(value) <= MOST_MILLISECONDS;
