import { calendarTime } from '../schema/calendar-time';
import { Reject } from '../schema/reject';
import { DAY_MS } from '../schema/time-zone';
import { parseTimestamp } from '../schema/times';
import type { Settings } from '../setting';
import { Evidence, type EvidenceColumn } from './evidence';

export type DateOrder = 'mdy' | 'dmy';

/** Bare digits are a time only under such a name, */
const TIME_NAME =
  /(^|_)(ts|dt|uts|day|dob|epoch|created|updated|modified|start|end|when)(_|$)|time|date|datum|_(at|on)$/;
/** and not under such a one. */
const OTHER_NAME =
  /(^|_)(id|key|by|count|pos|position|offset|duration|elapsed|response|latency|cpu|total|taken)(_time)?$|candidate|(up|run|life)time/;
const DIGITS = /^\d+(\.\d+)?$/;
/** A table takes 1.709.287.200 and 1.7e9 for Unix times, but nothing says that they are. */
const OTHER_NUMBER = /^\+|^\d+([,. ']\d{3}){3}|^[\d.,]+e|^\d+[.,]\d*$/i;
const [FIRST_DIGITS_MS, FIRST_UNIX_MS, LAST_DIGITS_MS] = [Date.UTC(1850, 0), Date.UTC(1995, 0), Date.UTC(2101, 0)];
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)/;
/** 09-Mar-11 or Mar 9, 11. */
const NAMED_SHORT_YEAR =
  /^(?:[a-z]+,? )??(?:\d\d?[-/ ]?[a-z]{3,9}\.?[-/ ]?|[a-z]{3,9}\.?[-/ ]\d\d?(?:, |[-/]))\d\d(?!\d)/i;
/** Dates under such a name have come already. */
const PAST_NAME =
  /birth|(^|_)(born|dob|bday|died|death|hired?|joined|founded|created|geboren)(_|$)|geburt|naissance|nacimiento/;
/** A year of two digits that is read as further ahead than this is more likely of the last century. */
const NEAR_FUTURE_MS = 10 * 365 * DAY_MS;
/** Enough to tell that there are too many. */
const MAX_DAYS = 100_000;

/** A column as dates or times. */
export class TimeEvidence extends Evidence {
  /** The orders of day and month in which every value is a date. */
  orders: DateOrder[];
  /** A value that needs an order: the one that settled it, if any did. */
  ordered: string | undefined;
  /** A value with a year of two digits, and one of those that could be meant in quite another way. */
  shortYear: string | undefined;
  doubtful: string | undefined;
  /** One of them that is read as a day after today. */
  future: string | undefined;
  /** A value with digits past the millisecond. */
  finer: string | undefined;
  hasClock = false;
  lacksZone = false;
  hasDigits = false;
  readonly days = new Set<number>();
  /** The most days that one file has, and the most that lie between its first and its last. */
  mostFileDays = 0;
  longestFileSpan = 0;
  private readonly fileDays = new Set<number>();
  private readonly isNamedPast: boolean;
  private readonly isNamedTime: boolean;
  private readonly settings: Record<string, string>;

  constructor(column: EvidenceColumn, name: string, given: Settings) {
    super(column);
    this.isNamedPast = PAST_NAME.test(name);
    const order = given['date-order'];
    this.orders = order === 'mdy' || order === 'dmy' ? [order] : ['mdy', 'dmy'];
    this.isNamedTime = TIME_NAME.test(name) && !OTHER_NAME.test(name);
    this.settings = { ...given, 'sub-millisecond': 'reject' };
  }

  protected takes(text: string): boolean {
    const isDigits = DIGITS.test(text);
    if (isDigits ? !this.isNamedTime : OTHER_NUMBER.test(text)) return false;
    const yearLast = YEAR_LAST.exec(text);
    const ms = yearLast ? this.orderedTime(text, yearLast) : this.timeOf(text);
    if (ms === undefined) return false;
    const isUnix = isDigits && ![8, 12, 14].includes(text.length);
    if (isDigits && (ms < (isUnix ? FIRST_UNIX_MS : FIRST_DIGITS_MS) || ms >= LAST_DIGITS_MS)) return false;
    if (NAMED_SHORT_YEAR.test(text)) this.noteShortYear(text, ms);
    this.hasDigits ||= isDigits;
    if (!this.hasClock) this.noteClock(text, isUnix);
    if (this.fileDays.size < MAX_DAYS) this.fileDays.add(Math.floor(ms / DAY_MS));
    return true;
  }

  endFile(): void {
    let [first, last] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const day of this.fileDays) {
      [first, last] = [Math.min(first, day), Math.max(last, day)];
      if (this.days.size < MAX_DAYS) this.days.add(day);
    }
    this.mostFileDays = Math.max(this.mostFileDays, this.fileDays.size);
    this.longestFileSpan = Math.max(this.longestFileSpan, last - first + 1);
    this.fileDays.clear();
  }

  private noteShortYear(text: string, ms: number): void {
    const aheadMs = ms - Date.now();
    this.shortYear ??= text;
    if (aheadMs > DAY_MS) this.future ??= text;
    if (aheadMs > (this.isNamedPast ? DAY_MS : NEAR_FUTURE_MS)) this.doubtful ??= text;
  }

  private noteClock(text: string, isUnix: boolean): void {
    const time = calendarTime(text, { 'date-order': this.orders[0]! });
    this.hasClock = isUnix || time instanceof Reject || time.hasClock;
    this.lacksZone = !isUnix && !(time instanceof Reject) && time.hasClock && time.offsetMs === undefined;
  }

  private orderedTime(text: string, [, first, mark, next, year]: RegExpExecArray): number | undefined {
    const isShort = year!.length === 2;
    // 1.2.10 is a version.
    if (isShort && mark === '.' && !this.isNamedTime && `${first}${next}`.length < 4) return undefined;
    const times = this.orders.map((order) => this.timeOf(text, order));
    const ms = times.find((time) => time !== undefined);
    if (ms === undefined) {
      // A date in the opposite order is no typing mistake: its neighbours may have that order too.
      this.isRuledOut ||= this.timeOf(text, this.orders[0] === 'mdy' ? 'dmy' : 'mdy') !== undefined;
      return undefined;
    }
    if (this.ordered === undefined || times.includes(undefined)) this.ordered = text;
    this.orders = this.orders.filter((_, index) => times[index] !== undefined);
    if (isShort) this.noteShortYear(text, ms);
    // 24-03-01 may start with its year.
    if (isShort && mark === '-') this.doubtful ??= text;
    return ms;
  }

  private timeOf(text: string, order = 'none'): number | undefined {
    const { settings } = this;
    settings['date-order'] = order;
    const exact = parseTimestamp(text, settings);
    if (!(exact instanceof Reject)) return exact;
    const cut = parseTimestamp(text, { ...settings, 'sub-millisecond': 'cut' });
    if (cut instanceof Reject) return undefined;
    this.finer = text;
    settings['sub-millisecond'] = 'cut';
    return cut;
  }
}
