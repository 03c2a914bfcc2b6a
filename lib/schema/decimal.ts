import type { Decimal } from './columns';

/** The exponent is short, so that no text asks for a huge number. */
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** A decimal's digits as a whole number: 1230 for `12.3` at scale 2. Undefined if it is none, or would be rounded or cut. */
export function unitsOf(text: string, { precision, scale }: Decimal): bigint | undefined {
  const match = NUMBER.exec(text);
  if (match === null) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const digits = (whole + fraction).replace(/^0+/, '');
  if (digits === '') return 0n;
  const length = digits.length + scale - fraction.length + Number(exponent);
  if (length < 1 || length > precision || /[1-9]/.test(digits.slice(length))) return undefined;
  return BigInt(sign + digits.slice(0, length).padEnd(length, '0'));
}
