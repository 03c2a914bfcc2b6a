import type { ColumnType } from '../schema/columns';
import type { Field } from '../schema/field';
import { parseDecimal, parseDouble, parseWhole } from '../schema/numbers';
import { Reject } from '../schema/reject';
import { BRACKETS, withoutUnit } from '../schema/units';
import { Evidence, type EvidenceColumn } from './evidence';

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

/** Digits that a number would spoil. */
const NO_QUANTITY = new RegExp(
  [
    /^[+-]?0\d/, // 00123
    /^\+[\d ]{8,}$/, // a telephone number
    /^\d{1,3}(\.(25[0-5]|2[0-4]\d|[01]?\d\d?)){3}$/, // an IP address
    /^\d+[. ]\d\d[. ]\d{3}/, // 10.20.300 or 22 33 444: only commas group digits in twos
  ]
    .map(({ source }) => source)
    .join('|'),
);
/** A part such as 12E3. Programs print a number's exponent with a sign, or after a fraction. */
const BARE_EXPONENT = /^\d+e\d+$/i;
const CURRENCY_WORD =
  'USD|EUR|GBP|CHF|CAD|AUD|NZD|INR|JPY|CNY|RMB|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|RON|BRL|MXN|ZAR|RUB|TRY|AED|' +
  '[kK]r\\.?|zł|Kč|Ft|Fr\\.|Rs\\.?|Rp|lei|руб\\.?';
/** A word needs a space or decimals to tell it from the start of a code, such as CAD100. */
const UNIT = new RegExp(
  `[A-Z]{0,2}\\p{Sc}|[%円元]|(?<!\\p{L})(?:${CURRENCY_WORD})(?=\\s|\\)?$|[\\d,.]*[.,]\\d\\d$)`,
  'u',
);
const PLAIN = { point: /^-?(0|[1-9]\d*)(?:\.(\d+))?$/, comma: /^-?(0|[1-9]\d*)(?:,(\d+))?$/ };
const FRACTION = { point: /\.(\d*)$/, comma: /,(\d*)$/ };

const significant = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');

/** Whether the text is how some program prints this double, so that no digit of it is lost. */
function spells(text: string, double: number): boolean {
  const digits = significant(text);
  if (digits.length <= DOUBLE_DIGITS || digits === significant(String(double))) return true;
  return digits.length <= 100 && digits === significant(double.toExponential(digits.length - 1));
}

const unitOf = (text: string): string | undefined =>
  UNIT.exec(text)?.[0] ?? (text.startsWith('(') ? BRACKETS : undefined);

/** A column as numbers with one decimal mark. */
export class NumberEvidence extends Evidence {
  /** A value that the other mark would read differently, or not at all. */
  marked: string | undefined;
  hasComma = false;
  /** What the values are written with, and one that is. */
  unit: string | undefined;
  withUnit: string | undefined;
  /** A value such as 12E3. */
  private codeLike: string | undefined;
  private isReal = false;
  /** A value without the unit. */
  bare: string | undefined;
  private hasLongBrackets = false;
  /** Some value that has a mark could not be a list of whole numbers, as 3,5 could. */
  isSurelyNoList = false;
  /** The number of characters, if all values have the same. */
  width: number | undefined;
  private wholeDigits = 0;
  private maxScale = 0;
  private minScale = Number.POSITIVE_INFINITY;
  private isBigint = true;
  private isDouble = true;
  private losesDigits = false;
  private isScientific = false;

  constructor(
    column: EvidenceColumn,
    private readonly mark: DecimalMark,
  ) {
    super(column);
  }

  /** A value that is a number only by its looks, as no other value shows that the column has such numbers. */
  get doubtful(): string | undefined {
    // (1) may be a footnote, and (212) with no other numbers an area code.
    const isAmount = this.hasLongBrackets && (this.bare !== undefined || this.marked !== undefined);
    if (this.unit === BRACKETS && !isAmount) return this.withUnit;
    return this.isReal ? undefined : this.codeLike;
  }

  get isCurrency(): boolean {
    return this.unit !== undefined && this.unit !== '%' && this.unit !== BRACKETS;
  }

  get isWhole(): boolean {
    return this.maxScale === 0 && !this.isScientific;
  }

  protected takes(written: string, { kind }: Field): boolean {
    const mark = kind === 'literal' ? 'point' : this.mark;
    const unit = /^-?\d+$/.test(written) ? undefined : unitOf(written);
    const text = unit === undefined ? written : withoutUnit(written, unit);
    if (text !== written && this.isOtherUnit(unit!)) return this.ruleOut();
    const plain = text.length <= DOUBLE_DIGITS ? PLAIN[mark].exec(text) : null;
    if (plain) this.note(plain[1]!.length, plain[2]?.length ?? 0);
    else if (NO_QUANTITY.test(text)) return parseDouble(text, mark) instanceof Reject ? false : this.ruleOut();
    else if (!this.takesUnusual(text, mark)) return false;
    if (unit === undefined) this.bare = this.bare && Number(this.bare) !== 0 ? this.bare : written;
    else if (this.unit === undefined || (this.unit === BRACKETS && unit !== BRACKETS))
      [this.unit, this.withUnit] = [unit, written];
    this.hasLongBrackets ||= unit === BRACKETS && written.length > '(1)'.length;
    this.width = (this.width ?? written.length) === written.length ? written.length : 0;
    if (plain && plain[2] === undefined) return true;
    if (kind !== 'literal' && BARE_EXPONENT.test(text)) this.codeLike ??= text;
    else this.isReal = true;
    if (kind === 'literal') return true;
    if (/[.,]/.test(text)) this.marked ??= written;
    this.hasComma ||= text.includes(',');
    this.isSurelyNoList ||= !/^[1-9]\d*,[1-9]\d*$/.test(written);
    return true;
  }

  private isOtherUnit(unit: string): boolean {
    return ![undefined, BRACKETS, unit].includes(this.unit) && unit !== BRACKETS;
  }

  /** For a value that is no mistake, and that a column of numbers would change or lose. */
  private ruleOut(): false {
    this.isRuledOut = true;
    return false;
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
    if (this.isWhole && !SURELY_MONEY.test(name) && !this.isCurrency) return this.isBigint ? 'bigint' : undefined;
    const exact = this.decimal(maxScale <= 2 ? 2 : Math.max(maxScale, 4));
    const isMoney = (this.isCurrency || MAYBE_MONEY.test(name)) && maxScale <= MAX_MONEY_SCALE;
    if (exact && (this.losesDigits || isMoney)) return exact;
    // Two decimals may be money by any name. Where their number varies, it may vary further.
    const likely = maxScale === 2 && !this.isScientific ? this.decimal(this.minScale === 2 ? 2 : 4) : undefined;
    return likely ?? (this.isDouble && !this.losesDigits ? 'double' : undefined);
  }
}

export const isMoneyName = (name: string): boolean => MAYBE_MONEY.test(name);
