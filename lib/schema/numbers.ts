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
/** Has decimals by one reading, and thousands by the other. */
const TWO_WAYS = /^[+\u2212-]?[1-9]\d{0,2}([.,])\d{3}$/;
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
 * `decimalMark` is the setting of that name, or `either` for a file that may well come from a land of decimal commas.
 * Under `auto`, 1.250 has decimals if the column can hold them, and 1,250 has thousands if it cannot.
 */
function numeralOf(text: string, decimalMark: string, isWhole: boolean): Numeral | Reject {
  const mark = decimalMark === 'auto' || decimalMark === 'either' ? TWO_WAYS.exec(text)?.[1] : undefined;
  if (mark !== undefined && (decimalMark === 'either' || isWhole === (mark === '.'))) {
    return bad(text, 'could have decimals or thousands. Set decimal-mark=point or decimal-mark=comma.', true);
  }
  const byPoint = decimalMark === 'comma' ? undefined : numeralBy(WITH_POINT, text);
  const numeral = byPoint ?? (decimalMark === 'point' ? undefined : numeralBy(WITH_COMMA, text));
  if (numeral) return numeral;
  const isOtherMark = numeralBy(WITH_POINT, text) ?? numeralBy(WITH_COMMA, text);
  return bad(text, isOtherMark ? `is not a number where decimal-mark=${decimalMark}.` : 'is not a number.');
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

/** As text with exactly `scale` decimals, such as `-12.30`. */
export function parseDecimal(
  text: string,
  decimalMark: string,
  { precision, scale }: { readonly precision: number; readonly scale: number },
): string | Reject {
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
