import { Refusal, Reject } from '../format';
import type { Settings } from '../setting';
import { filledWidthOf, isSplitCount, type Layout, type NamedColumn, RowParser } from './fields';
import { HEADER_ROWS, type HeaderNames } from './header';
import type { Line, Row } from './rows';
import { commonest, DELIMITERS, sampleRows } from './sample';

/** What a format declares. */
export interface Table {
  readonly columns: readonly NamedColumn[];
  readonly names: HeaderNames;
  readonly usualDelimiter: string;
}

/** One way to read a file's head. */
export interface Reading {
  readonly layout: Layout;
  readonly header?: Row | undefined;
  readonly titles: readonly Row[];
  /** All the others. */
  readonly rows: readonly Row[];
  readonly goodRows: number;
  readonly refusal?: Refusal | undefined;
}

const spacedCount = (text: string, delimiter: string): number => text.split(`${delimiter} `).length - 1;

/** Whether a row may owe its extra fields to an unquoted "1,250" or "Doors, The", and so says nothing of the layout. */
function isSuspect({ fields, text }: Row, columns: readonly NamedColumn[], delimiter: string): boolean {
  if (delimiter !== ',' || filledWidthOf(fields) <= columns.length) return false;
  if (columns.at(-1)!.kind === 'count') return isSplitCount(fields, columns.length - 1);
  const spaced = spacedCount(text.replace(/"[^"]*"/g, ''), ',');
  return spaced > 0 && spaced < fields.length - 1;
}

/** Without a header, the columns come first and in their order, and the good rows vote on how many more follow. */
function votedLayout({ columns }: Table, rows: readonly Row[], delimiter: string, settings: Settings): Layout {
  const positions = [...columns.keys()];
  const anyWidth = Number.POSITIVE_INFINITY;
  const parser = new RowParser(columns, { delimiter, positions, width: anyWidth, filledWidth: anyWidth }, settings);
  const fitting = rows.filter((row) => row.fields.length >= columns.length && !isSuspect(row, columns, delimiter));
  const good = fitting.filter(({ fields }) => !(parser.parse(fields) instanceof Reject));
  const width = commonest(good.map(({ fields }) => fields.length)) ?? columns.length;
  const filled = commonest(good.map(({ fields }) => Math.max(filledWidthOf(fields), columns.length)));
  return { delimiter, positions, width, filledWidth: Math.min(filled ?? width, width) };
}

/**
 * With no header below it, a title looks like a broken record. So it has to be a comment, or else a spreadsheet's:
 * one cell of a row, with an empty row between it and the data.
 */
function bareTitles(rows: readonly Row[], lines: readonly Line[], isGood: (row: Row) => boolean): Row[] {
  const first = rows.find(isGood);
  if (!first) return [];
  const gap = lines.findLast(({ text, byteOffset }) => byteOffset < first.byteOffset && /^[\t,;|]+$/.test(text));
  return rows
    .slice(0, rows.indexOf(first))
    .filter(({ fields }) => filledWidthOf(fields) === 1)
    .filter(({ text, byteOffset }) => text.startsWith('#') || byteOffset < (gap?.byteOffset ?? 0));
}

function readWith(table: Table, lines: readonly Line[], delimiter: string, settings: Settings): Reading {
  const all = sampleRows(lines, delimiter);
  const headerIndex = table.names.find(all);
  const header = all[headerIndex];
  const named = header && table.names.layout(header, all.slice(headerIndex + 1), delimiter, settings);
  const layout = named && !(named instanceof Refusal) ? named : votedLayout(table, all, delimiter, settings);
  const parser = new RowParser(table.columns, layout, settings);
  const isGood = ({ fields }: Row): boolean => !(parser.parse(fields) instanceof Reject);
  const titles = header
    ? all.slice(0, headerIndex).filter((row) => filledWidthOf(row.fields) === 1 || !isGood(row))
    : bareTitles(all.slice(0, HEADER_ROWS), lines, isGood);
  const rows = all.filter((row) => row !== header && !titles.includes(row));
  const refusal = named instanceof Refusal ? named : undefined;
  return { layout, header, titles, rows, goodRows: rows.filter(isGood).length, refusal };
}

/** Higher is better, and an earlier number outranks all later ones. */
function merits({ layout: { delimiter }, header, rows, goodRows }: Reading, table: Table, chosen?: string): number[] {
  const wide = rows.filter(({ fields }) => fields.length >= table.columns.length);
  return [
    Number(header !== undefined),
    Number(delimiter === chosen && goodRows > 0),
    // A tab is hardly ever part of a value, while names are full of commas.
    delimiter === '\t' && goodRows * 2 > rows.length ? Number.MAX_SAFE_INTEGER : goodRows,
    wide.length,
    // In names, a comma or a semicolon has a space after it.
    -wide.filter(({ text, fields }) => spacedCount(text, delimiter) >= fields.length - 1).length,
    Number(delimiter === table.usualDelimiter),
  ];
}

const compare = (a: readonly number[], b: readonly number[]): number =>
  a.map((merit, index) => b[index]! - merit).find((difference) => difference !== 0) ?? 0;

export const delimiterName = (delimiter: string): string | undefined =>
  Object.keys(DELIMITERS).find((name) => DELIMITERS[name] === delimiter);

/** Tries each delimiter on a table of several columns, and keeps the one that makes most sense of it. */
export function readTable(
  table: Table,
  lines: readonly Line[],
  declared: string | undefined,
  settings: Settings,
): Reading {
  const chosen = DELIMITERS[settings.delimiter ?? ''];
  const present = Object.values(DELIMITERS).filter((delimiter) => lines.some(({ text }) => text.includes(delimiter)));
  const delimiters = declared ? [declared] : present.length > 0 ? present : [chosen ?? table.usualDelimiter];
  const first = readWith(table, lines, delimiters[0]!, settings);
  // Commas in the names of a flawless tab-separated file need no hearing, which is much of the cost of a tiny file.
  const isFlawless = first.goodRows > 0 && first.goodRows === first.rows.length && first.titles.length === 0;
  if (isFlawless && delimiters[0] === '\t' && chosen === undefined) return first;
  const [best, next] = [first, ...delimiters.slice(1).map((delimiter) => readWith(table, lines, delimiter, settings))]
    .map((reading) => ({ reading, merits: merits(reading, table, chosen) }))
    .sort((a, b) => compare(a.merits, b.merits));
  if (next && best!.reading.goodRows > 0 && compare(best!.merits, next.merits) === 0) {
    const [one, other] = [best!, next].map(({ reading }) => delimiterName(reading.layout.delimiter));
    throw new Refusal(
      `it could be ${one}-separated or ${other}-separated. Set delimiter=${one} or delimiter=${other}.`,
    );
  }
  return best!.reading;
}
