import {
  type ColumnFeed,
  type ColumnType,
  type ColumnVector,
  type Decimal,
  decimalOf,
  isNullable,
  type ScalarType,
  scalarType,
  valueBytes,
} from '../../schema/columns';
import { unitsOf } from '../../schema/numbers';
import { dayOf, isDay, isJson, isTime, misfit } from './fit';
import { ValueBytes } from './value-bytes';

/** Checks one column's values, and holds a row group of them as a vector. One class for all types keeps its callers monomorphic. */
export class ColumnWriter implements ColumnFeed<ColumnType> {
  /** In the whole file, nulls included. */
  rows = 0;
  /** Of a slot, or 0 for text. */
  readonly width: number;
  readonly values = new ValueBytes();
  readonly lengths = new ValueBytes();
  /** Ends at the group's last null, so that a column without any holds nothing. */
  readonly nulls = new ValueBytes();
  private groupFirstRow = 0;
  private readonly scalar: ScalarType;
  private readonly isNullable: boolean;
  private readonly decimal: Decimal;

  constructor(
    readonly name: string,
    readonly type: ColumnType,
  ) {
    this.scalar = scalarType(type);
    this.isNullable = isNullable(type);
    this.decimal = decimalOf(type);
    this.width = valueBytes(type);
  }

  push(value: unknown): void {
    const { scalar, values } = this;
    if (value === null) this.addNull();
    else if (scalar === 'decimal') this.addDecimal(value);
    else if (typeof value === 'number') this.addNumber(value);
    else if (typeof value === 'string') this.addText(value);
    else if (typeof value === 'boolean' && scalar === 'boolean') values.addByte(value ? 1 : 0);
    else if (typeof value === 'bigint' && scalar === 'bigint' && BigInt.asIntN(64, value) === value)
      values.addBigInt(value);
    else this.refuse(value);
    this.rows++;
  }

  pushBytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.width !== 0) this.refuse(bytes.subarray(start, end));
    this.addRange(bytes, start, end);
    this.lengths.addInt32(end - start);
  }

  pushSlot(bytes: Uint8Array, start: number): void {
    if (this.width === 0) this.refuse(bytes.subarray(start));
    this.addRange(bytes, start, start + this.width);
  }

  /** Throws unless the vector has this many rows, and nulls only where they are allowed. */
  checkVector(rows: number, { values, lengths, nulls }: ColumnVector): void {
    const isWhole = this.width === 0 ? lengths?.length === 4 * rows : values.length === this.width * rows;
    if (!isWhole || (nulls && nulls.length !== rows))
      throw new Error(`Column "${this.name}" was given a vector that is not of ${rows} rows.`);
    if (!this.isNullable && hasNull(nulls)) this.refuse(null);
  }

  pushVector(rows: number, { values, lengths, nulls }: ColumnVector): void {
    this.values.addAll(values);
    if (this.width === 0) this.lengths.addAll(lengths!);
    if (hasNull(nulls)) {
      this.catchUpNulls();
      this.nulls.addAll(nulls!);
    }
    this.rows += rows;
  }

  /** Called once the group's bytes have been moved out. */
  startGroup(): void {
    this.groupFirstRow = this.rows;
  }

  private addRange(bytes: Uint8Array, start: number, end: number): void {
    if (!(start >= 0 && start <= end && end <= bytes.length)) {
      throw new Error(`Column "${this.name}" was given bytes ${start} to ${end} of a buffer of ${bytes.length}.`);
    }
    this.values.addBytes(bytes, start, end);
    this.rows++;
  }

  private catchUpNulls(): void {
    this.nulls.addZeros(this.rows - this.groupFirstRow - this.nulls.size);
  }

  private addNull(): void {
    if (!this.isNullable) this.refuse(null);
    this.catchUpNulls();
    this.nulls.addByte(1);
    if (this.width === 0) this.lengths.addInt32(0);
    else this.values.addZeros(this.width);
  }

  private addNumber(value: number): void {
    const { scalar, values } = this;
    if (scalar === 'bigint' && Number.isSafeInteger(value)) values.addSafeInteger(value);
    else if (scalar === 'int' && (value | 0) === value) values.addInt32(value);
    else if (scalar === 'double') values.addDouble(value);
    else if (scalar === 'timestamp' && isTime(value)) values.addSafeInteger(value);
    else if (scalar === 'date' && isDay(value)) values.addInt32(value);
    else this.refuse(value);
  }

  private addText(text: string): void {
    const { scalar, values } = this;
    if (scalar === 'string' || (scalar === 'json' && isJson(text))) this.lengths.addInt32(values.addText(text));
    else if (scalar === 'date' && isDay(dayOf(text))) values.addInt32(dayOf(text));
    else this.refuse(text);
  }

  private addDecimal(value: unknown): void {
    // Past 2^53 a number's digits are no longer those that were meant.
    const isExact =
      typeof value === 'number'
        ? Math.abs(value) <= Number.MAX_SAFE_INTEGER
        : typeof value === 'string' || typeof value === 'bigint';
    const units = isExact ? unitsOf(String(value), this.decimal) : undefined;
    if (units === undefined) this.refuse(value);
    this.values.addBigInt(BigInt.asIntN(64, units));
    if (this.width === 16) this.values.addBigInt(units >> 64n);
  }

  private refuse(value: unknown): never {
    throw misfit(this.name, this.type, value);
  }
}

/** A Buffer searches many times faster than a plain array of bytes. */
const hasNull = (nulls: Uint8Array | undefined): boolean =>
  nulls !== undefined && Buffer.from(nulls.buffer, nulls.byteOffset, nulls.length).includes(1);
