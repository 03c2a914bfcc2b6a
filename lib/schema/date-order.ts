/* Finds a file whose dates have day and month in the opposite order from the one that `date-order` states. */
import type { Settings } from '../setting';

/** How many dates fit only the stated order, and how many only the opposite one. */
export interface DateOrderCounts {
  stated: number;
  opposite: number;
}

/** Settings are all that every job hands to the time parsers. A symbol survives a spread, and is not stored. */
const COUNTS = Symbol.for('shardlake.date-order-counts');

type Counting = Settings & { readonly [COUNTS]?: DateOrderCounts };

/** Dates that are parsed with the returned settings are added to `counts`. */
export const countingDates = (settings: Settings, counts: DateOrderCounts): Counting =>
  settings['date-order'] === 'none' ? settings : { ...settings, [COUNTS]: counts };

export const dateCountsOf = (settings: Counting): DateOrderCounts | undefined => settings[COUNTS];

const isMonth = (number: number): boolean => number >= 1 && number <= 12;
const isOnlyDay = (number: number): boolean => number > 12 && number <= 31;

/** `month` and `day` are as the stated order reads them. */
export function countDate(settings: Settings, month: number, day: number): void {
  const counts = dateCountsOf(settings);
  if (counts === undefined) return;
  if (isMonth(month) && isOnlyDay(day)) counts.stated++;
  if (isOnlyDay(month) && isMonth(day)) counts.opposite++;
}

/** Why a file with these counts is refused, if it is. Its dates that fit both orders would land in the wrong month. */
export function dateOrderFault({ stated, opposite }: DateOrderCounts, settings: Settings): string | undefined {
  if (opposite <= stated) return undefined;
  const order = settings['date-order'];
  const other = order === 'dmy' ? 'mdy' : 'dmy';
  return (
    `${opposite} of its dates ${opposite === 1 ? 'fits' : 'fit'} only date-order=${other}, and ${stated} only date-order=${order}, which is set. ` +
    `Export it with ${order} or ISO dates, or set date-order=${other} if all the files have that order.`
  );
}
