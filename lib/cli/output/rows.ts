import { type Cell, Digits, isNumber, type QueryResult } from '../sql/engine';
import { count, plural, print, printable, say } from './terminal';

export const ROW_FORMATS = ['table', 'csv', 'json'] as const;
export type RowFormat = (typeof ROW_FORMATS)[number];

/** A table is for reading, and is laid out in memory. */
const MAX_TABLE_ROWS = 1000;

const cellText = (cell: Cell): string => (Object.is(cell, -0) ? '-0' : String(cell));

async function printTable({ columns, batches }: QueryResult): Promise<void> {
  const Table = require('cli-table3') as typeof import('cli-table3');
  const rows: Cell[][] = [];
  let total = 0;
  for await (const batch of batches) {
    rows.push(...batch.slice(0, Math.max(MAX_TABLE_ROWS - total, 0)));
    total += batch.length;
  }
  const table = new Table({
    head: columns.map(printable),
    colAligns: columns.map((_, column) => (rows.some((row) => isNumber(row[column])) ? 'right' : 'left')),
    style: { head: [], border: [], compact: true },
  });
  table.push(...rows.map((row) => row.map((cell) => (cell === null ? 'NULL' : printable(cellText(cell))))));
  await print(`${table.toString()}\n`);
  if (total > rows.length)
    say(`The first ${count(rows.length)} of ${plural(total, 'row')}. Use --format csv or json for all.`);
}

async function printCsv({ columns, batches }: QueryResult): Promise<void> {
  const { stringify } = require('csv-stringify/sync') as typeof import('csv-stringify/sync');
  const textOf = (cell: Cell): string | null => {
    if (cell === null) return null;
    return process.stdout.isTTY ? printable(cellText(cell)) : cellText(cell);
  };
  // Empty text is in quotes, and null is not.
  const string = (value: string): { value: string; quoted_empty: boolean } => ({ value, quoted_empty: true });
  const printRows = (rows: readonly (readonly Cell[])[]): Promise<void> =>
    print(
      stringify(
        rows.map((row) => row.map(textOf)),
        { quoted_match: /[\r\n]/, cast: { string } },
      ),
    );
  await printRows([columns]);
  for await (const batch of batches) await printRows(batch);
}

/** JSON's own escapes cover the control characters below U+0020, and `printable` writes the others in the same way. */
export const jsonText = (value: unknown): string => printable(JSON.stringify(value));

export const printJsonLine = (value: unknown): Promise<void> => print(`${jsonText(value)}\n`);

/** JSON has no number for NaN or an infinity, so those are text. */
function jsonCell(cell: Cell): string {
  if (cell instanceof Digits || Number.isFinite(cell)) return cellText(cell);
  return jsonText(typeof cell === 'number' ? String(cell) : cell);
}

async function printJson({ columns, batches }: QueryResult): Promise<void> {
  const names = columns.map(jsonText);
  const objectOf = (row: Cell[]): string => `{${row.map((cell, at) => `${names[at]}:${jsonCell(cell)}`).join(',')}}`;
  let opening = '[\n';
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    await print(opening + batch.map(objectOf).join(',\n'));
    opening = ',\n';
  }
  await print(opening === '[\n' ? '[]\n' : '\n]\n');
}

export const printRows = (result: QueryResult, format: RowFormat): Promise<void> =>
  ({ table: printTable, csv: printCsv, json: printJson })[format](result);
