import { glueType } from '../../lib/catalog/catalog';
import { type Columns, decimalOf } from '../../lib/schema/columns';
import { unitsOf } from '../../lib/schema/numbers';

/** A value as text, so that JSON rounds nothing. A timestamp is its milliseconds, and a date its days. */
export type Cell = string | null;

export const cellOf = (value: unknown): Cell => (value === null ? null : Object.is(value, -0) ? '-0' : String(value));

export interface Filter {
  readonly column: string;
  readonly test: 'any' | 'null' | '=' | '>=';
  readonly value: Cell;
}

/** What a checker is asked. It gives an `Answer` for each filter. */
export interface Question {
  readonly files: string[];
  /** With Glue's types. */
  readonly columns: Record<string, string>;
  readonly filters: Filter[];
}

export interface Answer {
  readonly rows: Cell[][];
  /** All the rows of the row groups that were not skipped, from checkers that can tell. */
  readonly rowsRead?: number;
}

/** A question, with all the rows that its files are known to hold. */
export interface Case extends Question {
  readonly rows: Cell[][];
}

const wholeOf = (type: string, cell: string) =>
  type.startsWith('decimal') ? unitsOf(cell, decimalOf(type))! : BigInt(cell);

/** Each checker writes an infinity in its own way. */
const doubleOf = (cell: string) => Number(cell.replace(/inf$/, 'Infinity'));

/** Text in UTF-8's order, and anything else by its value. NaN if either is. */
function compare(type: string, a: string, b: string): number {
  if (type === 'string' || type === 'boolean') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (type !== 'double') return Number(wholeOf(type, a) - wholeOf(type, b));
  return doubleOf(a) === doubleOf(b) ? 0 : doubleOf(a) - doubleOf(b);
}

const firstOfEachType = (columns: Columns) =>
  Object.keys(columns).filter((name, index) => Object.values(columns).indexOf(columns[name]) === index);

/** Wrong statistics would lose the least or the greatest value of a filtered column. */
export function caseOf(files: string[], declared: Columns, rows: Cell[][], filtered = firstOfEachType(declared)): Case {
  const names = Object.keys(declared);
  const columns = Object.fromEntries(names.map((name) => [name, glueType(declared[name])]));
  const filters: Filter[] = [{ column: names[0], test: 'any', value: null }];
  for (const column of filtered) {
    const cells = rows.map((row) => row[names.indexOf(column)]);
    if (cells.includes(null)) filters.push({ column, test: 'null', value: null });
    const sorted = cells
      .filter((cell) => cell !== null)
      .filter((cell) => cell !== 'NaN')
      .sort((a, b) => compare(columns[column], a, b));
    if (sorted.length === 0) continue;
    filters.push({ column, test: '=', value: sorted[0] }, { column, test: '>=', value: sorted.at(-1)! });
  }
  return { files, columns, filters, rows };
}

export function rowsPassing(
  { columns, rows }: Case,
  { column, test, value }: Filter,
  nanIsGreatest: boolean,
): Cell[][] {
  const index = Object.keys(columns).indexOf(column);
  return rows.filter(({ [index]: cell }) => {
    if (test === 'any') return true;
    if (test === 'null' || cell === null) return test === 'null' && cell === null;
    const order = compare(columns[column], cell, value!);
    return test === '=' ? order === 0 : order >= 0 || (nanIsGreatest && Number.isNaN(order));
  });
}

/** Rows in one order and one spelling, since each checker prints doubles and decimals in its own way. */
export function linesOf({ columns }: Question, rows: Cell[][]): string[] {
  const types = Object.values(columns);
  const spelled = (cell: Cell, i: number) => {
    if (cell !== null && types[i] === 'double') return cellOf(doubleOf(cell));
    return cell !== null && types[i].startsWith('decimal') ? String(wholeOf(types[i], cell)) : cell;
  };
  return rows.map((row) => JSON.stringify(row.map(spelled))).sort();
}
