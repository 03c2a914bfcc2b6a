import { Reject, shown } from '../format';
import type { Settings } from '../setting';
import { hasExponent, withoutExponent } from './exponent';
import { DAY_MS, TimeZone } from './time-zone';

const FIRST_YEAR = 1973;
const LAST_YEAR = 2100;
/** Within these years, seconds, milliseconds, microseconds and YYYYMMDD never look alike. */
export const MIN_TIME_MS = Date.UTC(FIRST_YEAR, 0);
export const END_TIME_MS = Date.UTC(LAST_YEAR + 1, 0);

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const UNIX =
  /^\+?(\d+|\d{1,3}(?:,\d{3}){2,}|\d{1,3}(?:\.\d{3}){2,}|\d{1,3}(?:[ '\u00a0\u202f]\d{3}){2,})(?:[.,](\d*))?$/;
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const CLOCK =
  '(?:(?:[T_]|,? +)(?<hour>\\d\\d?)(?::(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:[.,](?<fraction>\\d+))?)?)?' +
  '(?:\\s?(?<half>[ap])\\.?m\\.?)?)?';
const ZONE = ' ?(?<utc>Z|UTC|GMT)?(?:(?<sign>[+-])(?<zoneHour>\\d\\d)(?::?(?<zoneMinute>\\d\\d))?)?';
const DATES = [
  `(?<year>\\d{4})[-/.](?<month>\\d\\d?)[-/.](?<day>\\d\\d?)${CLOCK}`,
  '(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)' +
    '(?:[T ]?(?<hour>\\d\\d):?(?<minute>\\d\\d)(?::?(?<second>\\d\\d)(?:[.,](?<fraction>\\d+))?)?)?',
  `(?<first>\\d\\d?)[-/.](?<next>\\d\\d?)[-/.](?<year>\\d{4}|\\d\\d)${CLOCK}`,
  `${WEEKDAY}(?<day>\\d\\d?)\\.?[- ](?<name>[a-z]{3,9})\\.?,?[- ](?<year>\\d{4})${CLOCK}`,
  `${WEEKDAY}(?<name>[a-z]{3,9})\\.? (?<day>\\d\\d?),? (?<year>\\d{4})${CLOCK}`,
].map((date) => new RegExp(`^${date}${ZONE}$`, 'i'));

type Parts = Readonly<Record<string, string | undefined>>;

const bad = (text: string, cause: string): Reject => new Reject('bad_time', `${shown(text)} ${cause}`);

const outOfRange = (text: string): Reject => bad(text, `is not a time in the years ${FIRST_YEAR} to ${LAST_YEAR}.`);

const isInRange = (ms: number): boolean => ms >= MIN_TIME_MS && ms < END_TIME_MS;

const fractionMs = (digits = ''): number => Number(digits.slice(0, 3).padEnd(3, '0'));

/** Unix seconds, milliseconds or microseconds, told apart by size, as whole milliseconds. */
export function unixTime(value: number): number | undefined {
  if (isInRange(value * 1000)) return Math.floor(value * 1000);
  if (isInRange(value)) return Math.floor(value);
  return isInRange(value / 1000) ? Math.floor(value / 1000) : undefined;
}

function monthAndDay(text: string, parts: Parts, order: string | undefined): [number, number] | Reject {
  const { first, next, name, month, day } = parts;
  if (name) return [MONTHS.findIndex((full) => full.startsWith(name.toLowerCase())) + 1, Number(day)];
  if (first === undefined) return [Number(month), Number(day)];
  if (order === 'mdy') return [Number(first), Number(next)];
  if (order === 'dmy') return [Number(next), Number(first)];
  // Also 25/03/2013: to take it and reject its neighbours would publish part of each month.
  return bad(text, 'has its day and month in an order that is not known. Set date-order=mdy or date-order=dmy.');
}

/** Milliseconds into the day, or NaN. 24:00 is the day's end, and a leap second counts as the one before it. */
function clockMs({ hour = '0', minute = '0', second = '0', fraction, half }: Parts): number {
  if (Number(minute) > 59 || Number(second) > 60 || (half && Number(hour) > 12)) return Number.NaN;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const ms = ((hours * 60 + Number(minute)) * 60 + Math.min(Number(second), 59)) * 1000 + fractionMs(fraction);
  return ms <= DAY_MS ? ms : Number.NaN;
}

function fromParts(text: string, parts: Parts, settings: Settings): number | Reject {
  const date = monthAndDay(text, parts, settings['date-order']);
  if (date instanceof Reject) return date;
  const [month, day] = date;
  let year = Number(parts.year);
  if (parts.year!.length === 2) year += year + 1900 >= FIRST_YEAR ? 1900 : 2000;
  if (year < FIRST_YEAR || year > LAST_YEAR) return outOfRange(text);
  const midnight = Date.UTC(year, month - 1, day);
  const isDay = month >= 1 && month <= 12 && day >= 1 && midnight < Date.UTC(year, month);
  if (!isDay) return bad(text, 'is not a day of the calendar.');
  const wallMs = midnight + clockMs(parts);
  const { utc, sign, zoneHour = '0', zoneMinute = '0' } = parts;
  if (Number.isNaN(wallMs) || Number(zoneHour) > 18 || Number(zoneMinute) > 59)
    return bad(text, 'is not a time of day.');
  if (!utc && !sign) return TimeZone.named(settings.timezone).instant(wallMs);
  return wallMs - (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute)) * 60_000;
}

const USUAL_ISO = /^\d{4}-(?:0[1-9]|1[0-2])-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?$/;

/** The numeral of two digits at `at`. */
const pairAt = (text: string, at: number): number =>
  at < text.length ? (text.charCodeAt(at) & 15) * 10 + (text.charCodeAt(at + 1) & 15) : 0;

/** A short cut for text that matches `USUAL_ISO`, with no captures and no objects. Undefined if it is not valid. */
function usualIsoTime(text: string, settings: Settings): number | undefined {
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const midnight = Date.UTC(year, month - 1, day);
  if (year < FIRST_YEAR || year > LAST_YEAR || day < 1 || (day > 28 && midnight >= Date.UTC(year, month)))
    return undefined;
  const seconds = (pairAt(text, 11) * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17);
  const wallMs = midnight + seconds * 1000 + (text.length > 20 ? Number(text.slice(20, 23)) : 0);
  return text.endsWith('Z') ? wallMs : TimeZone.named(settings.timezone).instant(wallMs);
}

/** Trimmed text as milliseconds since 1970. A time that names no zone is in `settings.timezone`, or else in UTC. */
export function parseTime(text: string, settings: Settings): number | Reject {
  const usual = /^\d+$/.test(text)
    ? unixTime(Number(text))
    : USUAL_ISO.test(text)
      ? usualIsoTime(text, settings)
      : undefined;
  if (usual !== undefined) return usual;
  const unix = UNIX.exec(text);
  if (unix) {
    const whole = Number(unix[1]) || Number(unix[1]!.replace(/\D/g, ''));
    const ms = isInRange(whole * 1000) ? whole * 1000 + fractionMs(unix[2]) : unixTime(whole);
    if (ms !== undefined) return ms;
    if (!/^(\d{8}|\d{14})$/.test(text)) return outOfRange(text);
  }
  for (const pattern of DATES) {
    const parts = pattern.exec(text)?.groups;
    if (parts) return fromParts(text, parts, settings);
  }
  if (hasExponent(text)) {
    const exact = withoutExponent(text);
    if (exact !== undefined) return parseTime(exact, settings);
    return bad(
      text,
      'is a time that a spreadsheet has rounded. Format the column as a whole number and export it again.',
    );
  }
  return bad(text, 'is not a time. Give Unix seconds, or ISO 8601 such as 2013-03-07T01:45:49Z.');
}
