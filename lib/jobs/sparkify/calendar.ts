import { DAY_MS } from '../../schema/time-zone';

export interface CalendarDay {
  readonly startMs: number;
  readonly day: number;
  /** ISO 8601: a week belongs to the year that holds its Thursday. */
  readonly week: number;
  readonly month: number;
  readonly year: number;
  /** Monday is 1. */
  readonly weekday: number;
}

/** `date` is YYYY-MM-DD. */
export function calendarDay(date: string): CalendarDay {
  const start = new Date(date);
  const weekday = start.getUTCDay() || 7;
  const thursday = new Date(start.getTime() + (4 - weekday) * DAY_MS);
  const daysIntoYear = (thursday.getTime() - Date.UTC(thursday.getUTCFullYear(), 0)) / DAY_MS;
  return {
    startMs: start.getTime(),
    day: start.getUTCDate(),
    week: Math.floor(daysIntoYear / 7) + 1,
    month: start.getUTCMonth() + 1,
    year: start.getUTCFullYear(),
    weekday,
  };
}
