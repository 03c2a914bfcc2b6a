import { placesOf } from '../field-names';
import type { Wanted } from '../records';
import type { Candidate, DialectRules, SplitSample } from './dialect';
import { commonest, countComments, isComment } from './dialect';
import { filledWidthOf, type Row } from './rows';

/** A header is looked for among this many rows that are not blank. */
export const HEADER_ROWS = 30;

const isFigure = (text = ''): boolean => /^[-+]?[.,]?\d[\d\s.,:/+TZe-]*$/.test(text);

const namesFound = (names: readonly string[], wanted: Wanted): number =>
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
  // R leaves out the header's cell above the names of its rows.
  const isShifted =
    width === names.length + 1 && usual.filter(({ fields }) => fields.at(-1) !== '').length * 2 > rows.length;
  if (isShifted) return ['', ...names];
  return names.slice(0, Math.max(filledWidthOf(names), filledWidth, wanted?.width ?? 0));
}

/** Of widths that are equally common, the greatest: titles are narrow. */
const widestUsual = (rows: readonly Row[]): number | undefined =>
  rows.length === 0 ? undefined : -commonest(rows.map(({ fields }) => -fields.length))!;

function evaluate({ all, delimiter, declaredNames }: SplitSample, wanted: Wanted | undefined): Candidate {
  const usual = widestUsual(all.slice(countComments(all))) ?? widestUsual(all) ?? 1;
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
    Number(fitsHeader),
    rows.length - all.length,
    Number(!isProse || width === 1),
  ];
  const names = namesOf(cells, rows, width, wanted);
  return { delimiter, names, maxWidth: Math.max(names.length, cells?.length ?? 0, width), header, titles, rows, score };
}

/** Best first: a comma or a space is often part of a value, and the others seldom are. */
const CANDIDATES = ['\t', '\x01', ';', '|', ',', ' '];

/** Judges a dialect by its header and the shape of its rows. The header is the row that has most of the wanted names. */
export const headerRules = (wanted: Wanted | undefined): DialectRules<Candidate> => ({
  sampleLines: 200,
  obeysDirectives: true,
  // A file of one column is comma-separated, although it has no comma.
  delimiters: ({ chosen, occurs }) =>
    chosen !== undefined && occurs(chosen) ? [chosen] : CANDIDATES.filter((one) => one === ',' || occurs(one)),
  evaluate: (sample) => evaluate(sample, wanted),
});
