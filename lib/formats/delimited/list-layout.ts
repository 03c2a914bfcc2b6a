import { filledWidthOf } from './fields';
import { HEADER_ROWS } from './header';
import type { Line, Row } from './rows';
import { commonest, DELIMITERS, isMostly, sampleRows } from './sample';
import type { Reading, Table } from './table-layout';

/** Fewer rows than this have their delimiters in the same places by chance. */
const MIN_ROWS = 3;
/** This share of the rows must have the same columns; less of it where a header says that there are columns. */
const MIN_REGULAR_SHARE = 0.9;
const MIN_SHARE_UNDER_HEADER = 0.6;

const isNumeric = (rows: readonly Row[], index: number): boolean =>
  isMostly(rows, ({ fields }) => /^(\d*|[\da-f-]{32,36})$/.test(fields[index] ?? ''));

/** Whether rows that all hold the delimiter are more than a list of names like "Wonder, Stevie". */
function isPlainlyColumns(rows: readonly Row[], width: number, delimiter: string, hasHeader: boolean): boolean {
  if (delimiter === '\t' || rows.every(({ fields }) => filledWidthOf(fields) === 1)) return true;
  if (!hasHeader && rows.length < MIN_ROWS) return false;
  const isProse = delimiter === ',' && isMostly(rows, ({ text }) => /^[^",]*(, [^",]*)+$/.test(text));
  return !isProse || Array.from({ length: width }).some((_, index) => isNumeric(rows, index));
}

function asColumns(
  { names }: Table,
  lines: readonly Line[],
  delimiter: string,
  isDeclared: boolean,
): Reading | undefined {
  const all = sampleRows(lines, delimiter);
  const width = commonest(all.map(({ fields }) => fields.length).filter((length) => length > 1)) ?? 1;
  // A header is the first row to fill several cells, or has nothing but such titles above it.
  const headerIndex = all.slice(0, HEADER_ROWS).findIndex(({ fields }, index) => {
    const isFirst = all.slice(0, index).every((above) => filledWidthOf(above.fields) < filledWidthOf(fields));
    return fields.length > 1 && isFirst && names.candidates(fields)[0]!.length > 0;
  });
  const header = all[headerIndex];
  const rows = all.slice(headerIndex + 1);
  const regular = rows.filter(({ fields }) => (header ? fields.length > 1 : fields.length === width));
  const isRegular =
    width > 1 &&
    regular.length >= rows.length * (header ? MIN_SHARE_UNDER_HEADER : MIN_REGULAR_SHARE) &&
    regular.length > 0;
  if (!isDeclared && !(isRegular && isPlainlyColumns(regular, width, delimiter, header !== undefined)))
    return undefined;
  const position = header
    ? names.candidates(header.fields)[0]![0]!
    : Array.from({ length: width }).findIndex((_, index) => !isNumeric(rows, index));
  const positions = [Math.max(position, 0)];
  const filledWidth = header
    ? filledWidthOf(header.fields)
    : commonest(rows.map(({ fields }) => filledWidthOf(fields)));
  return {
    layout: {
      delimiter,
      positions,
      width: header?.fields.length ?? width,
      filledWidth: Math.max(filledWidth ?? 0, positions[0]! + 1),
    },
    header,
    titles: all.slice(0, Math.max(headerIndex, 0)),
    rows,
    goodRows: regular.length,
  };
}

/** A table of one column is one value a line, unless the file plainly has columns. */
export function readList(table: Table, lines: readonly Line[], declared: string | undefined): Reading {
  for (const delimiter of declared ? [declared] : Object.values(DELIMITERS)) {
    if (!declared && !isMostly(lines.slice(-HEADER_ROWS), ({ text }) => text.includes(delimiter))) continue;
    const reading = asColumns(table, lines, delimiter, declared !== undefined);
    if (reading) return reading;
  }
  const rows = sampleRows(lines, '');
  return {
    layout: { delimiter: '', positions: [0], width: 1, filledWidth: 1 },
    titles: [],
    rows,
    goodRows: rows.length,
  };
}

/** In a plain list, quotes that a spreadsheet had no reason to write, as in `"Heroes"`, are part of the value. */
export const hasNeedlessQuotes = (text: string): boolean => /^\s*"[^\s",;|]([^",;|\t\n]*[^\s",;|])?"\s*$/.test(text);

/** Unless the file's writer quotes without a reason as a rule. */
export const quotesEverything = (rows: readonly Row[]): boolean =>
  rows.length > 1 && isMostly(rows, ({ text }) => /^".*"$/.test(text));
