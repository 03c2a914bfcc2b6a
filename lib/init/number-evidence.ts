import type { ColumnType } from '../schema/columns';
import type { Field } from '../schema/field';
import { parseDecimal, parseDouble, parseWhole } from '../schema/numbers';
import { Reject } from '../schema/reject';
import { Evidence } from './evidence';

export type DecimalMark = 'point' | 'comma';

const MAX_PRECISION = 38;
/** The most that fits 64 bits, which makes for the smallest files and the fastest sums. */
const USUAL_PRECISION = 18;
/** A decimal has room for values this many digits longer than any that was seen. */
const SPARE_DIGITS = 3;
/** A double gives back any number of this many digits. */
const DOUBLE_DIGITS = 15;
const MAX_MONEY_SCALE = 10;

const MONEY =
  'price|amount|amt|cost|fare|fee|tax|tip|toll|salary|wage|revenue|balance|payment|charge|surcharge|discount';
const CURRENCY = 'usd|eur|gbp|chf|cad|aud|inr';
const MAYBE_MONEY = new RegExp(
  `(^|_)(${MONEY}|${CURRENCY}|total|subtotal|sales|profit|paid|spend|debit|credit)s?(_|$)`,
);
/** Whole so far, but cents may come. */
const SURELY_MONEY = new RegExp(`(^|_)(price|amount|cost|fare|fee|${CURRENCY})$`);

/** Digits that a number would spoil: 00123, a telephone number, an IP address. */
const NO_QUANTITY = /^[+-]?0\d|^\+[\d ]{8,}$|^\d{1,3}(\.(25[0-5]|2[0-4]\d|[01]\d\d)){3}$/;
const PLAIN = { point: /^-?(0|[1-9]\d*)(?:\.(\d+))?$/, comma: /^-?(0|[1-9]\d*)(?:,(\d+))?$/ };
const FRACTION = { point: /\.(\d*)$/, comma: /,(\d*)$/ };

const significant = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

/** Whether the text is how some program prints this double, so that no digit of it is lost. */
function spells(text: string, double: number): boolean {
  const digits = significant(text);
  if (digits.length <= DOUBLE_DIGITS || digits === significant(String(double))) return true;
  return digits.length <= 100 && digits === significant(double.toExponential(digits.length - 1));
}

/** A column as numbers with one decimal mark. */
export class NumberEvidence extends Evidence {
  /** A value that the other mark would read differently, or not at all. */
  marked: string | undefined;
  hasComma = false;
  private wholeDigits = 0;
  private maxScale = 0;
  private minScale = Number.POSITIVE_INFINITY;
  private isBigint = true;
  private isDouble = true;
  private losesDigits = false;
  private isScientific = false;

  constructor(private readonly mark: DecimalMark) {
    super();
  }

  get isWhole(): boolean {
    return this.maxScale === 0 && !this.isScientific;
  }

  protected takes(text: string, { kind }: Field): boolean {
    const mark = kind === 'literal' ? 'point' : this.mark;
    const plain = text.length <= DOUBLE_DIGITS ? PLAIN[mark].exec(text) : null;
    if (plain) this.note(plain[1]!.length, plain[2]?.length ?? 0);
    else if (NO_QUANTITY.test(text) || !this.takesUnusual(text, mark)) return false;
    if (kind === 'literal' || (plain && plain[2] === undefined)) return true;
    if (/[.,]/.test(text)) this.marked ??= text;
    this.hasComma ||= text.includes(',');
    return true;
  }

  private takesUnusual(text: string, mark: DecimalMark): boolean {
    const double = parseDouble(text, mark);
    const decimal = parseDecimal(text, mark, { precision: 2 * MAX_PRECISION, scale: MAX_PRECISION });
    if (double instanceof Reject && decimal instanceof Reject) return false;
    this.isScientific ||= /[a-z]/i.test(text);
    this.isBigint &&= !(parseWhole(text, mark, 64) instanceof Reject);
    this.isDouble &&= !(double instanceof Reject);
    this.losesDigits ||= double instanceof Reject || !spells(text, double);
    const [whole, fraction] = decimal instanceof Reject ? [] : decimal.replace(/^-|0+$/g, '').split('.');
    const scale = Math.max(fraction?.length ?? 0, FRACTION[mark].exec(text)?.[1]?.length ?? 0);
    this.note(whole?.length ?? Number.POSITIVE_INFINITY, scale);
    return true;
  }

  private note(wholeDigits: number, scale: number): void {
    this.wholeDigits = Math.max(this.wholeDigits, wholeDigits);
    this.maxScale = Math.max(this.maxScale, scale);
    this.minScale = Math.min(this.minScale, scale);
  }

  private decimal(scale: number): ColumnType | undefined {
    const digits = this.wholeDigits + scale;
    if (digits > MAX_PRECISION) return undefined;
    return `decimal(${digits + SPARE_DIGITS <= USUAL_PRECISION ? USUAL_PRECISION : MAX_PRECISION},${scale})`;
  }

  /** The type that holds every value that was seen, and the likely ones that were not. Undefined if only text does. */
  typeFor(name: string): ColumnType | undefined {
    const { maxScale } = this;
    if (this.isWhole && !SURELY_MONEY.test(name)) return this.isBigint ? 'bigint' : undefined;
    const exact = this.decimal(maxScale <= 2 ? 2 : Math.max(maxScale, 4));
    const isMoney = MAYBE_MONEY.test(name) && maxScale <= MAX_MONEY_SCALE;
    if (exact && (this.losesDigits || isMoney)) return exact;
    // Two decimals may be money by any name. Where their number varies, it may vary further.
    const likely = maxScale === 2 && !this.isScientific ? this.decimal(this.minScale === 2 ? 2 : 4) : undefined;
    return likely ?? (this.isDouble && !this.losesDigits ? 'double' : undefined);
  }
}

export const isMoneyName = (name: string): boolean => MAYBE_MONEY.test(name);
