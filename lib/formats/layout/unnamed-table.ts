import { shown } from '../../schema/reject';
import type { Line, Row } from '../csv/rows';
import { isMostly } from '../csv/sample';
import { Refusal } from '../format';
import { ColumnSample } from './column-sample';
import type { Reading } from './column-set';
import { filledWidthOf, plainPlaces } from './columns';
import { headerKey } from './columns/header-names';
import { placeByOrder } from './columns/place-by-order';
import { HEADER_ROWS, isPlaceholder, isWordy } from './header';
import type { SplitHead } from './named-table';
import type { Placement } from './place-columns';
import { RowParser } from './row-parser';
import { usualWidth, votedLayout } from './widths';

/** "set plays.columns=…" with the places of the columns that the setting leaves open. */
export function adviceFor(
  positions: readonly number[],
  clocks: readonly number[],
  { table, choice }: SplitHead,
): string {
  const placeOf = (column: number): string | number | null =>
    positions[column]! < 0
      ? null
      : clocks[column]! < 0
        ? positions[column]! + 1
        : `${positions[column]! + 1}+${clocks[column]! + 1}`;
  const open = [...table.columns.keys()].filter((column) => !choice.has(column));
  return choice.advice(
    ...open.map((column): [string, string | number | null] => [table.columns[column]!.name, placeOf(column)]),
  );
}

/**
 * With no header below it, a title looks like a broken record. So it has to be a comment, or else a spreadsheet's:
 * one cell of a row, with an empty row between it and the data.
 */
export function bareTitles(rows: readonly Row[], lines: readonly Line[], isGood: (row: Row) => boolean): Row[] {
  const first = rows.find(isGood);
  if (!first) return [];
  const gap = lines.findLast(({ text, byteOffset }) => byteOffset < first.byteOffset && /^[\t,;|]+$/.test(text));
  return rows
    .slice(0, rows.indexOf(first))
    .filter(({ fields }) => filledWidthOf(fields) === 1)
    .filter(({ text, byteOffset }) => text.startsWith('#') || byteOffset < (gap?.byteOffset ?? 0));
}

function usualPlaces(split: SplitHead): Placement | Refusal {
  const { table, all, delimiter, choice, settings } = split;
  const { columns } = table;
  if (choice.isSet) {
    const cells = new Array<string>(usualWidth(all.filter(({ fields }) => fields.length > 1)) ?? 1).fill('');
    return placeByOrder(
      table,
      new ColumnSample(
        cells,
        all.map(({ fields }) => fields),
        delimiter,
        settings,
      ),
      choice,
    );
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
function mayBeHeader({ table, choice }: SplitHead, row: Row): boolean {
  if (choice.isSet) return false;
  if (table.columns.some(({ kind }) => kind !== 'text')) return isWordy(table, row);
  const holdsName = (cell: string): boolean =>
    table.columns.some(({ name }) => name.length > 2 && headerKey(cell).includes(headerKey(name)));
  return table.names.countIn(row.fields) > 0 || (!/[\d.]/.test(row.text) && row.fields.some(holdsName));
}

export function readWithoutHeader(lines: readonly Line[], split: SplitHead): Reading {
  const { table, all, delimiter, choice, settings } = split;
  const placed = usualPlaces(split);
  const isRefused = placed instanceof Refusal;
  const places = isRefused ? plainPlaces([...table.columns.keys()]) : placed.places;
  const layout = votedLayout(table.columns, places, all, delimiter, settings);
  const parser = new RowParser(table, layout, settings);
  const isGood = (row: Row): boolean => parser.isGood(row);
  const hasPlaceholder = choice.isSet && all[0] !== undefined && isPlaceholder(all[0]) && !isGood(all[0]);
  const titles = hasPlaceholder ? all.slice(0, 1) : bareTitles(all.slice(0, HEADER_ROWS), lines, isGood);
  const rows = all.filter((row) => !titles.includes(row));
  const goodRows = rows.filter(isGood).length;
  const warnings = isRefused ? [] : [...placed.warnings];
  const order = table.columns.map(({ name }) => name).join(', ');
  if (goodRows > 0 && mayBeHeader(split, rows[0]!)) {
    const confirm = adviceFor(places.positions, places.clocks, split);
    const remedy = parser.isGood(rows[0]!)
      ? `If it is one, name its columns in ${choice.name}; if not, ${confirm}`
      : `If that is their order, ${confirm}; if not, give their names there`;
    warnings.push(
      `its first row, ${shown(rows[0]!.text)}, may be a header, but was read as a record, and the columns were taken to be ${order}. ${remedy}.`,
    );
  }
  const doubt = choice.isSet
    ? `Check the places in ${choice.name}.`
    : `No header was recognised, so the columns were taken to be ${order}. If they are others, give their names or places in ${choice.name}.`;
  return {
    layout: goodRows > 0 ? layout : { ...layout, doubt },
    titles,
    rows,
    goodRows,
    warnings,
    refusal: isRefused ? placed : undefined,
  };
}
