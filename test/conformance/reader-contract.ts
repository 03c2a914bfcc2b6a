import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tablesOf } from '../../lib/engine/state/tables';
import { builtInJobs } from '../../lib/jobs';
import { select } from '../formats/parquet/files';
import { joinedCase, largeCase, runExample, tableCase } from './parquet-cases';
import { ENCODINGS, edgeCase } from './parquet-edges';
import { type Answer, type Case, linesOf, type Question, rowsPassing } from './parquet-questions';

export interface Reader {
  ask(questions: Question[]): Promise<Answer[][]> | Answer[][];
  readonly tellsRowsRead: boolean;
  readonly nanIsGreatest: boolean;
}

const SETUP_TIMEOUT_MS = 10 * 60_000;
const LARGE = 'a file with several row groups and pages';
const JOINED = 'a file joined from several';
const EDGES = ENCODINGS.flatMap((encoding) =>
  (['snappy', 'zstd'] as const).map((codec) => ({
    name: `the edges of every type: ${encoding}, ${codec}`,
    encoding,
    codec,
  })),
);

const tables = Object.values(builtInJobs).flatMap(tablesOf);
const folder = mkdtempSync(join(tmpdir(), 'shardlake-readers-'));
const cases = new Map<string, Case>();

beforeAll(async () => {
  cases.set(LARGE, await largeCase(folder)).set(JOINED, await joinedCase(folder));
  for (const { name, encoding, codec } of EDGES) cases.set(name, await edgeCase(folder, encoding, codec));
  const lake = join(folder, 'lake');
  for (const job of Object.keys(builtInJobs)) runExample(job, lake);
  for (const table of tables) {
    const found = await tableCase(lake, table);
    if (found.rows.length > 0) cases.set(table.name, found);
  }
}, SETUP_TIMEOUT_MS);

afterAll(() => rmSync(folder, { recursive: true }));

/** An example need not have bad records. Every job's rejects have the same columns, so one such table will do. */
const jobTables = tables.map(({ name }) => name).filter((name) => !name.endsWith('_rejects'));

async function rowGroupSizes(path: string): Promise<number[]> {
  const sql = 'SELECT row_group_num_rows FROM parquet_metadata($file) WHERE column_id = 0 ORDER BY row_group_id';
  return (await select(readFileSync(path), sql)).map(Number);
}

/** What any reader of our Parquet files must answer. */
export function readerContract({ ask, tellsRowsRead, nanIsGreatest }: Reader): void {
  let answers: Answer[][];

  beforeAll(async () => {
    answers = await ask([...cases.values()].map(({ files, columns, filters }) => ({ files, columns, filters })));
  }, SETUP_TIMEOUT_MS);

  const answersTo = (name: string) => answers[[...cases.keys()].indexOf(name)];

  function expectRightAnswers(name: string) {
    const asked = cases.get(name)!;
    for (const [index, filter] of asked.filters.entries()) {
      const wanted = linesOf(asked, rowsPassing(asked, filter, nanIsGreatest));
      const got = linesOf(asked, answersTo(name)[index].rows);
      // The first difference alone, since a diff of all the rows would take minutes.
      const at = wanted.findIndex((line, i) => line !== got[i]);
      expect({ filter, rows: got.length, row: got[at] }).toEqual({ filter, rows: wanted.length, row: wanted[at] });
      expect(got.length).toBeGreaterThan(0);
    }
  }

  it.each([LARGE, JOINED, ...EDGES.map(({ name }) => name), ...jobTables])('reads and filters %s', (name) => {
    expect([...cases.keys()]).toContain(name);
    expectRightAnswers(name);
  });

  it('reads and filters the rejects', () => {
    const rejects = tables.filter(({ name }) => cases.has(name) && !jobTables.includes(name));
    expect(rejects.length).toBeGreaterThan(0);
    for (const { name } of rejects) expectRightAnswers(name);
  });

  if (!tellsRowsRead) return;

  it.each([
    [LARGE, 2],
    [JOINED, 3],
  ])('skips row groups by their statistics in %s', async (name, rowGroups) => {
    const { files, filters, rows } = cases.get(name)!;
    const rowsRead = (column: string, test: string) =>
      answersTo(name)[filters.findIndex((f) => f.column === column && f.test === test)].rowsRead;
    const sizes = await rowGroupSizes(files[0]);
    expect(sizes).toHaveLength(rowGroups);
    expect(rowsRead('id', 'any')).toBe(rows.length);
    expect(['id', 'total', 'played', 'share'].map((column) => rowsRead(column, '='))).toEqual(Array(4).fill(sizes[0]));
  });

  it('skips row groups by the statistics of every type', async () => {
    const { name } = EDGES[0];
    const { files, filters } = cases.get(name)!;
    const [, middle] = await rowGroupSizes(files[0]);
    expect(filters.filter(({ test }, at) => test === '=' && answersTo(name)[at].rowsRead !== middle)).toEqual([]);
  });
}
