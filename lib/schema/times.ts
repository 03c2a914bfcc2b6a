import { choice, type Setting, type Settings } from '../setting';
import { badTime, calendarTime } from './calendar-time';
import { Reject } from './reject';
import { parseTime } from './time';
import { DAY_MS, TimeZone } from './time-zone';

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

function instantOf(text: string, settings: Settings): [ms: number, finer: string] | Reject {
  const digits = NUMERIC.exec(text)?.[1]?.length;
  if (digits !== undefined && digits !== 14) return numericInstant(text, settings);
  const time = calendarTime(text, settings);
  // A spreadsheet may have grouped the digits of a Unix time, or given it an exponent.
  if (time instanceof Reject)
    return /^\d+([,. ']\d{3}){3}|^\d[\d.,]*e/i.test(text) ? numericInstant(text, settings) : time;
  const { wallMs, offsetMs, fraction } = time;
  return [
    offsetMs === undefined ? TimeZone.named(settings.timezone).instant(wallMs) : wallMs - offsetMs,
    fraction.slice(3),
  ];
}

/** Milliseconds since 1970, in any year from 1 to 9999. A time that names no zone is in `settings.timezone`. */
export function parseTimestamp(text: string, settings: Settings): number | Reject {
  const instant = instantOf(text, settings);
  if (instant instanceof Reject) return instant;
  if (settings['sub-millisecond'] === 'cut' || !/[1-9]/.test(instant[1])) return instant[0];
  return badTime(
    text,
    'is finer than the milliseconds that a timestamp holds. Set sub-millisecond=cut, or declare a string.',
    true,
  );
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
