import { hasExponent, withoutExponent } from './exponent';
import { Reject, shown } from './reject';

/** The most that a Parquet or Athena `bigint` holds. */
export const MAX_COUNT = 2n ** 63n - 1n;

const NUMBER =
  /^\+?(?:(?<plain>\d+)|(?<grouped>[1-9]\d{0,2}(?<groupMark>[,. '’\u00a0\u202f])\d{3}(?:\k<groupMark>\d{3})*))$/;

const bad = (text: string, cause: string, needsSetting = false): Reject =>
  new Reject('bad_number', `${shown(text)} ${cause}`, needsSetting);

/** The digits of the whole number that `text` is if `mark` is its decimal mark. */
function wholeDigits(text: string, mark: '.' | ','): string | undefined {
  const at = text.indexOf(mark);
  if (at >= 0 && !/^0*$/.test(text.slice(at + 1))) return undefined;
  const groups = NUMBER.exec(at < 0 ? text : text.slice(0, at))?.groups;
  return groups?.plain ?? groups?.grouped?.replace(/\D/g, '');
}

function digitsOf(text: string, decimalMark: string): string | Reject {
  if (hasExponent(text)) {
    return wholeDigits(withoutExponent(text) ?? '', '.') ?? bad(text, 'is not a whole number with all of its digits.');
  }
  const byPoint = decimalMark === 'comma' ? undefined : wholeDigits(text, '.');
  const byComma = decimalMark === 'point' ? undefined : wholeDigits(text, ',');
  const isOpen = decimalMark === 'auto' ? text.includes('.') : decimalMark === 'either' && /\.|,000/.test(text);
  if (isOpen && /^\+?[1-9]\d{0,2}[.,]\d{3}$/.test(text)) {
    return bad(text, 'could have decimals or thousands. Set decimal-mark=point or decimal-mark=comma.', true);
  }
  return byPoint ?? byComma ?? bad(text, text.startsWith('-') ? 'is negative.' : 'is not a whole number.');
}

/**
 * Trimmed text as an exact whole number that is not negative: a `bigint` only beyond 2^53. `decimalMark` is the
 * setting of that name, or `either` for a file that may well come from a land of decimal commas.
 */
export function parseCount(text: string, decimalMark = 'auto'): number | bigint | Reject {
  const digits = /^\d+$/.test(text) ? text : digitsOf(text, decimalMark);
  if (digits instanceof Reject) return digits;
  const rough = Number(digits);
  if (Number.isSafeInteger(rough)) return rough;
  return rough < 1e19 && BigInt(digits) <= MAX_COUNT ? BigInt(digits) : bad(text, 'is more than 2^63 - 1.');
}
