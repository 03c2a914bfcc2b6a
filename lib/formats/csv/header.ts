import type { Settings } from '../../setting';
import { placesOf } from '../field-names';
import type { Wanted } from '../records';
import type { Candidate, DialectRules, SplitSample } from './dialect';
import { commonest, countComments, isComment, isMostly } from './dialect';
import { headerCells, headerWindow, isFigure, KnownNames } from './header-rules';
import { filledWidthOf, type Row } from './rows';

const namesFound = (names: readonly string[], wanted: Wanted): number =>
  placesOf(names, wanted.names).filter((place) => place >= 0).length;

const isYear = (text = ''): boolean => /^(19|20)\d\d(-\d\d){0,2}$/.test(text);

const isAbove = (below: readonly Row[], place: number, test: (text?: string) => boolean): boolean =>
  below.filter((row) => test(row.fields[place])).length > below.length * 0.9;

const hasWordAboveFigures = ([row, ...below]: readonly Row[]): boolean =>
  below.length > 0 &&
  row!.fields.some((text, place) => /\p{L}/u.test(text) && !isFigure(text) && isAbove(below, place, isFigure));

/** Whether the row's figures count up by one, as hours, ages or the column numbers of pandas do. */
export function countsUp(fields: readonly string[]): boolean {
  const figures = fields.filter(isFigure);
  return (
    figures.length > 2 && figures.every((text, at) => /^\d+$/.test(text) && Number(text) === Number(figures[0]) + at)
  );
}

/** An e-mail address, a URL, a path, a UUID or a time of day. */
const VALUE = /^[^\s@]+@[^\s@]+\.\w+$|^\w+:\/\/|^\/\w+\/|^[\da-f]{8}-[\da-f]{4}-|\d:\d\d:\d\d/i;

/**
 * Whether the first row has a word above a column of figures, or is all names. A figure is a name only if it is a year
 * above other things, or if the row counts up and no other does. A cell that has the form of those below it is none.
 */
function startsWithHeader(rows: readonly Row[]): boolean {
  const [first, ...below] = rows;
  if (first === undefined) return false;
  const isNumbered = below.length > 0 && countsUp(first.fields) && !below.some(({ fields }) => countsUp(fields));
  const formOf = (text = ''): string => text.replace(/\d+/g, '0');
  const isLikeBelow = (text: string, place: number): boolean =>
    (VALUE.test(text) && isAbove(below, place, (other) => VALUE.test(other ?? ''))) ||
    (/\d\d/.test(text) && isAbove(below, place, (other) => formOf(other) === formOf(text)));
  const isName = (text: string, place: number): boolean =>
    isFigure(text)
      ? isNumbered || (isYear(text) && isAbove(below, place, (other) => !isYear(other)))
      : !isLikeBelow(text, place);
  return first.fields.every(isName) || hasWordAboveFigures(rows);
}

/** How many rows are a block of narrow titles above a header. They may outnumber the records. */
function countTitleBlock(rows: readonly Row[], wanted: Wanted | undefined): number {
  const width = widestUsual(rows.slice(-5).filter(({ fields }) => fields.length > 1));
  const first = rows.findIndex(
    (row) => row.fields.length === width && filledWidthOf(row.fields) > 1 && !isComment(row),
  );
  if (first <= 0) return 0;
  const block = rows.slice(0, first);
  // Pairs such as "Account,123" are titles too, unless they are a table of their own.
  const maxCells = hasWordAboveFigures(block) ? 1 : Math.max(1, width! / 2);
  const isTitle = ({ fields }: Row): boolean =>
    filledWidthOf(fields) <= (fields[0]!.endsWith(':') ? Math.max(2, maxCells) : maxCells);
  if (!isMostly(block, isTitle)) return 0;
  const body = rows.slice(first);
  const isHeaded = wanted?.names.length
    ? namesFound(body[0]!.fields, wanted) > 1
    : hasWordAboveFigures(body) || (width! > 2 && body.length > 2 && startsWithHeader(body));
  return isHeaded && isMostly(body, ({ fields }) => fields.length === width) ? first : 0;
}

/** The index of the header, or -1, and of the first row that is not a title. */
function findHeader(rows: readonly Row[], width: number, wanted: Wanted | undefined): [header: number, first: number] {
  const comments = countComments(rows);
  const block = countTitleBlock(rows, wanted);
  const top = [...rows.slice(0, block), ...headerWindow(rows.slice(block))];
  if (wanted && wanted.names.length > 0) {
    const found = top.map(({ fields }) => namesFound(fields, wanted));
    const best = found.indexOf(Math.max(1, ...found));
    // In files that were joined, the second header may have more of the names than the first, which has its own rows.
    const isEarlierHeader = (row: Row, index: number): boolean =>
      found[index]! > 0 &&
      index + 1 < best &&
      !isComment(row) &&
      filledWidthOf(row.fields) > 1 &&
      top[index + 1]!.fields.length === row.fields.length &&
      new KnownNames(top[best]!.fields, wanted.names).isHeader(row.fields, hasWordAboveFigures(top.slice(index, best)));
    const earlier = top.findIndex(isEarlierHeader);
    if (best >= 0) return earlier < 0 ? [best, best] : [earlier, earlier];
  }
  // A header, or records such as colours, may start with # too: then they are as wide as the rows that follow.
  const lastComment = hasWordAboveFigures(rows.slice(comments))
    ? comments - 1
    : top.slice(0, comments).findLastIndex(({ fields }) => fields.length < Math.max(width, 2));
  const isTitle = ({ fields }: Row, index: number): boolean =>
    index <= lastComment || index < block || (width > 1 && filledWidthOf(fields) === 1) || fields.length * 2 <= width;
  const first = Math.max(
    0,
    top.findIndex((row, index) => !isTitle(row, index)),
  );
  const isByPlace = wanted?.names.length === 0 && !wanted.takesAll;
  return [!isByPlace && startsWithHeader(rows.slice(first)) ? first : -1, first];
}

/** A name for each field that may hold a value. */
function namesOf(names: readonly string[] | undefined, rows: readonly Row[], width: number, wanted?: Wanted): string[] {
  const usual = rows.filter(({ fields }) => fields.length === width);
  const filledWidth = Math.max(0, ...usual.map(({ fields }) => filledWidthOf(fields)));
  if (names === undefined) {
    const widths = rows.map(({ fields }) => fields.length);
    const common = [...new Set(widths)].filter(
      (one) => widths.filter((other) => other === one).length * 10 >= rows.length,
    );
    return new Array<string>(Math.max(width, ...common.filter((one) => one <= (wanted?.width ?? one)))).fill('');
  }
  // A position that the table states may lie beyond the header.
  const count = Math.max(
    filledWidthOf(names),
    Math.min(filledWidth, names.length),
    Math.min(wanted?.width ?? 0, Math.max(names.length, filledWidth)),
  );
  return Array.from({ length: count }, (_, place) => names[place] ?? '');
}

/** Of widths that are equally common, the greatest: titles are narrow. */
const widestUsual = (rows: readonly Row[]): number | undefined =>
  rows.length === 0 ? undefined : -commonest(rows.map(({ fields }) => -fields.length))!;

/** Best first: a comma or a space is often part of a value, and the others seldom are. */
const CANDIDATES = ['\t', '\x01', ';', '|', ',', ' '];

/** Whether a better delimiter is left in every row equally often, as where `1;2,5` is split at its decimal comma. */
function leavesDelimiter(rows: readonly Row[], delimiter: string): boolean {
  const countIn = ({ fields, quoted }: Row, other: string): number =>
    fields
      .filter((_, place) => quoted[place] === undefined)
      .join('')
      .split(other).length - 1;
  return CANDIDATES.slice(0, Math.max(0, CANDIDATES.indexOf(delimiter))).some((other) => {
    const count = countIn(rows[0]!, other);
    return count > 0 && rows.every((row) => countIn(row, other) === count);
  });
}

function evaluate(sample: SplitSample, wanted: Wanted | undefined, settings: Settings): Candidate {
  const { all, delimiter, declaredNames } = sample;
  const usual =
    widestUsual(all.slice(Math.max(countComments(all), countTitleBlock(all, wanted)))) ?? widestUsual(all) ?? 1;
  if (declaredNames) {
    const maxWidth = Math.max(declaredNames.length, usual);
    return { delimiter, names: declaredNames, maxWidth, titles: [], rows: all, score: [] };
  }
  const [index, first] = findHeader(all, usual, wanted);
  const header = all[index];
  const cells = header?.fields;
  // Without a header below it, only a comment is surely no record. And a full row is one wherever it stands.
  const isTitle = (row: Row): boolean =>
    isComment(row) || (cells !== undefined && filledWidthOf(row.fields) < Math.max(3, filledWidthOf(cells)));
  const titles = all.slice(0, first).filter(isTitle);
  const rows = all.filter((row) => row !== header && !titles.includes(row));
  const width = widestUsual(rows) ?? usual;

  const isEven = rows.filter(({ fields }) => fields.length === width).length >= rows.length * 0.8;
  const fitsHeader =
    cells !== undefined && cells.length > 1 && (width > 1 || rows.length === 0) && Math.abs(cells.length - width) <= 1;
  // Any text has spaces, so they count as a delimiter only between even rows that hold figures.
  const isPlausible = delimiter !== ' ' || (isEven && rows.some(({ fields }) => fields.some(isFigure)));
  const splits = isPlausible && (fitsHeader || (isEven && width > 1 && cells === undefined));
  const isProse =
    rows.length > 0 && rows.every(({ text, fields }) => text.split(`${delimiter} `).length === fields.length);
  const score = [
    wanted && cells ? namesFound(cells, wanted) : 0,
    Number(wanted !== undefined && (cells?.length ?? width) >= wanted.width),
    Number(splits) - Number(!isPlausible),
    Number(delimiter !== ' '),
    Number(splits && isEven),
    Number(fitsHeader && !leavesDelimiter([header!, ...rows], delimiter)),
    rows.length - all.length,
    Number(!isProse || width === 1),
  ];
  const names = namesOf(header && headerCells(header, rows, settings), rows, width, wanted);
  return { delimiter, names, maxWidth: Math.max(names.length, cells?.length ?? 0, width), header, titles, rows, score };
}

/** Judges a dialect by its header and the shape of its rows. The header is the row that has most of the wanted names. */
export const headerRules = (wanted: Wanted | undefined, settings: Settings): DialectRules<Candidate> => ({
  sampleLines: 200,
  obeysDirectives: true,
  // A file of one column is comma-separated, although it has no comma.
  delimiters: ({ chosen, occurs }) =>
    chosen !== undefined && occurs(chosen) ? [chosen] : CANDIDATES.filter((one) => one === ',' || occurs(one)),
  evaluate: (sample) => evaluate(sample, wanted, settings),
});
