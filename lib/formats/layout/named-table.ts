import { shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { directiveFields, type Row } from '../csv/rows';
import { Refusal } from '../format';
import type { ColumnChoice } from './column-choice';
import { ColumnSample } from './column-sample';
import type { Reading, Table } from './column-set';
import { filledWidthOf, type Layout, plainPlaces } from './columns';
import { isTelling } from './header';
import { placeByName } from './place-columns';
import { RowParser } from './row-parser';
import { namedLayout, votedLayout } from './widths';

/** A file's head, split by one delimiter. */
export interface SplitHead {
  readonly table: Table;
  readonly all: readonly Row[];
  readonly delimiter: string;
  readonly choice: ColumnChoice;
  readonly settings: Settings;
}

/** R's `write.table` starts each row with its name, which the header has no cell for. */
export function hasRowNames(header: Row, rows: readonly Row[]): boolean {
  const wider = rows.filter(({ fields }) => fields.length === header.fields.length + 1);
  const isRowName = ({ text, fields }: Row): boolean =>
    /^\d+$/.test(fields[0]!) || (text.startsWith('"') && header.text.startsWith('"'));
  return wider.length * 2 > rows.length && wider.every(isRowName) && wider.some(({ fields }) => fields.at(-1) !== '');
}

/** Reads `rows` as if `cells` were their header. */
export function readUnder(cells: readonly string[], rows: readonly Row[], split: SplitHead): Reading {
  const { table, delimiter, choice, settings } = split;
  const sample = new ColumnSample(
    cells,
    rows.map(({ fields }) => fields),
    delimiter,
    settings,
  );
  const placed = placeByName(table, sample, choice);
  const isRefused = placed instanceof Refusal;
  const places = isRefused ? plainPlaces([...table.columns.keys()]) : placed.places;
  const layout = namedLayout(table.columns, places, cells, rows, delimiter);
  const parser = new RowParser(table, layout, settings);
  const goodRows = rows.filter((row) => parser.isGood(row)).length;
  return {
    layout,
    titles: [],
    rows,
    goodRows,
    ...(isRefused ? { warnings: [], refusal: placed } : { warnings: placed.warnings }),
  };
}

/** Refuses a file that starts with records in the usual order, and then has a header with another. */
function refusalOfRecords(
  above: readonly Row[],
  header: Row,
  { positions }: Layout,
  split: SplitHead,
): Refusal | undefined {
  const { table, delimiter, settings, choice } = split;
  if (!isTelling(table) || choice.isSet || positions.every((position, column) => position === column)) return undefined;
  const usual = votedLayout(table.columns, plainPlaces([...table.columns.keys()]), above, delimiter, settings);
  const parser = new RowParser(table, usual, settings);
  if (!above.some((row) => parser.isGood(row))) return undefined;
  return new Refusal(
    `it has records above its header at byte ${header.byteOffset}, ${shown(header.text)}, which puts the columns in ` +
      `other places. Split the file there: ${choice.name} cannot give one file two layouts.`,
  );
}

export function readWithHeader(headerIndex: number, split: SplitHead): Reading {
  const { table, all, delimiter, settings, choice } = split;
  const directive = directiveFields(all[headerIndex]!.text);
  const header = { ...all[headerIndex]!, ...(directive && { fields: directive }) };
  const below = all.slice(headerIndex + 1).filter(({ text }) => !directive || !text.startsWith('#'));
  const names = hasRowNames(header, below) ? [['', ...header.fields], header.fields] : [header.fields];
  const readings = names.map((cells) => ({ ...readUnder(cells, below, split), cells }));
  const reading = readings.find(({ goodRows }) => goodRows > 0) ?? readings[0]!;
  const hasDashes = directive !== undefined || delimiter === ' ';
  const layout = { ...reading.layout, ...(hasDashes && { hasDashes }) };
  const parser = new RowParser(table, layout, settings);
  const above = all.slice(0, headerIndex);
  const records = above.filter((row) => !directive && filledWidthOf(row.fields) > 1 && parser.isGood(row));
  const doubt = `If the columns are not where the header puts them, name them in ${choice.name}.`;
  return {
    ...reading,
    layout: reading.goodRows > 0 ? layout : { ...layout, doubt },
    header,
    titles: above.filter((row) => !records.includes(row)),
    rows: [...records, ...below],
    goodRows: records.length + reading.goodRows,
    refusal: reading.refusal ?? refusalOfRecords(above, header, layout, split),
  };
}
