import { orThrow } from '../schema/reject';
import { TimeZone } from '../schema/time-zone';
import { END_TIME_MS, MIN_TIME_MS, PLAIN_MS_START, parseTime } from '../schema/times';
import type { Settings } from '../setting';

/** What `dayOf` knows of the step that calls it. Steps are synchronous, so each sets this just before it runs. */
export interface TimeScope {
  readonly settings: Settings;
  /** Whether this came from a declared field. A number is then milliseconds and a text is a day, in any year. */
  wasParsed(time: number | string): boolean;
}

const NO_SCOPE: TimeScope = { settings: {}, wasParsed: (): boolean => false };

const UTC_TIME = /^\d{4}-\d\d-\d\d[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:Z|\+00:00)?$/;

let scope = NO_SCOPE;
/** The day of the last text parsed. The next records of a log mostly start with it, and need no parsing. */
let latestDay = '1973-01-01';

export function enterScope(entered: TimeScope): void {
  scope = entered;
}

export function leaveScope(): void {
  scope = NO_SCOPE;
}

/**
 * The day of a time as YYYY-MM-DD, by default in the job's `timezone`. Takes a Date, Unix time in any unit, or text
 * as files have it, which follows `date-order`. Rejects the record otherwise.
 */
export function dayOf(time: number | bigint | string | Date, timezone = scope.settings.timezone): string {
  const zone = TimeZone.named(timezone);
  if (typeof time === 'string' && zone.isUtc && time.slice(0, 10) === latestDay && UTC_TIME.test(time))
    return latestDay;
  if (typeof time === 'number' && ((time >= PLAIN_MS_START && time < END_TIME_MS) || scope.wasParsed(time))) {
    return zone.date(time);
  }
  if (typeof time === 'object' && Number.isFinite(time?.getTime?.())) return zone.date(time.getTime());
  const settings = timezone === scope.settings.timezone ? scope.settings : { ...scope.settings, timezone: timezone! };
  const ms = parseTime(typeof time === 'string' ? time.trim() : String(time), settings);
  if (typeof ms !== 'number' && typeof time === 'string' && scope.wasParsed(time)) return time;
  const day = zone.date(orThrow(ms));
  if (zone.isUtc && (ms as number) >= MIN_TIME_MS && (ms as number) < END_TIME_MS) latestDay = day;
  return day;
}
