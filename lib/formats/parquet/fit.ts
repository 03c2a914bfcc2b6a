/* Which values a column takes. */
import { inspect } from 'node:util';
import {
  type ColumnType,
  decimalOf,
  FIRST_DAY,
  isNullable,
  LAST_DAY,
  type ScalarType,
  scalarType,
} from '../../schema/columns';

/** The range of a `Date`. A little beyond it, readers overflow when they turn the time into microseconds. */
const MOST_MILLISECONDS = 8.64e15;
const DAY_MS = 86_400_000;

const EXPECTED: Record<Exclude<ScalarType, 'decimal'>, string> = {
  string: 'a string',
  int: 'a whole number that fits in 32 bits',
  bigint: 'a safe integer, or a bigint that fits in 64 bits',
  double: 'a number',
  boolean: 'true or false',
  timestamp: 'whole milliseconds since 1970, within the range of a Date',
  date: 'YYYY-MM-DD or whole days since 1970, in the years 1 to 9999',
  json: 'JSON text',
};

export function misfit(name: string, type: ColumnType, value: unknown): Error {
  const scalar = scalarType(type);
  const { precision, scale } = decimalOf(type);
  const expected =
    scalar === 'decimal'
      ? `a decimal of up to ${precision - scale} digits before the point and ${scale} after`
      : EXPECTED[scalar];
  const shown = inspect(value, { depth: 0, maxArrayLength: 8, maxStringLength: 80, breakLength: Infinity });
  const orNull = isNullable(type) ? ', or null' : '';
  const remedy = value === null ? ` Declare it as '${type}?' to allow null.` : '';
  return new Error(`Column "${name}" takes ${expected}${orNull}, but was given ${shown}.${remedy}`);
}

/** Throws if a slot, which has room for more than some types allow, holds what this column does not take. */
export function checkSlot(name: string, type: ColumnType, slot: Buffer): void {
  const scalar = scalarType(type);
  if (scalar === 'boolean' && slot[0]! > 1) throw misfit(name, type, slot[0]);
  if (scalar === 'date' && !isDay(slot.readInt32LE())) throw misfit(name, type, slot.readInt32LE());
  if (scalar === 'timestamp' && !isTime(Number(slot.readBigInt64LE()))) throw misfit(name, type, slot.readBigInt64LE());
  if (scalar !== 'decimal') return;
  const { precision, scale } = decimalOf(type);
  const units = slot.length === 8 ? slot.readBigInt64LE() : (slot.readBigInt64LE(8) << 64n) + slot.readBigUInt64LE();
  if (String(units < 0n ? -units : units).length > precision) throw misfit(name, type, `${units}e-${scale}`);
}

export const isTime = (value: number): boolean => Number.isInteger(value) && Math.abs(value) <= MOST_MILLISECONDS;

export const isDay = (value: number): boolean => Number.isInteger(value) && value >= FIRST_DAY && value <= LAST_DAY;

/** NaN unless the text is a day of the calendar, as `YYYY-MM-DD`. */
export function dayOf(text: string): number {
  const time = new Date(`${text}T00:00:00Z`);
  return text.length === 10 && time.toJSON()?.startsWith(text) ? time.getTime() / DAY_MS : Number.NaN;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

export const wrongLengths = (name: string): Error =>
  new Error(`Column "${name}" was given lengths that do not add up to its text.`);
