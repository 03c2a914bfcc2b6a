import * as fs from 'node:fs';
import { join } from 'node:path';
import { csv, dayOf, defineJob, lines, sum } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { ROOT, shardlake } from '../../cli/command';
import { LocalRun, queryLake, tempFolder, writeFiles } from '../../engine/local-run';
import { treeOf } from '../../engine/plays';

const EXAMPLE = join(ROOT, 'examples/traffic');

it('runs the example from its path', async () => {
  const lake = tempFolder();
  const { stdout } = await shardlake(
    'run',
    `${EXAMPLE}/traffic.ts`,
    '--input',
    `${EXAMPLE}/input`,
    '--lake',
    lake,
    '--shard-size',
    '100',
    '--json',
  );
  expect(JSON.parse(stdout).records).toEqual({ read: 7, accepted: 5, rejected: 1, skipped: 1 });
  expect(await queryLake(lake, 'SELECT * FROM bytes_by_host ORDER BY dt, host')).toEqual([
    ['docs.example.com', 'Platform', 900, '2026-03-01'],
    ['shop.example.com', 'Checkout', 7168, '2026-03-01'],
    ['beta.example.com', null, 64, '2026-03-02'],
    ['shop.example.com', 'Checkout', 700, '2026-03-02'],
  ]);
  expect(await queryLake(lake, 'SELECT cause FROM traffic_rejects')).toEqual([
    [expect.stringMatching(/^bytes: .*"many"/)],
  ]);
});

describe('a module outside any project', () => {
  const moduleOf = (map: string) => `
    import { defineJob, lines, sum } from 'shardlake';
    export default defineJob({
      name: 'words', sources: { text: lines() }, tables: { words: { word: 'string', n: 'bigint' } }, partitionKey: 'bucket',
      map(line: string, emit) { ${map} }, combine: sum, reduce: (word, n, { write }) => write('words', { word, n }),
    });`;
  function project(map: string, files: Record<string, string>) {
    const folder = tempFolder();
    writeFiles(folder, { 'job.ts': moduleOf(map), ...files });
    const run = () =>
      shardlake('run', join(folder, 'job.ts'), '--input', folder, '--lake', join(folder, 'lake'), '--json');
    return { folder, run, rows: () => queryLake(join(folder, 'lake'), 'SELECT word, n FROM words') };
  }

  it('is run again when it is edited, and what it prints stays out of the run record', async () => {
    const { folder, run, rows } = project("console.log('noise'); emit('0', line, 1);", { 'text/a': 'Hi\nHi\n' });
    expect(JSON.parse((await run()).stdout).status).toBe('published');
    expect(JSON.parse((await run()).stdout).status).toBe('idle');
    fs.writeFileSync(join(folder, 'job.ts'), moduleOf("emit('0', line.toUpperCase(), 1);"));
    await run();
    expect(await rows()).toEqual([['HI', 2]]);
    const renamed = moduleOf("emit('0', line, 1);")
      .replace('{ words:', '{ terms:')
      .replace("write('words'", "write('terms'");
    fs.writeFileSync(join(folder, 'job.ts'), `${renamed}; console.log('loading');`);
    expect(JSON.parse((await run()).stdout).status).toBe('published');
    expect(Object.keys(treeOf(join(folder, 'lake/tables')))).toEqual(['terms/bucket=0/data.parquet']);
  });

  it('has only the file refused that kills its worker', async () => {
    const files = { 'text/a': 'fine\n', 'text/b': 'poison\n', 'text/c': 'fine\n' };
    const { run, rows } = project("if (line === 'poison') process.exit(9); emit('0', line, 1);", files);
    expect(await run()).toMatchObject({ code: 3, stderr: expect.stringMatching(/text\/b: refused: .*code 9/) });
    expect(await rows()).toEqual([['fine', 2]]);
  });

  it.each([
    ['export default {};', /is not a job/],
    ['export default (', /does not compile.*\n.*job.ts:1/],
  ])('is turned down with the cause if it is %j', async (source, message) => {
    const { run } = project('', { 'job.ts': source });
    expect(await run()).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });
});

const extremes = defineJob({
  name: 'extremes',
  sources: { readings: csv({ place: 'text', at: 'time', level: 'count?' }) },
  tables: { extremes: { place: 'string', low: 'int', high: 'int' } },
  settings: { zone: 'UTC' },
  map({ place, at, level }, emit, { settings }) {
    if (level !== null) emit(dayOf(at, settings.zone), place, { low: Number(level), high: Number(level) });
    if (place === 'broken') throw new Error('too late');
  },
  combine: (a: { low: number; high: number }, b: { low: number; high: number }) => ({
    low: Math.min(a.low, b.low),
    high: Math.max(a.high, b.high),
  }),
  reduce: (place, value, { write }) => write('extremes', { place, ...value }),
}) as Job;

it.each([
  [1 << 20, 1 << 26],
  [3000, 4096],
])('combines any values, with shards of %i bytes and %i bytes of memory', async (shardBytes, memoryBytes) => {
  const rows = Array.from({ length: 900 }, (_, level) => `p${level % 300},2026-03-01T23:00:00Z,${level}\n`).join('');
  const local = new LocalRun(extremes, { 'readings/a.csv': `${rows}p0,2026-03-01,\nbroken,2026-03-01,1\n` });
  const { records } = await local.run({ shardBytes, settings: { zone: 'Asia/Tokyo' } }, { memoryBytes });
  expect(records).toEqual({ read: 902, accepted: 900, rejected: 1, skipped: 1 });
  expect(
    await local.query('SELECT dt, count(*), min(high - low), max(high - low), sum(low) FROM extremes GROUP BY dt'),
  ).toEqual([['2026-03-02', 300, 600, 600, 44_850]]);
});

const counter = (map: Parameters<typeof defineJob>[0]['map']) =>
  defineJob({
    name: 'counter',
    sources: { text: lines() },
    tables: { counts: { n: 'bigint' } },
    map,
    combine: sum,
    reduce: (_, n, { write }) => write('counts', { n }),
  }) as Job;

it('rejects a record whose partition could escape its folder, or whose sum is not whole', async () => {
  const job = counter((line, emit) => emit(String(line).split(' ')[0]!, 'key', Number(String(line).split(' ')[1])));
  const local = new LocalRun(job, { 'text/a': 'constructor 5\nconstructor -7\n../up 1\nfine 0.5\n' });
  await local.run();
  expect(await local.query('SELECT * FROM counts')).toEqual([[-2, 'constructor']]);
  expect(await local.query('SELECT reason FROM counter_rejects')).toEqual([['bad_text'], ['bad_number']]);
});

it('stops for an asynchronous step, whose work would be lost', async () => {
  const job = counter(async (_, emit) => emit(await 'a', 'key', 1));
  await expect(new LocalRun(job, { 'text/a': 'x' }).run()).rejects.toThrow('map returned a promise');
});

it('refuses a file with too many partitions, in one shard as in many', async () => {
  const local = new LocalRun(
    counter((line, emit) => emit(String(line), 'key', 1)),
    { 'text/a': Array.from({ length: 10_001 }, (_, at) => at).join('\n') },
  );
  expect((await local.run()).refusals).toMatchObject([{ cause: expect.stringContaining('more than 10000') }]);
});

it('names every fault of a definition at once', () => {
  const definition = { name: 'bad', sources: {}, tables: { 'My Table': { dt: 'day' } }, combine: sum };
  expect(() => defineJob(definition as never)).toThrow(
    /no sources.*"My Table".*partition key.*"day".*map must be.*reduce must be/,
  );
});
