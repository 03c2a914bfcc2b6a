import type { Settings } from '../../setting';
import { countComments, isComment, isMostly } from './dialect';
import { filledWidthOf, type Row } from './rows';

/* The rules about headers that tables and jobs share. */

/** A header is looked for among this many rows that are not blank, below any comments and one-cell titles. */
export const HEADER_ROWS = 30;

export const isFigure = (text = ''): boolean => /^[-+]?[.,]?\d[\d\s.,:/+TZe-]*$/.test(text);

/** The first rows of a file, among which its header is if it has one. */
export function headerWindow(rows: readonly Row[]): Row[] {
  const firstWide = rows.findIndex((row) => !isComment(row) && filledWidthOf(row.fields) > 1);
  return rows.slice(0, Math.max(firstWide, countComments(rows)) + HEADER_ROWS);
}

/** R's `write.table` starts each row with its name, which the header has no cell for. */
export function hasRowNames(header: Row, below: readonly Row[], settings: Settings): boolean {
  const repeat = below.findIndex(({ text }) => text === header.text);
  const rows = below.slice(0, repeat < 0 ? undefined : repeat).filter((row) => !isComment(row));
  const isWider = ({ fields }: Row): boolean => fields.length === header.fields.length + 1;
  const setting = settings['row-names'] ?? 'auto';
  if (setting !== 'auto') return setting === 'yes' && isMostly(rows, isWider);
  // A delimiter at the end of each line makes the rows wider too.
  if (!rows.every(isWider) || rows.every(({ fields }) => fields.at(-1) === '')) return false;
  if (rows.every(({ fields }, index) => fields[0] === String(index + 1))) return true;
  // R quotes no numbers. A program that quotes every field tells nothing by quoting the first.
  const quotesAll =
    rows.every(({ fields, quoted }) => fields.every((_, place) => quoted[place] !== undefined)) &&
    rows.some(({ fields }) => fields.slice(1).some(isFigure));
  const areUnique = new Set(rows.map(({ fields }) => fields[0])).size === rows.length;
  const isQuoted = ({ quoted }: Row): boolean => quoted[0] !== undefined;
  return areUnique && !quotesAll && isQuoted(header) && rows.every(isQuoted);
}

/** The header's name for each field of a row, with '' for the row names, or for last fields that it does not name. */
export function headerCells(header: Row, below: readonly Row[], settings: Settings): readonly string[] {
  if (hasRowNames(header, below, settings)) return ['', ...header.fields];
  const cells = [...header.fields];
  const isWider = ({ fields }: Row): boolean => fields.length > cells.length;
  while (settings['row-names'] === 'no' && isMostly(below, isWider)) cells.push('');
  return cells;
}

/** Ends the message for a row that has one field more than its header. */
export const ROW_NAMES_ADVICE =
  "If every row has one more, set row-names=yes if that is the first, as with R's row names, or row-names=no if it is the last.";

/** Tells a header from a record in the middle of a file that was made by joining others. */
export class KnownNames {
  private readonly header: readonly string[];
  private readonly names: ReadonlySet<string>;

  /** `wanted` are names that a later header may have, although the first does not. */
  constructor(header: readonly string[], wanted: readonly string[] = []) {
    this.header = header.map((name) => name.toLowerCase());
    this.names = new Set([...this.header, ...wanted.map((name) => name.toLowerCase())]);
  }

  /**
   * Most of a header's cells are known names. If the row cannot be a record, half are enough, provided that they are
   * in their old places.
   */
  isHeader(fields: readonly string[], isNoRecord: boolean): boolean {
    const cells: string[] = [];
    let [unknown, moved] = [0, 0];
    for (const [place, field] of fields.entries()) {
      if (field === '') continue;
      const cell = field.toLowerCase();
      cells.push(cell);
      if (this.names.has(cell)) moved += Number(this.header[place] !== cell);
      else if (isFigure(field) || ++unknown * 2 > fields.length) return false;
    }
    const known = new Set(cells.filter((cell) => this.names.has(cell)));
    // Years are names in a header, but only one that repeats them all can be told from a record.
    if ([...known].every(isFigure))
      return known.size > 1 && unknown + moved === 0 && cells.length === this.header.filter(Boolean).length;
    if (known.size >= 2 && (cells.length - unknown) * 2 > cells.length) return true;
    return isNoRecord && moved === 0 && cells.length > 1 && known.size * 2 >= cells.length;
  }
}
