import fc from 'fast-check';
import { TableRun } from '../../definitions/table/tables';

type Grid = string[][];
type Kind = 'bigint' | 'string';

const NAMES = ['id', 'shop', 'qty', 'note', 'price', 'region'];
const WORDS = ['tea', 'Lee, Ann', 'a;b', 'x|y', 'say "hi"', 'two\nlines', 'C:\\dir\\', 'Zoë'];

/** Each value holds its row and its column, so one in another column is seen. */
const cell = (kind: Kind, word: string, row: number, column: number) =>
  kind === 'bigint' ? String(1000 * (column + 1) + row) : `${'abcdef'[column]}${'klmnopqrst'[row]} ${word}`;

const tables = fc
  .record({
    kinds: fc.array(fc.constantFrom<Kind>('bigint', 'string'), { minLength: 2, maxLength: 6 }),
    words: fc.array(fc.constantFrom(...WORDS), { minLength: 2, maxLength: 9 }),
  })
  .map(({ kinds, words }) => ({
    kinds,
    header: NAMES.slice(0, kinds.length),
    rows: words.map((word, row) => kinds.map((kind, column) => cell(kind, word, row, column))),
  }));

const dialects = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n'),
  quotesAll: fc.boolean(),
  bom: fc.constantFrom('', '\ufeff'),
});

function written(grid: Grid, { delimiter = ',', lineEnd = '\n', quotesAll = false, bom = '' }) {
  const field = (text: string) =>
    quotesAll || text.includes(delimiter) || /["\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  return bom + grid.map((row) => row.map(field).join(delimiter) + lineEnd).join('');
}

/** `at` is a column. The first row of the grid is its header. */
const DAMAGES: Record<string, (grid: Grid, at: number) => Grid> = {
  'no damage': (grid) => grid,
  'a field more in one row': (grid, at) => grid.with(1, grid[1]!.toSpliced(at + 1, 0, '7')),
  'a field more in every row': (grid, at) => grid.map((row, index) => (index ? row.toSpliced(at + 1, 0, '7') : row)),
  'a field less in one row': (grid, at) => grid.with(1, grid[1]!.toSpliced(at, 1)),
  'a field less in every row': (grid, at) => grid.map((row, index) => (index ? row.toSpliced(at, 1) : row)),
  'a renamed column': (grid, at) => grid.with(0, grid[0]!.with(at, 'other')),
  'a dropped column': (grid, at) => grid.map((row) => row.toSpliced(at, 1)),
  'columns in another order': (grid) => grid.map((row) => row.toReversed()),
  'a missing header': (grid) => grid.slice(1),
  'a second header in another order': (grid) => [
    ...grid.slice(0, 2),
    ...grid.toSpliced(1, 1).map((row) => row.toReversed()),
  ],
};
const HARMLESS = ['no damage', 'columns in another order', 'a second header in another order'];

it.each(Object.keys(DAMAGES))('has each value in its own column, or says so, after %s', async (damage) => {
  const property = fc.asyncProperty(tables, dialects, fc.nat(), async ({ kinds, header, rows }, dialect, at) => {
    const columns = Object.fromEntries(header.map((name, column) => [name, `${kinds[column]!}?` as const]));
    const content = written(DAMAGES[damage]!([header, ...rows], at % header.length), dialect);
    const table = new TableRun({ columns }, { 'a.csv': content });
    const { warnings, refusals, records } = await table.run();
    const complaints = [...warnings, ...refusals, ...(records.rejected > 0 ? ['rejects'] : [])];
    if (HARMLESS.includes(damage)) expect(complaints).toEqual([]);
    if (complaints.length > 0) return;
    const landed = await table.rows(header.map((name) => `${name}::varchar`).join());
    expect(landed).toEqual(rows);
  });
  await fc.assert(property, { seed: 21, numRuns: 20 });
});
