/*
 * Every number is first read as a `Numeral`. Each type then takes the numerals that it can hold exactly.
 */
import type { Decimal } from './columns';
import { Reject, shown } from './reject';

/** A number with no mark or grouping left in it: `digits` times ten to the `exponent`. */
interface Numeral {
  readonly sign: '' | '-';
  readonly digits: string;
  readonly exponent: number;
  /** It was written with an exponent. */
  readonly isScientific: boolean;
}

/** Thousands, or India's lakhs and crores. */
const numberPattern = (mark: string, groupMark: string): RegExp =>
  new RegExp(
    `^([+\\u2212-]?)(\\d*|[1-9]\\d{0,2}([${groupMark} '’\\u00a0\\u202f])(?:\\d{2}\\3|\\d{3}\\3)*\\d{3})` +
      `(?:[${mark}](\\d*))?(?:e([+-]?\\d{1,4}))?$`,
    'i',
  );

const WITH_POINT = numberPattern('.', ',');
const WITH_COMMA = numberPattern(',', '.');
/** Such as 1,250: the mark could start the decimals or group the thousands. */
const AMBIGUOUS = /^[+\u2212-]?[1-9]\d{0,2}([.,])\d{3}$/;
/** A spreadsheet shows a whole number of twelve digits or more with an exponent, and saves only what it shows. */
const SPREADSHEET_DIGITS = 12;

const bad = (text: string, cause: string, needsSetting = false): Reject =>
  new Reject('bad_number', `${shown(text)} ${cause}`, needsSetting);

function numeralBy(pattern: RegExp, text: string): Numeral | undefined {
  const [matched, sign, whole = '', groupMark, fraction = '', exponent] = pattern.exec(text) ?? [];
  if (matched === undefined || whole + fraction === '') return undefined;
  return {
    sign: sign === '' || sign === '+' ? '' : '-',
    digits: (groupMark ? whole.replace(/\D/g, '') : whole) + fraction,
    exponent: Number(exponent ?? 0) - fraction.length,
    isScientific: exponent !== undefined,
  };
}

/**
 * `decimalMark` is the setting of that name, or `either` for a file that is likely to use decimal commas.
 * Under `auto`, 1.250 has decimals if the column can hold them, and 1,250 has thousands if it cannot.
 */
function numeralOf(text: string, decimalMark: string, isWhole: boolean): Numeral | Reject {
  const mark = decimalMark === 'auto' || decimalMark === 'either' ? AMBIGUOUS.exec(text)?.[1] : undefined;
  if (mark !== undefined && (decimalMark === 'either' || isWhole === (mark === '.'))) {
    return bad(text, 'could have decimals or thousands. Set decimal-mark=point or decimal-mark=comma.', true);
  }
  const byPoint = decimalMark === 'comma' ? undefined : numeralBy(WITH_POINT, text);
  const numeral = byPoint ?? (decimalMark === 'point' ? undefined : numeralBy(WITH_COMMA, text));
  if (numeral) return numeral;
  const isOtherMark = numeralBy(WITH_POINT, text) ?? numeralBy(WITH_COMMA, text);
  if (!isOtherMark) return bad(text, 'is not a number.');
  const cause = `${shown(text)} is not a number where decimal-mark=${decimalMark}.`;
  const warning =
    `some of its numbers do not fit decimal-mark=${decimalMark}, and are rejected. If the whole file has the other mark, ` +
    'a number such as 1.250 or 1,250 is stored wrongly: export the file again with the stated mark.';
  return new Reject('bad_number', cause, false, undefined, undefined, warning);
}

/** The numeral's digits with `scale` of them after the mark, without leading zeros. Undefined if some would be lost. */
function digitsAt({ digits, exponent }: Numeral, scale: number): string | undefined {
  const shift = exponent + scale;
  if (shift < 0 && /[1-9]/.test(digits.slice(shift))) return undefined;
  return (shift < 0 ? digits.slice(0, shift) : digits + '0'.repeat(shift)).replace(/^0+/, '');
}

/** An exact whole number of so many bits: a `bigint` only beyond 2^53. */
export function parseWhole(text: string, decimalMark: string, bits: 32 | 64): number | bigint | Reject {
  if (/^-?\d{1,9}$/.test(text)) return Number(text) | 0;
  const numeral = numeralOf(text, decimalMark, true);
  if (numeral instanceof Reject) return numeral;
  const digits = digitsAt(numeral, 0);
  if (digits === undefined) return bad(text, 'is not a whole number. Declare a decimal or a double.');
  if (
    numeral.isScientific &&
    numeral.exponent > 0 &&
    numeral.digits.length > 1 &&
    digits.length >= SPREADSHEET_DIGITS
  ) {
    return bad(text, 'may have lost digits in a spreadsheet. Export the column as whole numbers.');
  }
  const value = digits.length > 19 ? undefined : BigInt(`${numeral.sign}0${digits}`);
  if (value === undefined || BigInt.asIntN(bits, value) !== value) {
    return bad(
      text,
      `does not fit in ${bits} bits. Declare ${bits === 32 ? 'a bigint' : 'a decimal(38,0) or a string'}.`,
    );
  }
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The most that a Parquet or Athena `bigint` holds. */
export const MAX_COUNT = 2n ** 63n - 1n;

const EXPONENT = /^([1-9])(?:[.,](\d+))?e\+?(\d\d?)$/i;

export const hasExponent = (text: string): boolean => EXPONENT.test(text);

/** 5.0E+01 as 50, if every digit of its whole part is there. 1.36262E+09 has lost four, and gives undefined. */
export function withoutExponent(text: string): string | undefined {
  const [, first, rest = '', exponent] = EXPONENT.exec(text) ?? [];
  if (first === undefined || rest.length < Number(exponent)) return undefined;
  return `${first}${rest.slice(0, Number(exponent))}.${rest.slice(Number(exponent))}`;
}

/** A count starts with a digit, and groups its digits only in threes. */
const COUNT_SPELLING = /^(?!.*\d\D\d\d\D)\+?\d[^e]*$/i;

function countDigits(text: string, decimalMark: string): string | Reject {
  if (hasExponent(text)) {
    const digits = /^(\d+)\.0*$/.exec(withoutExponent(text) ?? '')?.[1];
    return digits ?? bad(text, 'is not a whole number with all of its digits.');
  }
  if (!COUNT_SPELLING.test(text)) return bad(text, text.startsWith('-') ? 'is negative.' : 'is not a whole number.');
  // 1,250 is a count only if its comma groups thousands, so it is not ambiguous. 1,000 is a count either way.
  const mark = decimalMark === 'either' && !text.endsWith(',000') ? 'auto' : decimalMark;
  const numeral = numeralOf(text, mark, true);
  if (numeral instanceof Reject && AMBIGUOUS.test(text)) return numeral;
  return (numeral instanceof Reject ? undefined : digitsAt(numeral, 0)) ?? bad(text, 'is not a whole number.');
}

/** The type `count`: a `bigint` that is not negative. */
export function parseCount(text: string, decimalMark = 'auto'): number | bigint | Reject {
  const digits = /^\d+$/.test(text) ? text : countDigits(text, decimalMark);
  if (digits instanceof Reject) return digits;
  const rough = Number(digits);
  if (Number.isSafeInteger(rough)) return rough;
  return rough < 1e19 && BigInt(digits) <= MAX_COUNT ? BigInt(digits) : bad(text, 'is more than 2^63 - 1.');
}

/** As text with exactly `scale` decimals, such as `-12.30`. */
export function parseDecimal(text: string, decimalMark: string, { precision, scale }: Decimal): string | Reject {
  const numeral = numeralOf(text, decimalMark, scale === 0);
  if (numeral instanceof Reject) return numeral;
  const digits = digitsAt(numeral, scale);
  const type = `decimal(${precision},${scale})`;
  if (digits === undefined) return bad(text, `has more decimals than ${type} holds. Declare a larger scale.`);
  if (digits.length > precision) return bad(text, `is too large for ${type}. Declare a larger precision.`);
  const padded = digits.padStart(scale + 1, '0');
  const sign = digits === '' ? '' : numeral.sign;
  return scale === 0 ? sign + padded : `${sign}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
}

/** As a program prints a number. The exponent is short, so that no text asks for a huge one. */
const PRINTED = /^[+-]?[\d.]+(?:e[+-]?\d{1,3})?$/i;

/** A decimal's digits as a whole number: 1230 for `12.3` at scale 2. Undefined if it is none, or would be rounded or cut. */
export function unitsOf(text: string, { precision, scale }: Decimal): bigint | undefined {
  const numeral = PRINTED.test(text) ? numeralBy(WITH_POINT, text) : undefined;
  const digits = numeral && digitsAt(numeral, scale);
  return digits === undefined || digits.length > precision ? undefined : BigInt(`${numeral!.sign}0${digits}`);
}

/** A finite double as a program prints it: no grouping, and a point for its decimal mark. */
export const printedDouble = (text: string): number | undefined =>
  /^[+-]?[\d.]+(?:e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;

/** The nearest double, but never another whole number than the one written, nor zero or infinity for what is not. */
export function parseDouble(text: string, decimalMark: string): number | Reject {
  const word = /^([+-]?)(?:(inf|infinity)|nan)$/i.exec(text);
  if (word) return word[2] ? Number(`${word[1]}Infinity`) : Number.NaN;
  const numeral = numeralOf(text, decimalMark, false);
  if (numeral instanceof Reject) return numeral;
  const { sign, digits, exponent, isScientific } = numeral;
  const value = Number(`${sign}${digits}e${exponent}`);
  if (!Number.isFinite(value) || (value === 0 && /[1-9]/.test(digits)))
    return bad(text, 'is beyond the range of a double.');
  const size = Math.abs(value);
  const isLongWhole = exponent === 0 && !isScientific && size > Number.MAX_SAFE_INTEGER;
  if (isLongWhole && BigInt(size) !== BigInt(digits) && String(size) !== digits) {
    return bad(text, 'has more digits than a double keeps. Declare a bigint or a decimal.');
  }
  return value;
}
