import type { Setting } from '../setting';

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

/** The offsets from UTC during one UTC day, in milliseconds. No zone has changed its clocks twice within one. */
interface DayOffsets {
  readonly before: number;
  readonly changeMs: number;
  readonly after: number;
}

const clockIn = (timeZone: string): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });

/** Days are numbered from 1970-01-01. */
export const dayText = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);

/** An IANA time zone. It asks `Intl`, which is slow, about each day once, and about UTC never. */
export class TimeZone {
  private static readonly known = new Map<string, TimeZone>();
  private static latest: TimeZone | undefined;
  private latestDay = 0;
  private latestDate = dayText(0);
  private readonly clock: Intl.DateTimeFormat | undefined;
  private readonly offsets = new Map<number, DayOffsets>();
  private readonly dayTexts = new Map<number, string>();

  static named(name = 'UTC'): TimeZone {
    if (TimeZone.latest?.name === name) return TimeZone.latest;
    if (!TimeZone.known.has(name)) TimeZone.known.set(name, new TimeZone(name));
    TimeZone.latest = TimeZone.known.get(name)!;
    return TimeZone.latest;
  }

  private constructor(private readonly name: string) {
    this.clock = name === 'UTC' ? undefined : clockIn(name);
  }

  get isUtc(): boolean {
    return this.clock === undefined;
  }

  /** The number of the day that the zone's clocks show at an instant. */
  day(ms: number): number {
    return Math.floor((ms + this.offsetAt(ms)) / DAY_MS);
  }

  /** That day as YYYY-MM-DD. */
  date(ms: number): string {
    const day = this.day(ms);
    if (day === this.latestDay) return this.latestDate;
    if (!this.dayTexts.has(day)) this.dayTexts.set(day, dayText(day));
    this.latestDate = this.dayTexts.get(day)!;
    this.latestDay = day;
    return this.latestDate;
  }

  /**
   * The instant at which the zone's clocks show what UTC's show at `wallMs`. Of a time that comes twice it is
   * the first, and a time that the clocks skip is read as if they had not changed yet.
   */
  instant(wallMs: number): number {
    const early = wallMs - this.offsetAt(wallMs - DAY_MS);
    if (early + this.offsetAt(early) === wallMs) return early;
    const late = wallMs - this.offsetAt(wallMs + DAY_MS);
    return late + this.offsetAt(late) === wallMs ? late : early;
  }

  private offsetAt(ms: number): number {
    if (this.clock === undefined) return 0;
    const utcDay = Math.floor(ms / DAY_MS);
    const offsets = this.offsets.get(utcDay) ?? this.learn(utcDay);
    return ms < offsets.changeMs ? offsets.before : offsets.after;
  }

  private learn(utcDay: number): DayOffsets {
    let low = utcDay * DAY_MS;
    let high = low + DAY_MS;
    const before = this.ask(low);
    const after = this.ask(high);
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.ask(middle) === before) low = middle;
      else high = middle;
    }
    const offsets = { before, changeMs: high, after };
    this.offsets.set(utcDay, offsets);
    return offsets;
  }

  private ask(ms: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:(\D)(\d+):(\d+)(?::(\d+))?)?/.exec(
      this.clock!.format(ms),
    )!;
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '+' ? size : 0 - size;
  }
}

function isZone(name: string): boolean {
  try {
    TimeZone.named(name);
    // Newer versions of Node take "+05:30" too, and a lake must open on all of them.
    return /^[A-Za-z]/.test(name);
  } catch {
    return false;
  }
}

/** For a job to list as its `timezone`. */
export const timezoneSetting: Setting = {
  summary: 'The time zone in which days begin, and of times that name no zone',
  side: 'map',
  default: 'UTC',
  expected: (value: string): string | undefined =>
    isZone(value) ? undefined : 'the IANA name of a time zone, such as UTC or America/New_York',
};
