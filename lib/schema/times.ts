/*
 * The parsers of `timestamp`, `date` and `time`. A `time` is a timestamp in the years 1973 to 2100, cut to
 * milliseconds. A timestamp that is written as a number is read as a `time`.
 */
import { choice, type Setting, type Settings } from '../setting';
import { badTime, type CalendarTime, calendarTime, FIRST_YEAR, fractionMs } from './calendar-time';
import { hasExponent, withoutExponent } from './numbers';
import { Reject } from './reject';
import { DAY_MS, TimeZone } from './time-zone';

const LAST_YEAR = 2100;
/** Within these years, seconds, milliseconds, microseconds and YYYYMMDD never look alike. */
export const MIN_TIME_MS = Date.UTC(FIRST_YEAR, 0);
export const END_TIME_MS = Date.UTC(LAST_YEAR + 1, 0);

/** From here on, Unix seconds may also spell a date and an hour. */
export const PLAIN_SECONDS_END = FIRST_YEAR * 1e6 + 1_01_00;
/** From here on, Unix milliseconds no longer spell a date and a minute. */
export const PLAIN_MS_START = (LAST_YEAR + 1) * 1e8;

const UNIX =
  /^\+?(\d+|\d{1,3}(?:,\d{3}){2,}|\d{1,3}(?:\.\d{3}){2,}|\d{1,3}(?:[ '\u00a0\u202f]\d{3}){2,})(?:[.,](\d*))?$/;
const outOfRange = (text: string): Reject => badTime(text, `is not a time in the years ${FIRST_YEAR} to ${LAST_YEAR}.`);

const isInRange = (ms: number): boolean => ms >= MIN_TIME_MS && ms < END_TIME_MS;

/** Whether a number is YYYYMMDDHH, going by the range of each part. */
function spellsHour(value: number): boolean {
  if (value < PLAIN_SECONDS_END || value >= (LAST_YEAR + 1) * 1e6) return false;
  const [month, day] = [Math.floor(value / 1e4) % 100, Math.floor(value / 100) % 100];
  return month >= 1 && month <= 12 && day >= 1 && day <= 31 && value % 100 <= 24;
}

/** YYYYMMDDHHMM. As Unix milliseconds it would lie in 1976. */
const spellsMinute = (value: number): boolean =>
  value < PLAIN_MS_START && spellsHour(Math.floor(value / 100)) && value % 100 < 60;

/**
 * Unix seconds, milliseconds or microseconds, told apart by size, as whole milliseconds. Undefined for any other
 * number, and for one that spells a date and time: those are left to `parseTime`.
 */
export function unixTime(value: number): number | undefined {
  if (isInRange(value * 1000)) return spellsHour(value) ? undefined : Math.floor(value * 1000);
  if (isInRange(value)) return spellsMinute(value) ? undefined : Math.floor(value);
  return isInRange(value / 1000) ? Math.floor(value / 1000) : undefined;
}

const USUAL_ISO =
  /^\d{4}-(?:0[1-9]|1[0-2])-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3,9})?(?:Z|[+-](?:0\d|1[0-4]):[0-5]\d)?)?$/;
const [HYPHEN, POINT, PLUS, Z] = [0x2d, 0x2e, 0x2b, 0x5a];

/** The numeral of two digits at `at`. */
const pairAt = (text: string, at: number): number => (text.charCodeAt(at) & 15) * 10 + (text.charCodeAt(at + 1) & 15);

/** The latest date as YYYYMMDD, and its midnight in UTC or NaN. Neighbouring records mostly share them. */
const latest = { date: 0, midnight: Number.NaN };

function midnightOf(year: number, month: number, day: number): number {
  const date = year * 10_000 + month * 100 + day;
  if (date === latest.date) return latest.midnight;
  const midnight = Date.UTC(year, month - 1, day);
  const isDay = year >= FIRST_YEAR && year <= LAST_YEAR && day >= 1 && (day <= 28 || midnight < Date.UTC(year, month));
  latest.date = date;
  latest.midnight = isDay ? midnight : Number.NaN;
  return latest.midnight;
}

/** The fast path for text that matches `USUAL_ISO`, with no captures and no objects. Undefined if it is not valid. */
function usualIsoTime(text: string, settings: Settings): number | undefined {
  const { length } = text;
  let wallMs = midnightOf(pairAt(text, 0) * 100 + pairAt(text, 2), pairAt(text, 5), pairAt(text, 8));
  if (Number.isNaN(wallMs)) return undefined;
  if (length > 10) wallMs += ((pairAt(text, 11) * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17)) * 1000;
  if (length > 19 && text.charCodeAt(19) === POINT) wallMs += pairAt(text, 20) * 10 + (text.charCodeAt(22) & 15);
  if (text.charCodeAt(length - 1) === Z) return wallMs;
  const sign = length > 19 ? text.charCodeAt(length - 6) : 0;
  if (sign !== PLUS && sign !== HYPHEN) return TimeZone.named(settings.timezone).instant(wallMs);
  return wallMs - (sign === PLUS ? 1 : -1) * (pairAt(text, length - 5) * 60 + pairAt(text, length - 2)) * 60_000;
}

/** A time that is all digits, but for a fraction. */
function numericTime(text: string, digits: string, fraction: string | undefined, settings: Settings): number | Reject {
  const whole = Number(digits);
  if (spellsHour(whole)) {
    const reading = settings['ten-digit-times'];
    if (reading === 'unix' || fractionMs(fraction) > 0) return whole * 1000 + fractionMs(fraction);
    if (reading !== 'date-hour') {
      return badTime(
        text,
        'could be a date and an hour, or Unix seconds. Set ten-digit-times=date-hour or ten-digit-times=unix.',
        true,
      );
    }
  } else if (!spellsMinute(whole)) {
    // Nanoseconds have more digits than a double keeps.
    const nanoMs = Number(digits.slice(0, -6));
    const ms = isInRange(whole * 1000) ? whole * 1000 + fractionMs(fraction) : unixTime(whole);
    if (ms !== undefined || isInRange(nanoMs)) return ms ?? nanoMs;
    const year = Number(digits.slice(0, 4));
    const isDated = digits.length === 14 || (digits.length === 8 && !Number(fraction));
    if (!isDated || year < FIRST_YEAR || year > LAST_YEAR) return outOfRange(text);
  }
  return datedTime(text, digits.length === 14 && fraction ? `${digits}.${fraction}` : digits, settings);
}

const instantOf = ({ wallMs, offsetMs }: CalendarTime, settings: Settings): number =>
  offsetMs === undefined ? TimeZone.named(settings.timezone).instant(wallMs) : wallMs - offsetMs;

function datedTime(text: string, spelling: string, settings: Settings): number | Reject {
  const time = calendarTime(spelling, settings);
  if (time instanceof Reject) return time;
  return isInRange(time.wallMs) ? instantOf(time, settings) : outOfRange(text);
}

/** Trimmed text as milliseconds since 1970. A time that names no zone is in `settings.timezone`, or else in UTC. */
export function parseTime(text: string, settings: Settings): number | Reject {
  const usual = USUAL_ISO.test(text)
    ? usualIsoTime(text, settings)
    : /^\d+$/.test(text)
      ? unixTime(Number(text))
      : undefined;
  if (usual !== undefined) return usual;
  const unix = UNIX.exec(text);
  if (unix) return numericTime(text, unix[1]!.replace(/\D/g, '').replace(/^0+/, ''), unix[2], settings);
  if (!hasExponent(text)) return datedTime(text, text, settings);
  const exact = withoutExponent(text);
  if (exact !== undefined) return parseTime(exact, settings);
  return badTime(
    text,
    'is a time that a spreadsheet has rounded. Format the column as a whole number and export it again.',
  );
}

export const subMillisecondSetting: Setting = choice(
  'map',
  'What becomes of a time that is finer than the milliseconds that a timestamp holds',
  ['reject', 'cut'],
);

/** Eight digits are a date. More are a Unix time, unless `parseTime` finds that they spell a date and a time. */
const NUMERIC = /^\+?(\d{9,})(?:[.,](\d*))?$/;

/** The milliseconds of a time that is a number, and the digits after them. */
function numericInstant(text: string, settings: Settings): [ms: number, finer: string] | Reject {
  const ms = parseTime(text, settings);
  if (ms instanceof Reject) return ms;
  const digits = text.replace(/e.*|\D/gi, '').replace(/^0+/, '');
  const isUnix = digits.startsWith(String(ms));
  return [ms, isUnix ? digits.slice(String(ms).length) : (NUMERIC.exec(text)?.[2] ?? '').slice(3)];
}

function preciseInstant(text: string, settings: Settings): [ms: number, finer: string] | Reject {
  const digits = NUMERIC.exec(text)?.[1]?.length;
  if (digits !== undefined && digits !== 14) return numericInstant(text, settings);
  const time = calendarTime(text, settings);
  // A spreadsheet may have grouped the digits of a Unix time, or given it an exponent.
  if (time instanceof Reject)
    return /^\d+([,. ']\d{3}){3}|^\d[\d.,]*e/i.test(text) ? numericInstant(text, settings) : time;
  return [instantOf(time, settings), time.fraction.slice(3)];
}

/** Milliseconds since 1970, in any year from 1 to 9999. A time that names no zone is in `settings.timezone`. */
export function parseTimestamp(text: string, settings: Settings): number | Reject {
  const instant = preciseInstant(text, settings);
  if (instant instanceof Reject) return instant;
  if (settings['sub-millisecond'] === 'cut' || !/[1-9]/.test(instant[1])) return instant[0];
  return badTime(
    text,
    'is finer than the milliseconds that a timestamp holds. Set sub-millisecond=cut, or declare a string.',
    true,
  );
}

/** The first nine digits below the millisecond of a text that `parseTimestamp` takes, as a number. */
export function finerDigits(text: string, settings: Settings): number {
  const instant = preciseInstant(text, settings);
  return instant instanceof Reject ? 0 : Number(instant[1].slice(0, 9).padEnd(9, '0'));
}

/** Days since 1970. A time of day is allowed only if it is midnight, as spreadsheets and databases write dates. */
export function parseDate(text: string, settings: Settings): number | Reject {
  const time = calendarTime(text, settings);
  if (time instanceof Reject) return time;
  const isMidnight = time.wallMs % DAY_MS === 0 && !/[1-9]/.test(time.fraction);
  return isMidnight
    ? time.wallMs / DAY_MS
    : badTime(text, 'has a time of day, which a date would lose. Declare a timestamp.');
}
