import { Reject, shown } from '../../schema/reject';
import type { ColumnName } from '../chosen-columns';
import { isMostly, usualWidth } from '../csv/dialect';
import { HEADER_ROWS, hasRowNames, headerCells } from '../csv/header-rules';
import { directiveFields, filledWidthOf, type Line, type Row } from '../csv/rows';
import { Refusal } from '../format';
import { ColumnSample } from './column-sample';
import { type Layout, type Places, plainPlaces, usualPlaces } from './columns';
import {
  findHeader,
  hasTypedColumn,
  isAllWords,
  isPlaceholder,
  isUsual,
  type LayoutGuess,
  type SplitHead,
} from './header';
import { type PlacedColumns, placeByName, placeByOrder } from './place-columns';
import { namedLayout, RowParser, votedLayout } from './row-parser';
import { headerKey, type KnownExport } from './source-schema';

function isGoodIn(layout: Layout, { schema, settings }: SplitHead): (row: Row) => boolean {
  const parser = new RowParser(schema, layout, settings);
  return (row) => !(parser.parse(row) instanceof Reject);
}

/** A file that would be refused is still scored, with its columns in their usual places. */
function placedOrUsual(placed: PlacedColumns | Refusal, { schema }: SplitHead): PlacedColumns & { refusal?: Refusal } {
  return placed instanceof Refusal ? { places: usualPlaces(schema), warnings: [], refusal: placed } : placed;
}

/** Reads `rows` as if `cells` were their header. */
function readUnder(cells: readonly string[], rows: readonly Row[], split: SplitHead): LayoutGuess {
  const { places, warnings, refusal } = placedOrUsual(placeByName(new ColumnSample(cells, rows, split)), split);
  const layout = namedLayout(places, cells, rows, split);
  return { layout, titles: [], rows, goodRows: rows.filter(isGoodIn(layout, split)).length, warnings, refusal };
}

/** Refuses a file that starts with records in the usual order, and then has a header with another. */
function recordsAbove(header: Row, above: readonly Row[], layout: Layout, split: SplitHead): Refusal | undefined {
  const { schema, choice } = split;
  const isMoved = layout.positions.some((position, column) => position !== column);
  if (!hasTypedColumn(schema) || choice.isSet || !isMoved) return undefined;
  if (!above.some(isGoodIn(votedLayout(usualPlaces(schema), above, split), split))) return undefined;
  return new Refusal(
    `it has records above its header at byte ${header.byteOffset}, ${shown(header.text)}, which puts the columns in ` +
      `other places. Split the file there: ${choice.name} cannot give one file two layouts.`,
  );
}

function readWithHeader(headerIndex: number, split: SplitHead): LayoutGuess {
  const { all, delimiter, choice } = split;
  const directive = directiveFields(all[headerIndex]!.text);
  const header = { ...all[headerIndex]!, ...(directive && { fields: directive }) };
  const below = all.slice(headerIndex + 1).filter(({ text }) => !directive || !text.startsWith('#'));
  const named = headerCells(header, below, split.settings);
  const names = named.length > header.fields.length ? [named, header.fields] : [named];
  const guesses = names.map((cells) => ({ ...readUnder(cells, below, split), cells }));
  const guess = guesses.find(({ goodRows }) => goodRows > 0) ?? guesses[0]!;
  const hasDashes = directive !== undefined || delimiter === ' ';
  const layout = { ...guess.layout, ...(hasDashes && { hasDashes }) };
  const isGood = isGoodIn(layout, split);
  const above = all.slice(0, headerIndex);
  const records = above.filter((row) => !directive && filledWidthOf(row.fields) > 1 && isGood(row));
  const hint = `If the columns are not where the header puts them, name them in ${choice.name}.`;
  return {
    ...guess,
    layout: guess.goodRows > 0 ? layout : { ...layout, hint },
    header,
    titles: above.filter((row) => !records.includes(row)),
    rows: [...records, ...below],
    goodRows: records.length + guess.goodRows,
    refusal: guess.refusal ?? recordsAbove(header, above, layout, split),
  };
}

/** "set plays.columns=…" with the places of the columns that the setting leaves open. */
function adviceFor({ positions, clocks }: Places, { schema, choice }: SplitHead): string {
  const placeOf = (column: number): ColumnName | null => {
    const [place, clock] = [positions[column]! + 1, clocks[column]! + 1];
    return place === 0 ? null : clock === 0 ? place : `${place}+${clock}`;
  };
  const open = [...schema.columns.entries()].filter(([column]) => !choice.has(column));
  return choice.advice(...open.map(([column, { name }]): [string, ColumnName | null] => [name, placeOf(column)]));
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

function placeWithoutHeader(split: SplitHead): PlacedColumns | Refusal {
  const { all, choice } = split;
  const { columns } = split.schema;
  if (choice.isSet) {
    const cells = new Array<string>(usualWidth(all.filter(({ fields }) => fields.length > 1)) ?? 1).fill('');
    return placeByOrder(new ColumnSample(cells, all, split));
  }
  const { unit } = columns.at(-1)!;
  const lacksCount =
    unit !== undefined &&
    all.length > 0 &&
    all.every(({ fields }) => fields.length < columns.length) &&
    isMostly(all, ({ fields }) => fields.length === columns.length - 1);
  const places = plainPlaces(columns.map((_, column) => (lacksCount && column === columns.length - 1 ? -1 : column)));
  if (!lacksCount) return { places, warnings: [] };
  const advice = choice.advice([columns.at(-1)!.name, null]);
  return {
    places,
    warnings: [`it has no header and no count, so each row was counted as one ${unit}. If that is right, ${advice}.`],
  };
}

/** Whether a first row that was read as a record may be a header in words that are not known. */
function mayBeHeader({ schema, choice }: SplitHead, row: Row): boolean {
  if (choice.isSet) return false;
  if (schema.columns.some(({ kind }) => kind !== 'text')) return isAllWords(schema, row);
  const holdsName = (cell: string): boolean =>
    schema.columns.some(({ name }) => name.length > 2 && headerKey(cell).includes(headerKey(name)));
  return schema.names.countIn(row.fields) > 0 || (!/[\d.]/.test(row.text) && row.fields.some(holdsName));
}

/** Where no row fits the usual order, a first row of words is a header, and the fault is the column that it lacks. */
function unknownHeader([first, ...below]: readonly Row[], layout: Layout, split: SplitHead): Refusal | undefined {
  if (!first || split.choice.isSet || !isAllWords(split.schema, first)) return undefined;
  const parser = new RowParser(split.schema, layout, split.settings);
  const isBad = (parsed: unknown): boolean => parsed instanceof Reject && !parsed.needsSetting;
  const hasValues = below.some((row) => !isAllWords(split.schema, row) && row.fields.length === first.fields.length);
  if (!hasValues || !below.every((row) => isBad(parser.parse(row)))) return undefined;
  const placed = placeByName(new ColumnSample(first.fields, below, split), false);
  return placed instanceof Refusal ? placed : undefined;
}

function readWithoutHeader(split: SplitHead): LayoutGuess {
  const { schema, all, choice } = split;
  const { places, warnings: guessed, refusal } = placedOrUsual(placeWithoutHeader(split), split);
  const layout = votedLayout(places, all, split);
  const isGood = isGoodIn(layout, split);
  const hasPlaceholder = choice.isSet && all[0] !== undefined && isPlaceholder(all[0]) && !isGood(all[0]);
  const titles = hasPlaceholder ? all.slice(0, 1) : bareTitles(all.slice(0, HEADER_ROWS), split.lines, isGood);
  const rows = all.filter((row) => !titles.includes(row));
  const goodRows = rows.filter(isGood).length;
  const warnings = [...guessed];
  const order = schema.columns.map(({ name }) => name).join(', ');
  if (goodRows > 0 && mayBeHeader(split, rows[0]!)) {
    const confirm = adviceFor(places, split);
    const remedy = isGood(rows[0]!)
      ? `If it is one, name its columns in ${choice.name}; if not, ${confirm}`
      : `If that is their order, ${confirm}; if not, give their names there`;
    warnings.push(
      `its first row, ${shown(rows[0]!.text)}, may be a header, but was read as a record, and the columns were taken to be ${order}. ${remedy}.`,
    );
  }
  const hint = choice.isSet
    ? `Check the places in ${choice.name}.`
    : `No header was recognised, so the columns were taken to be ${order}. If they are others, give their names or places in ${choice.name}.`;
  const cause = refusal ?? (goodRows === 0 ? unknownHeader(rows, layout, split) : undefined);
  return { layout: goodRows > 0 ? layout : { ...layout, hint }, titles, rows, goodRows, warnings, refusal: cause };
}

/** The export that the rows are, after `lead` fields of row numbers, and the titles above them. */
function exportIn(rows: readonly Row[], lead: number, split: SplitHead): [KnownExport, Row[]] | undefined {
  for (const known of split.schema.exports ?? []) {
    const isRow = (row: Row): boolean =>
      row.fields.length >= lead + known.cells.length && known.fits(row.fields.slice(lead)) && !isUsual(row, split);
    const top = rows.slice(0, HEADER_ROWS);
    const first = top.findIndex(isRow);
    if (first < 0 || !isMostly(rows.slice(first), isRow)) continue;
    // A header above the rows takes precedence.
    const isNamed = ({ fields }: Row): boolean =>
      split.schema.names.countIn(fields) >= 2 || split.choice.isHeader(fields);
    if (!top.slice(0, first).some(isNamed)) return [known, bareTitles(top, split.lines, isRow)];
  }
  return undefined;
}

/** A known export, or the usual columns under the names that R or pandas made up. Either may have row numbers first. */
function readKnownLayout(split: SplitHead): LayoutGuess | undefined {
  const { schema, all, choice } = split;
  const header = all[0] && isPlaceholder(all[0]) && !isUsual(all[0], split) ? all[0] : undefined;
  const below = header ? all.slice(1) : all;
  const lead = header && (header.fields[0] === '' || hasRowNames(header, below, split.settings)) ? [''] : [];
  const [known, titles = []] = exportIn(below, lead.length, split) ?? [];
  if (!known && !header) return undefined;
  const rows = below.filter((row) => !titles.includes(row));
  const names = [...lead, ...(known?.cells ?? schema.columns.map(({ name }) => name))];
  const cells = Array.from({ length: Math.max(usualWidth(rows) ?? 0, names.length) }, (_, index) => names[index] ?? '');
  const guess = readUnder(cells, rows, split);
  if (!known && (choice.isSet || guess.goodRows === 0)) return undefined;
  const isSettled = schema.columns.every(({ unit }, column) => unit !== undefined || choice.has(column));
  const warning =
    `it has no names for its columns, and was read as ${known?.name ?? 'having them in the usual order'}. ` +
    `If that is right, ${adviceFor(guess.layout, split)}; if not, give other places there.`;
  return { ...guess, header, titles, warnings: isSettled ? guess.warnings : [warning] };
}

/** The layout of a source with several columns. */
export function readTable(split: SplitHead): LayoutGuess {
  const known = readKnownLayout(split);
  if (known) return known;
  const headerIndex = findHeader(split);
  return headerIndex < 0 ? readWithoutHeader(split) : readWithHeader(headerIndex, split);
}
