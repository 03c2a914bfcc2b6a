import { type Columns, type ScalarType, scalarType } from '../../lib/formats/columns';

/** A value as text, so that JSON rounds nothing. A timestamp is its milliseconds. */
export type Cell = string | null;

export interface Filter {
  readonly column: string;
  readonly test: 'any' | 'null' | '=' | '>=';
  readonly value: Cell;
}

/** What a checker is asked. It gives an `Answer` for each filter. */
export interface Question {
  readonly files: string[];
  readonly columns: Record<string, ScalarType>;
  readonly filters: Filter[];
}

export interface Answer {
  readonly rows: Cell[][];
  /** From checkers that can tell. */
  readonly rowGroupsRead?: number;
}

/** A question, with all the rows that its files are known to hold. */
export interface Case extends Question {
  readonly rows: Cell[][];
}

/** Text in UTF-8's order, and anything else by its value. */
function compare(type: ScalarType, a: string, b: string): number {
  if (type === 'string' || type === 'boolean') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return type === 'double' ? Number(a) - Number(b) : Number(BigInt(a) - BigInt(b));
}

/** Filters on the first column of each declared type. Wrong statistics would lose its least or its greatest value. */
export function caseOf(files: string[], declared: Columns, rows: Cell[][]): Case {
  const names = Object.keys(declared);
  const columns = Object.fromEntries(names.map((name) => [name, scalarType(declared[name])]));
  const filters: Filter[] = [{ column: names[0], test: 'any', value: null }];
  for (const type of new Set(Object.values(declared))) {
    const index = Object.values(declared).indexOf(type);
    const column = names[index];
    const cells = rows.map((row) => row[index]);
    if (cells.includes(null)) filters.push({ column, test: 'null', value: null });
    const sorted = cells.filter((cell) => cell !== null).sort((a, b) => compare(columns[column], a, b));
    if (sorted.length === 0) continue;
    filters.push({ column, test: '=', value: sorted[0] }, { column, test: '>=', value: sorted.at(-1)! });
  }
  return { files, columns, filters, rows };
}

export function rowsPassing({ columns, rows }: Case, { column, test, value }: Filter): Cell[][] {
  const index = Object.keys(columns).indexOf(column);
  return rows.filter(({ [index]: cell }) => {
    if (test === 'any') return true;
    if (test === 'null' || cell === null) return test === 'null' && cell === null;
    const order = compare(columns[column], cell, value!);
    return test === '=' ? order === 0 : order >= 0;
  });
}

/** Rows in one order and one spelling, since each checker prints doubles in its own way. */
export function linesOf({ columns }: Question, rows: Cell[][]): string[] {
  const types = Object.values(columns);
  const spelled = (cell: Cell, i: number) => (cell !== null && types[i] === 'double' ? String(Number(cell)) : cell);
  return rows.map((row) => JSON.stringify(row.map(spelled))).sort();
}
