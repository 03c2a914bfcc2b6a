const EXPONENT = /^([1-9])(?:[.,](\d+))?e\+?(\d\d?)$/i;

export const hasExponent = (text: string): boolean => EXPONENT.test(text);

/** 5.0E+01 as 50, if every digit of its whole part is there. 1.36262E+09 has lost four, and gives undefined. */
export function withoutExponent(text: string): string | undefined {
  const [, first, rest = '', exponent] = EXPONENT.exec(text) ?? [];
  if (first === undefined || rest.length < Number(exponent)) return undefined;
  return `${first}${rest.slice(0, Number(exponent))}.${rest.slice(Number(exponent))}`;
}
