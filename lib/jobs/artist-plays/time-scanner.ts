import { SPACE, ZERO } from '../../formats/text/bytes';
import { TimeZone } from '../../schema/time-zone';
import { parseTime } from '../../schema/times';
import type { Settings } from '../../setting';

const COLON = 0x3a;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;
/** A power of two: some years of days. */
const CACHED_DATES = 4096;
/** With what follows it, as in "Thu, 07 Mar 2013, ". */
const MAX_DATE_BYTES = 21;

const utcScanners = new WeakMap<Settings, TimeScanner>();
const localScanners = new WeakMap<Settings, TimeScanner>();

/** The numeral of two digits at `at`, or one that is too large for any part of a clock. */
function pairAt(bytes: Buffer, at: number): number {
  const tens = bytes[at]! ^ ZERO;
  const ones = bytes[at + 1]! ^ ZERO;
  return tens < 10 && ones < 10 ? tens * 10 + ones : 100;
}

/**
 * `parseTime` for scanners. A time that ends in HH:MM or HH:MM:SS, and perhaps Z, makes no string: its date is
 * parsed once, however it is spelled, and its clock is added to that.
 */
export class TimeScanner {
  private readonly zone: TimeZone;
  /** For each date: its bytes, and its midnight as if in UTC. Made on first need, since most logs have Unix times. */
  private dates: Buffer | undefined;
  private midnights!: Float64Array;

  /** The files of a task have one `settings`, and so share the dates. */
  static of(settings: Settings, isUtc: boolean): TimeScanner {
    const known = isUtc ? utcScanners : localScanners;
    if (!known.has(settings)) known.set(settings, new TimeScanner(isUtc ? { ...settings, timezone: 'UTC' } : settings));
    return known.get(settings)!;
  }

  constructor(private readonly settings: Settings) {
    this.zone = TimeZone.named(settings.timezone);
  }

  /** Milliseconds since 1970, or NaN. The bytes are valid UTF-8. */
  read(bytes: Buffer, start: number, end: number): number {
    const isUtc = bytes[end - 1] === LETTER_Z;
    const clockEnd = isUtc ? end - 1 : end;
    const hasSeconds = bytes[clockEnd - 6] === COLON;
    const clock = clockEnd - (hasSeconds ? 8 : 5);
    const before = bytes[clock - 1];
    const isClock = clock > start && bytes[clock + 2] === COLON && bytes[clockEnd - 3] === COLON;
    if (isClock && (before === SPACE || before === LETTER_T) && clock - start <= MAX_DATE_BYTES) {
      const hour = pairAt(bytes, clock);
      const minute = pairAt(bytes, clock + 3);
      const second = hasSeconds ? pairAt(bytes, clock + 6) : 0;
      const wallMs = this.midnight(bytes, start, clock) + ((hour * 60 + minute) * 60 + second) * 1000;
      if (hour < 24 && minute < 60 && second < 60 && !Number.isNaN(wallMs))
        return isUtc ? wallMs : this.zone.instant(wallMs);
    }
    const timeMs = parseTime(bytes.toString('utf8', start, end).trim(), this.settings);
    return typeof timeMs === 'number' ? timeMs : Number.NaN;
  }

  private midnight(bytes: Buffer, start: number, end: number): number {
    if (!this.dates) {
      this.dates = Buffer.alloc(CACHED_DATES * (MAX_DATE_BYTES + 1));
      this.midnights = new Float64Array(CACHED_DATES);
    }
    const { dates } = this;
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
    const slot = (hash >>> 16) & (CACHED_DATES - 1);
    const held = slot * (MAX_DATE_BYTES + 1);
    let isHeld = dates[held] === end - start;
    for (let at = start; isHeld && at < end; at++) isHeld = dates[held + 1 + at - start] === bytes[at];
    if (!isHeld) {
      dates[held] = bytes.copy(dates, held + 1, start, end);
      const midnight = parseTime(`${bytes.toString('utf8', start, end)}00:00`, { ...this.settings, timezone: 'UTC' });
      this.midnights[slot] = typeof midnight === 'number' ? midnight : Number.NaN;
    }
    return this.midnights[slot]!;
  }
}
