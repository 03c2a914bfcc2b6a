import { placesOf } from '../field-names';
import { filledWidthOf, type Line, type Row } from './rows';
import { commonest, sampleRows } from './sample';

/** What a table takes from each record, for a reader that must tell a header from a title. */
export interface Wanted {
  readonly names: readonly string[];
  /** The last place that is asked for by its number, counted from 1. */
  readonly width: number;
  /** It also takes all the other fields, by their names. */
  readonly takesAll: boolean;
}

/** A header is looked for among this many rows that are not blank. */
export const HEADER_ROWS = 30;

/** One way to read a file's head. */
export interface Reading {
  readonly delimiter: string;
  readonly names: readonly string[] | undefined;
  readonly skipped: readonly Row[];
  readonly rows: readonly Row[];
  /** How many fields most rows have. */
  readonly width: number;
}

export const isFigure = (text = ''): boolean => /^[-+]?[.,]?\d[\d\s.,:/+TZe-]*$/.test(text);

export const namesFound = (names: readonly string[], wanted: Wanted): number =>
  placesOf(names, wanted.names).filter((place) => place >= 0).length;

const isYear = (text = ''): boolean => /^(19|20)\d\d(-\d\d){0,2}$/.test(text);

const isAbove = (below: readonly Row[], place: number, test: (text?: string) => boolean): boolean =>
  below.filter((row) => test(row.fields[place])).length > below.length * 0.9;

const hasWordAboveFigures = ([row, ...below]: readonly Row[]): boolean =>
  below.length > 0 &&
  row!.fields.some((text, place) => /\p{L}/u.test(text) && !isFigure(text) && isAbove(below, place, isFigure));

/** Whether the first row has no figures but years above other things, or has a word above a column of figures. */
function startsWithHeader(rows: readonly Row[]): boolean {
  const isName = (text: string, place: number): boolean =>
    !isFigure(text) || (isYear(text) && isAbove(rows.slice(1), place, (other) => !isYear(other)));
  return rows.length > 0 && (rows[0]!.fields.every(isName) || hasWordAboveFigures(rows));
}

export const isComment = ({ text }: Line): boolean => text.startsWith('#');

/** How many start with `#` before one that does not. */
export const countComments = (lines: readonly Line[]): number =>
  lines.every(isComment) ? lines.length : lines.findIndex((line) => !isComment(line));

/** The index of the header, or -1, and of the first row that is not a title. */
function findHeader(rows: readonly Row[], width: number, wanted: Wanted | undefined): [header: number, first: number] {
  const comments = countComments(rows);
  const top = rows.slice(0, comments + HEADER_ROWS);
  if (wanted && wanted.names.length > 0) {
    const found = top.map(({ fields }) => namesFound(fields, wanted));
    const best = found.indexOf(Math.max(1, ...found));
    if (best >= 0) return [best, best];
  }
  // A header, or records such as colours, may start with # too: then they are as wide as the rows that follow.
  const lastComment = hasWordAboveFigures(rows.slice(comments))
    ? comments - 1
    : top.slice(0, comments).findLastIndex(({ fields }) => fields.length < Math.max(width, 2));
  const isTitle = ({ fields }: Row, index: number): boolean =>
    index <= lastComment || (width > 1 && filledWidthOf(fields) === 1) || fields.length * 2 <= width;
  const first = Math.max(
    0,
    top.findIndex((row, index) => !isTitle(row, index)),
  );
  const isByPlace = wanted?.names.length === 0 && !wanted.takesAll;
  return [!isByPlace && startsWithHeader(rows.slice(first)) ? first : -1, first];
}

export function readWith(
  lines: readonly Line[],
  delimiter: string,
  declared: string[] | undefined,
  wanted?: Wanted,
): Reading {
  const all = sampleRows(lines, delimiter);
  const widthOf = (rows: readonly Row[]): number | undefined => commonest(rows.map(({ fields }) => -fields.length));
  // Of widths that are as common, the greatest: titles are narrow.
  const usual = -(widthOf(all.slice(countComments(all))) ?? widthOf(all) ?? -1);
  if (declared) return { delimiter, names: declared, skipped: [], rows: all, width: usual };
  const [index, first] = findHeader(all, usual, wanted);
  const header = all[index];
  // Without a header below it, only a comment is surely no record. And a full row is one wherever it stands.
  const isTitle = ({ text, fields }: Row): boolean =>
    text.startsWith('#') || (header !== undefined && filledWidthOf(fields) < Math.max(3, filledWidthOf(header.fields)));
  const skipped = [...all.slice(0, first).filter(isTitle), ...(header ? [header] : [])];
  const rows = all.filter((row) => !skipped.includes(row));
  return { delimiter, names: header?.fields, skipped, rows, width: -(widthOf(rows) ?? -usual) };
}
