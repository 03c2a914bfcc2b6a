import type { Row } from '../csv/rows';
import { isMostly } from '../csv/sample';

/** This share of a column's values must be alike. */
const MIN_ALIKE_SHARE = 0.9;

const NUMBER = /^(\d*|[\da-f-]{32,36})$/;
/** One word with a digit in it. Alone it may be U2, so it takes several that are alike, or one as long as AR00001. */
export const CODE = /^[\w:/.-]*\d[\w:/.-]*$/;
export const LONG_CODE = /^[A-Za-z][\w:/.-]*\d{4}|^(?=.*\d)[\w:/.-]{16,}$/;

export const holds = (rows: readonly Row[], index: number, pattern: RegExp): boolean =>
  isMostly(rows, ({ fields }) => pattern.test(fields[index] ?? ''));

/** Ids are alike: of one length, or the same but for their digits. */
export function holdsIds(rows: readonly Row[], index: number): boolean {
  if (holds(rows, index, NUMBER)) return true;
  if (!holds(rows, index, CODE)) return false;
  const cells = rows.map(({ fields }) => fields[index] ?? '');
  const middle = cells[cells.length >> 1]!;
  const isAlike = (cell: string): boolean =>
    cell.length === middle.length || cell.replace(/\d/g, '') === middle.replace(/\d/g, '');
  const alike = cells.filter((cell) => CODE.test(cell) && isAlike(cell));
  return holds(rows, index, LONG_CODE) || (rows.length > 1 && alike.length >= MIN_ALIKE_SHARE * cells.length);
}
