import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunRecord } from '../../../lib/engine/protocol/run-record';
import { start } from '../../cli/command';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { nextCommand, shell } from '../../init/command';

const table = (name: string, more = '') => `import { defineTable } from 'shardlake';
export default defineTable({ name: '${name}', format: 'csv', columns: { id: 'bigint', file: { type: 'string', from: '$file' } }, ${more} });`;

const WORDS = `import { defineJob, lines, sum } from 'shardlake';
export default defineJob({
  name: 'words',
  sources: { text: lines() },
  tables: { words: { word: 'string' } },
  map(word, emit) {
    if (word === 'die') process.exit(9);
    emit('2013-01-01', word, 1);
  },
  combine: sum,
  reduce(word, _, { write }) {
    if (word === 'throw') throw new Error('no luck');
    write('words', { word });
  },
});`;

const recordsIn = (stdout: string): RunRecord[] => stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));

function place(files: Record<string, string>) {
  const folder = tempFolder();
  writeFiles(folder, files);
  const sh = (line: string) => shell(folder, `shardlake ${line}`);
  const run = (words = 'run tables --input data') => {
    const { status, stdout, stderr } = sh(`${words} --lake lake --json`);
    return { status, stderr, jobs: Object.fromEntries(recordsIn(stdout).map((record) => [record.job, record])) };
  };
  const rows = (sql: string) => sh(`query --lake lake --format csv '${sql}'`).stdout.trim().split(/\r?\n/).slice(1);
  return { folder, sh, run, rows };
}

const statuses = (jobs: Record<string, RunRecord>) =>
  Object.fromEntries(Object.values(jobs).map(({ job, status }) => [job, status]));

it('reads each job from its folder, and lets no failure stop another job', () => {
  const { run, rows, sh, folder } = place({
    'tables/a.ts': table('raw-orders'),
    'tables/b.ts': table('sales', "formerName: 'old-sales'"),
    'tables/later.ts': table('later'),
    'tables/words.ts': WORDS,
    'tables/broken.ts': 'export default {',
    'data/raw_orders/a.csv': 'id\n1\n',
    'data/raw_orders/rows/2024/b.csv': 'id\n2\n',
    'data/raw_orders/rows/rows/c.csv': 'id\n3\n',
    'data/raw-orders/d.csv': 'id\n4\n',
    'data/old-sales/a.csv': 'id\n5\n',
    'data/sales/a.csv': 'id\n6\n',
    'data/latter/a.csv': 'id\n7\n',
    'data/words/text/a': 'throw\n',
  });
  const { status, jobs, stderr } = run();
  expect(statuses(jobs)).toEqual({
    broken: 'failed',
    words: 'failed',
    later: 'idle',
    'raw-orders': 'published',
    'old-sales': 'published',
  });
  expect(status).toBe(1);
  expect(stderr).toContain('No job reads data/latter/. Did you mean');
  expect(stderr).toContain('No job reads data/sales/. The files of sales belong in old-sales/');
  expect(rows('SELECT id, file FROM raw_orders ORDER BY 1')).toEqual([
    '1,rows/a.csv',
    '2,rows/2024/b.csv',
    '3,rows/rows/c.csv',
    '4,rows/d.csv',
  ]);

  writeFiles(folder, { 'data/raw_orders/e.csv': 'id\n8\n' });
  const lines = sh('status tables --input data --lake lake').stdout.split('\n');
  expect(lines.slice(1, 6).map((line) => line.trim().split(/ {2,}/, 2).join(' '))).toEqual([
    'broken failed',
    'words failed',
    'raw-orders pending',
    'later no data',
    'old-sales ok',
  ]);
  const plan = sh('plan tables --input data --lake lake --json');
  expect(recordsIn(plan.stdout)).toContainEqual(expect.objectContaining({ job: 'raw-orders', files: 1, unchanged: 4 }));
  expect(plan.status).toBe(1);

  rmSync(join(folder, 'tables/broken.ts'));
  writeFiles(folder, { 'data/words/text/a': 'fine\n', 'data/words/text/b': 'die\n' });
  expect(run().status).toBe(3);
  expect(rows('SELECT word FROM words')).toEqual(['fine']);
  expect(rows('SELECT count(*) FROM raw_orders')).toEqual(['5']);
});

it('reads rows/a.csv in place of a.csv, and says so', () => {
  const { run, rows } = place({
    'tables/t.ts': table('t'),
    'data/t/a.csv': 'id\n1\n',
    'data/t/rows/a.csv': 'id\n2\n',
    'data/t/rows/old/b.csv': 'id\n3\n',
    'data/t/old/c.csv': 'id\n4\n',
  });
  expect(run("run tables --input data --exclude '/old/'").jobs.t!.warnings).toEqual([
    expect.stringMatching(/data\/t\/a.csv was not read: .*data\/t\/rows\/a.csv, which is read/),
  ]);
  expect(rows('SELECT id FROM t')).toEqual(['2']);
});

it.each([
  ['--input data/t', 'data/t/rows/a.csv'],
  ['--source rows=data/t', 'data/t/a.csv'],
])('reads nothing again after a run with %s', (flags, file) => {
  const { run, rows } = place({ 'tables/t.ts': table('t'), [file]: 'id\n1\n' });
  expect(run(`run tables/t.ts ${flags}`).jobs.t!.files.added).toBe(1);
  const { files, inputBytesRead } = run('run tables --input data --mirror-deletes').jobs.t!;
  expect([files.unchanged, inputBytesRead]).toEqual([1, 0]);
  expect(rows('SELECT id, file FROM t')).toEqual(['1,rows/a.csv']);
});

it('gives a module that is run alone the files that the project gives it', () => {
  const { run, rows, folder } = place({
    'tables/t.ts': table('t'),
    'data/t/a.csv': 'id\n1\n',
    'data/t/rows/b.csv': 'id\n2\n',
    'data/t/c.csv': 'id\n3\n',
  });
  run();
  renameSync(join(folder, 'data/t/a.csv'), join(folder, 'data/t/rows/a.csv'));
  expect(run('run tables/t.ts --input data --mirror-deletes').jobs.t!.files).toMatchObject({
    unchanged: 3,
    removed: 0,
  });
  // The folder of another job, which has the name of this one's source.
  writeFiles(folder, { 'data/rows/x.csv': 'id\n9\n' });
  rmSync(join(folder, 'data/t/c.csv'));
  expect(run('forget tables/t.ts rows/c.csv --input data').status).toBe(0);
  expect(rows('SELECT id FROM t ORDER BY 1')).toEqual(['1', '2']);

  rmSync(join(folder, 'data/t'), { recursive: true });
  expect(run('run tables --input data --mirror-deletes').jobs.t!.error).toContain('would take out all the rows');
  expect(run('run tables/t.ts --input data --mirror-deletes').stderr).toContain('would take out all the rows');
  expect(rows('SELECT id FROM t ORDER BY 1')).toEqual(['1', '2']);
});

it('stops a run that mirrors deletes if a changed path would leave out accepted files', () => {
  const { run, rows, folder } = place({ 'tables/t.ts': table('t'), 'data/t/a.csv': 'id\n1\n' });
  run();
  writeFiles(folder, { 'tables/t.ts': table('t', "path: 'daily/*.csv'") });
  expect(run('run tables --input data --mirror-deletes').jobs.t!.error).toContain('no longer matches');
  expect(rows('SELECT id FROM t')).toEqual(['1']);
});

it.each([
  ['run tables --source rows=data', '--source is for one job'],
  ["run tables --include 't=*.csv'", 'is for one job'],
  ['run tables --set t.timezone=UTC', 'No job of tables has a setting'],
  ['forget tables rows/a.csv', 'forget is for one job'],
])('refuses %s', (words, message) => {
  const { run, folder } = place({ 'tables/t.ts': table('t'), 'data/t/a.csv': 'id\n1\n' });
  expect(run(`${words} --input data`)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(join(folder, 'lake'))).toBe(false);
});

it('watches a project, and runs only the job whose input has changed', async () => {
  const { folder } = place({ 'tables/a.ts': table('a'), 'tables/b.ts': table('b'), 'data/a/1.csv': 'id\n1\n' });
  const at = (name: string) => join(folder, name);
  const { child, finished } = start([
    'run',
    at('tables'),
    '--input',
    at('data'),
    '--lake',
    at('lake'),
    '--watch',
    '--json',
  ]);
  let lines = 0;
  child.stdout!.on('data', (text: string) => {
    lines += text.split('\n').length - 1;
  });
  const until = async (count: number) => {
    while (lines < count && child.exitCode === null) await sleep(50);
  };
  await until(2);
  writeFiles(folder, { 'data/b/1.csv': 'id\n2\n' });
  await until(3);
  child.kill('SIGINT');
  const later = recordsIn((await finished).stdout).slice(2);
  expect(later.map(({ job, records }) => [job, records.accepted])).toEqual([['b', 1]]);
});

it('writes a module for each folder that has none, whatever becomes of the others', () => {
  const { sh, folder, rows } = place({
    'tables/mine.ts': table('kept'),
    'data/kept/a.csv': 'id\n1\n',
    'data/empty/a.csv': '',
    'data/2024/a.csv': 'id\n1\n',
    'data/Order Items/rows/a.csv': 'id,name\n1,x\n',
    'data/raw_users/a.json': '{"id":1}\n',
  });
  const { status, stdout, stderr } = sh('init data --project tables');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/error: 2024: .*Rename[\s\S]*error: empty: /)]);
  expect(stdout).toContain('Wrote 2 modules, and skipped 1 folder');
  expect(readFileSync(join(folder, 'tables/mine.ts'), 'utf8')).toBe(table('kept'));
  expect(shell(folder, nextCommand(stdout)).status).toBe(0);
  expect(rows('SELECT count(*) FROM order_items, raw_users, kept')).toEqual(['1']);
});
