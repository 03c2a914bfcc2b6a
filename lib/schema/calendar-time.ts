import type { Settings } from '../setting';
import { countDate } from './date-order';
import { Reject, shown } from './reject';
import { DAY_MS } from './time-zone';

/** Of Unix times, and of years that are written with two digits. */
export const FIRST_YEAR = 1973;
/** The calendar repeats itself after 400 years. */
const CYCLE_MS = 146_097 * DAY_MS;

/** A date and time as it is written, before any zone is applied. */
export interface CalendarTime {
  /** What it would be in UTC, in milliseconds since 1970. */
  readonly wallMs: number;
  /** Of the zone that it names. A date with no time has none: it is that day everywhere. */
  readonly offsetMs: number | undefined;
  readonly hasClock: boolean;
  /** Every digit after the second. */
  readonly fraction: string;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const MONTH_NAME = `(?<name>(?:${MONTHS.map((month) => month.slice(0, 3)).join('|')})[a-z]{0,6})\\.?`;
const CLOCK =
  '(?:(?:[T_]|,? +)(?<hour>\\d\\d?)(?::(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:[.,](?<fraction>\\d+))?)?)?' +
  '(?:\\s?(?<half>[ap])\\.?m\\.?)?)?';
/** A name after a full offset, as in Go's `+0100 CET` and e-mail's `+0100 (CET)`, adds nothing to it. */
const ZONE =
  ' ?(?<utc>Z|UTC|GMT)?(?:(?<sign>[+-])(?<zoneHour>\\d\\d)(?::?(?<zoneMinute>\\d\\d)(?: \\(?(?![ap]m\\b)[a-z]{2,5}\\)?)?)?)?';
const YEAR_FIRST = '(?<year>\\d{4})[-/.](?<month>\\d\\d?)[-/.](?<day>\\d\\d?)';
const YEAR_LAST = '(?<first>\\d\\d?)[-/.](?<next>\\d\\d?)[-/.](?<year>\\d{4}|\\d\\d)';
/** As in the names of files and folders: -10, /10/30, _10-30-00, -10.30.00.000000. But -05:00 and -0500 are zones. */
const NAME_CLOCK =
  '(?:[-/](?!\\d\\d:?\\d\\d$)|_|[T ](?=\\d\\d[-.]\\d\\d[-.]))(?<hour>\\d\\d)' +
  '(?:(?<mark>[-/.:_]?)(?<minute>\\d\\d)(?:\\k<mark>(?<second>\\d\\d)(?:[.,](?<fraction>\\d+))?)?)?';
const DATES = [
  `${YEAR_FIRST}${NAME_CLOCK}`,
  `${YEAR_FIRST}${CLOCK}`,
  '(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)' +
    '(?:[T _-]?(?<hour>\\d\\d)(?::?(?<minute>\\d\\d)(?::?(?<second>\\d\\d)(?:[.,](?<fraction>\\d+))?)?)?)?',
  `${YEAR_LAST}${NAME_CLOCK}`,
  `${YEAR_LAST}${CLOCK}`,
  `${WEEKDAY}(?<day>\\d\\d?)\\.?[- ](?<name>[a-z]{3,9})\\.?,?[- ](?<year>\\d{4})${CLOCK}`,
  `${WEEKDAY}(?<name>[a-z]{3,9})\\.? (?<day>\\d\\d?),? (?<year>\\d{4})${CLOCK}`,
  // 09-Mar-11 from Excel and Oracle, 09/Mar/2011, and 09MAR2011 from SAS.
  `${WEEKDAY}(?<day>\\d\\d?)(?<gap>[-/ ]?)${MONTH_NAME}\\k<gap>(?<year>\\d{4}|\\d\\d)${CLOCK}`,
  `${WEEKDAY}${MONTH_NAME} (?<day>\\d\\d?), (?<year>\\d\\d)${CLOCK}`,
  `${MONTH_NAME}[-/](?<day>\\d\\d?)[-/](?<year>\\d{4}|\\d\\d)${CLOCK}`,
  `(?<year>\\d{4})[-/ ]${MONTH_NAME}[-/ ](?<day>\\d\\d?)${CLOCK}`,
].map((date) => new RegExp(`^${date}${ZONE}$`, 'i'));

type Parts = Readonly<Record<string, string | undefined>>;

export const badTime = (text: string, cause: string, needsSetting = false): Reject =>
  new Reject('bad_time', `${shown(text)} ${cause}`, needsSetting);

export const fractionMs = (digits = ''): number => Number(digits.slice(0, 3).padEnd(3, '0'));

function monthAndDay(text: string, parts: Parts, order: string | undefined): [number, number] | Reject {
  const { first, next, name, month, day } = parts;
  if (name) return [MONTHS.findIndex((full) => full.startsWith(name.toLowerCase())) + 1, Number(day)];
  if (first === undefined) return [Number(month), Number(day)];
  if (order === 'mdy') return [Number(first), Number(next)];
  if (order === 'dmy') return [Number(next), Number(first)];
  // Also 25/03/2013: to take it and reject its neighbours would publish part of each month.
  return badTime(
    text,
    'has its day and month in an order that is not known. Set date-order=mdy or date-order=dmy.',
    true,
  );
}

/** Milliseconds into the day, or NaN. 24:00 is the day's end, and a leap second counts as the one before it. */
function clockMs({ hour = '0', minute = '0', second = '0', fraction, half }: Parts): number {
  if (Number(minute) > 59 || Number(second) > 60 || (half && Number(hour) > 12)) return Number.NaN;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const ms = ((hours * 60 + Number(minute)) * 60 + Math.min(Number(second), 59)) * 1000 + fractionMs(fraction);
  return ms <= DAY_MS ? ms : Number.NaN;
}

function fromParts(text: string, parts: Parts, settings: Settings): CalendarTime | Reject {
  const date = monthAndDay(text, parts, settings['date-order']);
  if (date instanceof Reject) return date;
  const [month, day] = date;
  if (parts.first !== undefined) countDate(settings, month, day);
  let year = Number(parts.year);
  if (parts.year!.length === 2) year += year + 1900 >= FIRST_YEAR ? 1900 : 2000;
  // `Date.UTC` takes the years below 100 for those of the 1900s.
  const midnight = Date.UTC(year + 400, month - 1, day);
  const isDay = year >= 1 && month >= 1 && month <= 12 && day >= 1 && midnight < Date.UTC(year + 400, month);
  if (!isDay) return badTime(text, 'is not a day of the calendar.');
  const wallMs = midnight - CYCLE_MS + clockMs(parts);
  const { hour, fraction = '', utc, sign, zoneHour = '0', zoneMinute } = parts;
  const hasClock = hour !== undefined;
  if (sign === '-' && hasClock && !(utc ?? parts.minute ?? parts.half ?? zoneMinute)) {
    return badTime(
      text,
      'could end in minutes or in a time zone. Write the time with a colon, as in 10:30 or 10:00-05.',
    );
  }
  const zoneMinutes = Number(zoneHour) * 60 + Number(zoneMinute ?? 0);
  if (Number.isNaN(wallMs) || Number(zoneHour) > 18 || Number(zoneMinute) > 59)
    return badTime(text, 'is not a time of day.');
  const offsetMs = hasClock && (utc ?? sign) ? (sign === '-' ? 0 - zoneMinutes : zoneMinutes) * 60_000 : undefined;
  return { wallMs, offsetMs, hasClock, fraction };
}

/** Trimmed text that spells a date of the years 1 to 9999, with or without a time. */
export function calendarTime(text: string, settings: Settings): CalendarTime | Reject {
  for (const pattern of DATES) {
    const parts = pattern.exec(text)?.groups;
    if (parts) return fromParts(text, parts, settings);
  }
  return badTime(text, 'is not a time. Give Unix seconds, or ISO 8601 such as 2013-03-07T01:45:49Z.');
}
