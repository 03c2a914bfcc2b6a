import { isMostly } from '../../csv/sample';
import type { ColumnSample } from '../column-sample';
import type { NamedColumn } from '../columns';
import { wordsOf } from './header-names';

/* What to make of a file that has more than one column of times. */

const CLOCK = /^\d\d?:\d\d/;
/** A date with no time of day. Eight digits are one, and more are a Unix time. */
const DATE = /^(?!\d{9})[^:]*$/;

const HOUR_MS = 3_600_000;
/** No zone is further from UTC. */
const MAX_OFFSET_MS = 14 * HOUR_MS;

/** The field with the time of day for the dates in `position`, among `others`, or -1. */
export function clockFor(
  sample: ColumnSample,
  column: NamedColumn,
  position: number,
  others: readonly number[],
): number {
  if (!sample.holds(position, DATE)) return -1;
  const joins = (index: number): boolean =>
    isMostly(
      sample.rows.filter((fields) => fields[position] && fields[index]),
      (fields) => sample.isOfKind(column, `${fields[position]} ${fields[index]}`),
    );
  return others.find((index) => sample.holds(index, CLOCK) && joins(index)) ?? -1;
}

export const holdsClocks = (sample: ColumnSample, index: number): boolean => sample.holds(index, CLOCK);

/** A date alone is that day in any zone. */
export const hasClock = (sample: ColumnSample, index: number): boolean => sample.holds(index, /\d:\d\d/);

export const saysUtc = (cell = ''): boolean => wordsOf(cell).some((word) => word === 'utc' || word === 'gmt');

/** Whether `other` is the time `taken` again: rounded, cut to its date, or on some wall clock if `taken` is on none. */
export function isSameTime(sample: ColumnSample, column: NamedColumn, taken: string, other: string): boolean {
  const [takenMs, otherMs] = [taken, other].map((text) => sample.parse(column, text));
  if (typeof takenMs !== 'number' || typeof otherMs !== 'number') return true;
  const isZoned = sample.parse(column, taken, 'Etc/GMT+1') === takenMs;
  const slack = isZoned ? MAX_OFFSET_MS : 0;
  const span = DATE.test(other) ? 24 * HOUR_MS : 60_000;
  return takenMs >= otherMs - slack - (DATE.test(taken) ? 24 * HOUR_MS - 1 : 0) && takenMs < otherMs + span + slack;
}
