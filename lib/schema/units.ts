/* A column of numbers may declare a `unit`: the sign that its values are written with, such as `$`, `EUR` or `%`. */

/** The unit of a column that has negative amounts in brackets, and no sign. Every other unit allows brackets too. */
export const BRACKETS = '()';

/** A unit holds nothing that could be part of the number. */
export const isUnit = (unit: unknown): boolean =>
  unit === BRACKETS || (typeof unit === 'string' && /^(?![.,])[^\d\s()+\u2212-]{1,8}$/.test(unit));

const SIGN = /^[+\u2212-]/;

/**
 * Trimmed text as a plain number: `-$5`, `$-5`, `($5)`, `$(5)` and `-5 $` all give `-5`. Text that is no amount in
 * this unit comes back as it is, for the parser of numbers to reject.
 */
export function withoutUnit(text: string, unit: string): string {
  let rest = text;
  let sign = '';
  let hasUnit = false;
  for (;;) {
    if (!hasUnit && (rest.startsWith(unit) || rest.endsWith(unit)) && unit !== BRACKETS) {
      rest = rest.startsWith(unit) ? rest.slice(unit.length) : rest.slice(0, -unit.length);
      hasUnit = true;
    } else if (sign === '' && rest.startsWith('(') && rest.endsWith(')')) [sign, rest] = ['-', rest.slice(1, -1)];
    else if (sign === '' && SIGN.test(rest)) [sign, rest] = [rest[0]!, rest.slice(1)];
    else break;
    rest = rest.trim();
  }
  // A spreadsheet's accounting format writes zero as `$ -`.
  if (hasUnit && rest === '' && text.includes('-') && unit !== '%') return '0';
  return /^[.,]?\d/.test(rest) ? sign + rest : text;
}
