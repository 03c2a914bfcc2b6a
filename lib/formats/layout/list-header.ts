import { shown } from '../../schema/reject';
import type { Row } from '../csv/rows';
import type { ColumnChoice } from './column-choice';
import type { Reading, Table } from './column-set';
import { headerKey } from './columns/header-names';
import { CODE, holdsIds } from './list-ids';

/* A list's values are names, so some of them are also what a header would call its column. */

/** As programs spell a header, and people do not spell a name. */
const isLowerCase = (cell: string): boolean => cell === cell.toLowerCase();

const holdsOwnName = ({ columns }: Table, cell: string): boolean =>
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
export function isListHeader(table: Table, row: Row, below: readonly Row[]): boolean {
  const [name] = table.names.candidates(row.fields)[0]!;
  return name !== undefined && (holdsOwnName(table, row.fields[name]!) || !isRecord(row, name, below));
}

/** A list whose one line has a name of its column. "Artist" and `band` are taken for a header, and "Band" for a value. */
export function readLoneName(table: Table, plain: Reading, choice: ColumnChoice): Reading {
  const { name } = table.columns[0]!;
  const row = plain.rows[0]!;
  const cell = row.fields[0]!;
  const isHeader = isLowerCase(cell) || holdsOwnName(table, cell) || table.names.isVague(0, cell);
  const warning = isHeader
    ? `its only line, ${shown(cell)}, was taken for a header. If it is a value, ${choice.advice([name, 1])}.`
    : `its only line, ${shown(cell)}, was read as a value, but may be a header. If it is a value, ${choice.advice([name, 1])}.`;
  return { ...plain, ...(isHeader && { header: row, rows: [], goodRows: 0 }), warnings: [warning] };
}
