import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { warningsOf } from '../../../lib/cli/output/guess';
import { queryLake, tempFolder, writeFiles } from '../../engine/local-run';
import { nextCommand, shell } from '../../init/command';
import { guess } from '../../init/land';

type Files = Record<string, string | Buffer>;
const lines = (...records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

/** Runs `init`, and then the command that it prints. */
function initAndRun(files: Files, flags = '') {
  const folder = tempFolder();
  writeFiles(join(folder, 't'), files);
  const init = shell(folder, `shardlake init t ${flags}`);
  expect([init.status, init.status && init.stderr]).toEqual([0, 0]);
  const run = shell(folder, nextCommand(init.stdout));
  const rows = (columns: string) => queryLake(join(folder, 'lake'), `SELECT ${columns} FROM t ORDER BY ALL`);
  return { init, run, rows, module: fs.readFileSync(join(folder, 't.ts'), 'utf8') };
}

async function warningsFor(files: Files, choices = {}) {
  const { survey, definition } = await guess(files, choices);
  return [...warningsOf(survey, definition)];
}

const DMS = {
  'LOAD00000001.csv': '1,Oslo\n2,Rome\n',
  '2024/03/01/20240301-101500123.csv': 'U,1,Paris\nD,2,\nI,3,NULL\n',
};

describe('DMS', () => {
  const at = '2024-03-01 10:15:00.123456';
  it.each([
    [DMS, '1', 'column_1::int, column_2'],
    [
      {
        'LOAD00000001.csv': `I,${at},1,Oslo\nI,${at},2,Rome\n`,
        '20240301-101500123.csv': `U,${at},1,Paris\nD,${at},2,\nI,${at},3,\n`,
      },
      'column_1',
      'column_1::int, column_2',
    ],
    [
      {
        'LOAD00000001.csv': `ts,Id,city\n${at},1,Oslo\n${at},2,Rome\n`,
        '20240301-101500123.csv': `Op,ts,Id,city\nU,${at},1,Paris\nD,${at},2,\nI,${at},3,\n`,
      },
      'Id',
      'id::int, city',
    ],
  ])('gives the current rows of %j', async (files, key, columns) => {
    const { init, run, rows } = initAndRun(files, `--key ${key}`);
    expect(init.stderr + run.stderr).not.toContain('warning');
    expect(await rows(columns)).toEqual([
      [1, 'Paris'],
      [3, null],
    ]);
  });

  it('says that the run refuses changes without a key, as it does', () => {
    const { init, run } = initAndRun(DMS);
    expect(init.stderr).toMatch(/will refuse each file of changes.*--key/);
    expect(run.status).toBe(3);
  });

  it('takes no first column of I for an operation if the changes are one field wider', async () => {
    const { definition } = await guess({ 'LOAD00000001.csv': 'I,1\n', '20240301-101500123.csv': 'U,I,1\n' });
    expect([Object.keys(definition.columns).length, definition.settings?.['dms-load-op']]).toEqual([2, 'no']);
  });
});

it('takes the key of DynamoDB from its changes, and leaves out manifests and empty files', async () => {
  const item = (id: string, n: number) => ({ pk: { S: id }, n: { N: String(n) } });
  const change = (id: string, more = {}) => ({
    Metadata: { WriteTimestampMicros: { N: '17' } },
    Keys: { pk: { S: id } },
    ...more,
  });
  const { init, run, rows } = initAndRun({
    'AWSDynamoDB/01/manifest-summary.json': '{"version":"2020-06-30"}',
    'AWSDynamoDB/01/manifest-files.json': '{"itemCount":2}',
    'AWSDynamoDB/01/manifest-files.md5': 'd41d8cd9',
    'AWSDynamoDB/01/data/a.json.gz': gzipSync(lines({ Item: item('1', 1) }, { Item: item('2', 2) })),
    ...Object.fromEntries([1, 2, 3].map((n) => [`AWSDynamoDB/01/data/e${n}.json.gz`, gzipSync('')])),
    'AWSDynamoDB/data/b.json.gz': gzipSync(lines(change('1', { NewImage: item('1', 5) }), change('2'))),
  });
  expect([init.stderr, run.status]).toEqual(['', 0]);
  expect(init.stdout).toContain('3 manifests');
  expect(await rows('pk, n::int')).toEqual([['1', 5]]);
});

it.each([
  ['PostgreSQL', (n: number) => ({ lsn: n }), (event: unknown) => event],
  [
    'MySQL',
    (n: number) => ({ file: `bin.00000${n}`, pos: 9 - n, row: 0 }),
    (payload: unknown) => ({ schema: payload && {}, payload }),
  ],
])('applies the events of Debezium for %s in the order of its log', async (_, position, wrap) => {
  const event = (n: number, op: string, before: unknown, after: unknown) =>
    wrap({ before, after, source: { ts_ms: 1709287200000, ...position(n) }, op });
  const [oslo, rome] = [
    { id: 1, city: 'Oslo' },
    { id: 2, city: 'Rome' },
  ];
  const { init, run, rows } = initAndRun(
    {
      'a.json': lines(event(3, 'd', oslo, null), wrap(null), event(4, 'u', rome, { id: 2, city: null })),
      'b.json': lines(event(1, 'r', null, oslo), event(2, 'c', null, rome)),
    },
    '--key id',
  );
  expect([init.stderr, run.stderr]).toEqual(['', expect.stringContaining('4 accepted, 0 rejected')]);
  expect(await rows('id::int, city')).toEqual([[2, null]]);
});

it('gives each event of CloudWatch Logs its log group, and skips control messages', async () => {
  const delivery = (messageType: string, logGroup: string, ...messages: string[]) =>
    gzipSync(
      JSON.stringify({
        messageType,
        logGroup,
        logEvents: messages.map((message) => ({ timestamp: 1709287200000, message })),
      }),
    );
  const deliveries = [
    delivery('CONTROL_MESSAGE', '', 'ping'),
    delivery('DATA_MESSAGE', '/a', 'x', 'y'),
    delivery('DATA_MESSAGE', '/b', 'z'),
  ];
  const { init, run, rows } = initAndRun({ 'stream-1': Buffer.concat(deliveries) });
  expect(init.stdout).toContain('Read 3 records');
  expect(init.stderr + run.stderr).not.toContain('warning');
  expect(await rows('log_group, message, dt')).toEqual([
    ['/a', 'x', '2024-03-01'],
    ['/a', 'y', '2024-03-01'],
    ['/b', 'z', '2024-03-01'],
  ]);
});

it('takes --key for any table, and says what it cannot do with it', async () => {
  const files = { 'a.csv': 'Shop,day,n\na,2024-03-01,1\n,2024-03-01,2\n' };
  const { definition } = await guess(files, { key: ['Shop'] });
  expect([definition.key, definition.day]).toEqual([['shop'], undefined]);
  expect(await warningsFor(files, { key: ['shop'] })).toEqual([expect.stringContaining('only 1 of 2 records')]);
  await expect(guess(files, { key: ['id'] })).rejects.toThrow('none of the columns: shop, day, n');
});

it('points to explode for a list of objects only', async () => {
  const { notes } = await guess(lines(...[1, 2].map((id) => ({ id, tags: ['a'], items: [{ sku: 'a' }] }))));
  expect(notes).toEqual({ items: expect.stringContaining('explode: "items"') });
});

it('points to snapshot when dated files repeat most of their rows', async () => {
  const ids = (from: number) => `id,n\n${[0, 1, 2, 3, 4].map((n) => `${from + n},1\n`).join('')}`;
  expect(await warningsFor({ 'c_2026-03-01.csv': ids(1), 'c_2026-03-02.csv.gz': gzipSync(ids(2)) })).toEqual([
    expect.stringContaining(`path: "c_{date}.csv" and snapshot: { latest: 'date' }`),
  ]);
  expect(await warningsFor({ 'c_2026-03-01.csv': ids(1), 'c_2026-03-02.csv': ids(5) })).toEqual([]);
  expect(await warningsFor({ 'a.csv': ids(1), 'b.csv': ids(2) })).toEqual([]);
});
