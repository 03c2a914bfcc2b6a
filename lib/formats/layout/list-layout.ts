import { shown } from '../../schema/reject';
import { commonest, isMostly, usualWidth } from '../csv/dialect';
import { HEADER_ROWS } from '../csv/header-rules';
import { filledWidthOf, type Row } from '../csv/rows';
import { Refusal } from '../format';
import type { ColumnChoice } from './column-choice';
import { ColumnSample } from './column-sample';
import { type Layout, plainPlaces } from './columns';
import type { LayoutGuess, SplitHead } from './header';
import { placeByName } from './place-columns';
import { headerKey, type SourceSchema } from './source-schema';

/** This share of a column's values must be alike. */
const MIN_ALIKE_SHARE = 0.9;

const NUMBER = /^(\d*|[\da-f-]{32,36})$/;
/** One word with a digit in it. Alone it may be U2, so it takes several that are alike, or one as long as AR00001. */
const CODE = /^[\w:/.-]*\d[\w:/.-]*$/;
const LONG_CODE = /^[A-Za-z][\w:/.-]*\d{4}|^(?=.*\d)[\w:/.-]{16,}$/;

const holds = (rows: readonly Row[], index: number, pattern: RegExp): boolean =>
  isMostly(rows, ({ fields }) => pattern.test(fields[index] ?? ''));

/** Ids are alike: of one length, or the same but for their digits. */
function holdsIds(rows: readonly Row[], index: number): boolean {
  if (holds(rows, index, NUMBER)) return true;
  if (!holds(rows, index, CODE)) return false;
  const cells = rows.map(({ fields }) => fields[index] ?? '');
  const middle = cells[cells.length >> 1]!;
  const isAlike = (cell: string): boolean =>
    cell.length === middle.length || cell.replace(/\d/g, '') === middle.replace(/\d/g, '');
  const alike = cells.filter((cell) => CODE.test(cell) && isAlike(cell));
  return holds(rows, index, LONG_CODE) || (rows.length > 1 && alike.length >= MIN_ALIKE_SHARE * cells.length);
}

/* A list's values are names, so some of them are also what a header would call its column. */

/** As programs spell a header, and people do not spell a name. */
const isLowerCase = (cell: string): boolean => cell === cell.toLowerCase();

const holdsOwnName = ({ columns }: SourceSchema, cell: string): boolean =>
  headerKey(cell).includes(headerKey(columns[0]!.name));

/** Whether a row with a name such as Band is one of the records below it: it has an id, or one of their values. */
function isRecord({ fields }: Row, name: number, below: readonly Row[]): boolean {
  const isValue = (cell: string, index: number): boolean =>
    index !== name &&
    cell !== '' &&
    ((CODE.test(cell) && (below.length === 0 || holdsIds(below, index)) && !/^[a-z_]+\d$/i.test(cell)) ||
      below.some((row) => row.fields[index] === cell && row.fields[name] !== fields[name]));
  return !isLowerCase(fields[name]!) && fields.some(isValue);
}

/** Whether a row of several fields names the column. */
function isListHeader(schema: SourceSchema, row: Row, below: readonly Row[]): boolean {
  const [name] = schema.names.candidates(row.fields)[0]!;
  return name !== undefined && (holdsOwnName(schema, row.fields[name]!) || !isRecord(row, name, below));
}

/** A list whose one line has a name of its column. For a column `city` that may also be called `town`, "City" and `town` are a header, and "Town" is a value. */
function readLoneName(schema: SourceSchema, plain: LayoutGuess, choice: ColumnChoice): LayoutGuess {
  const { name } = schema.columns[0]!;
  const row = plain.rows[0]!;
  const cell = row.fields[0]!;
  const isHeader = isLowerCase(cell) || holdsOwnName(schema, cell) || schema.names.isVague(0, cell);
  const warning = isHeader
    ? `its only line, ${shown(cell)}, was taken for a header. If it is a value, ${choice.advice([name, 1])}.`
    : `its only line, ${shown(cell)}, was read as a value, but may be a header. If it is a value, ${choice.advice([name, 1])}.`;
  return { ...plain, ...(isHeader && { header: row, rows: [], goodRows: 0 }), warnings: [warning] };
}

/** Fewer rows than this have their delimiters in the same places by chance. */
const MIN_ROWS = 3;
/** This share of the rows must have the same columns; less of it where a header says that there are columns. */
const MIN_REGULAR_SHARE = 0.9;
const MIN_SHARE_UNDER_HEADER = 0.6;

const isProse = (rows: readonly Row[], delimiter: string): boolean =>
  delimiter === ',' && isMostly(rows, ({ text }) => /^[^",]*(, [^",]*)+$/.test(text));

/** Whether rows that all hold the delimiter are more than a list of names like "Wonder, Stevie". */
function isPlainlyColumns(rows: readonly Row[], width: number, delimiter: string, hasHeader: boolean): boolean {
  if (delimiter === '\t' || rows.every(({ fields }) => filledWidthOf(fields) === 1)) return true;
  if (!hasHeader && rows.length < MIN_ROWS) return holds(rows, 0, CODE) && holds(rows, 0, LONG_CODE);
  return !isProse(rows, delimiter) || Array.from({ length: width }).some((_, index) => holdsIds(rows, index));
}

const listLayout = (delimiter: string, position: number, width: number, filledWidth: number): Layout => ({
  ...plainPlaces([position]),
  delimiter,
  width,
  maxWidth: width,
  filledWidth: Math.max(filledWidth, position + 1),
  minWidth: position + 1,
});

/** With no header, the values are in the first column that is not ids. */
function unnamedColumn(choice: ColumnChoice, name: string, rows: readonly Row[], width: number): [number, string[]] {
  const chosen = choice.placesIn(undefined, width);
  if (chosen instanceof Refusal) throw chosen;
  if (chosen[0]) return [chosen[0].position, []];
  const [first = 0, next] = Array.from({ length: width }, (_, index) => index).filter(
    (index) => !holdsIds(rows, index),
  );
  const warning =
    `it has several columns of text and no header, so column ${first + 1} was taken for the ${name}. ` +
    `If that is right, ${choice.advice([name, first + 1])}; if not, name another column there.`;
  return [first, next === undefined ? [] : [warning]];
}

function asColumns(split: SplitHead): LayoutGuess | undefined {
  const { schema, all, delimiter, stated, choice } = split;
  const isSure = choice.isSet || delimiter === stated;
  const width = commonest(all.map(({ fields }) => fields.length).filter((length) => length > 1)) ?? 1;
  // A header is the first row to fill several cells, or has nothing but such titles above it.
  const headerIndex = all.slice(0, HEADER_ROWS).findIndex(({ fields }, index) => {
    const isFirst = all.slice(0, index).every((above) => filledWidthOf(above.fields) < filledWidthOf(fields));
    const isNamed = (): boolean => isListHeader(schema, all[index]!, all.slice(index + 1));
    return isFirst && (choice.isHeader(fields) || (fields.length > 1 && isNamed()));
  });
  const header = all[headerIndex];
  const rows = all.slice(headerIndex + 1);
  const regular = rows.filter(({ fields }) => (header ? fields.length > 1 : fields.length === width));
  const isRegular =
    width > 1 &&
    regular.length >= rows.length * (header ? MIN_SHARE_UNDER_HEADER : MIN_REGULAR_SHARE) &&
    regular.length > 0;
  const isBareHeader = header !== undefined && rows.length === 0 && !isProse([header], delimiter);
  if (!isSure && !isBareHeader && !(isRegular && isPlainlyColumns(regular, width, delimiter, header !== undefined)))
    return undefined;
  const found = { header, titles: all.slice(0, Math.max(headerIndex, 0)), rows, goodRows: regular.length };
  if (!header) {
    const [position, warnings] = unnamedColumn(choice, schema.columns[0]!.name, rows, width);
    const filledWidth = commonest(rows.map(({ fields }) => filledWidthOf(fields))) ?? 0;
    return { ...found, warnings, layout: listLayout(delimiter, position, width, filledWidth) };
  }
  const cells = header.fields;
  const placed = placeByName(new ColumnSample(cells, rows, split));
  if (placed instanceof Refusal) throw placed;
  const layout = listLayout(delimiter, placed.places.positions[0]!, cells.length, filledWidthOf(cells));
  return {
    ...found,
    cells,
    warnings: placed.warnings,
    layout: { ...layout, maxWidth: Math.max(usualWidth(regular) ?? 0, cells.length) },
  };
}

/** The layout of a source with one column. Undefined unless the file plainly has columns, or is said to have them. */
export function readList(split: SplitHead): LayoutGuess | undefined {
  const { schema, all: rows, delimiter, choice } = split;
  if (delimiter !== '' || (choice.isSet && rows.length > 0)) return asColumns(split);
  const plain = { layout: listLayout('', 0, 1, 1), titles: [], rows, goodRows: rows.length, warnings: [] };
  // Among names, a header is only one more. Alone, it would pass for a list.
  return rows.length === 1 && schema.names.countIn(rows[0]!.fields) > 0 ? readLoneName(schema, plain, choice) : plain;
}

/** In a plain list, quotes that a spreadsheet had no reason to write, as in `"Heroes"`, are part of the value. */
export const hasNeedlessQuotes = (text: string): boolean => /^\s*"[^\s",;|]([^",;|\t\n]*[^\s",;|])?"\s*$/.test(text);

/** Unless the file's writer quotes without a reason as a rule. */
export const quotesEverything = (rows: readonly Row[]): boolean =>
  rows.length > 1 && isMostly(rows, ({ text }) => /^".*"$/.test(text));
