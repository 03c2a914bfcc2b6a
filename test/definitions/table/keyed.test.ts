import fc from 'fast-check';
import { viewer } from '../../engine/plan/viewer';
import { type Declared, landed, TableRun } from './tables';

const FEED: Declared = {
  columns: { op: 'string', id: 'bigint', seq: 'int?', name: 'string' },
  key: ['id'],
  latestBy: 'seq',
  deletedWhen: { op: 'D' },
};

it('keeps the latest row of each key, in whatever order and shards the files come', () => {
  const change = fc.tuple(fc.constantFrom('U', 'U', 'D'), fc.nat(12), fc.option(fc.integer({ min: -2, max: 3 })));
  const feeds = fc.array(fc.array(change, { minLength: 1, maxLength: 20 }), { minLength: 3, maxLength: 3 });
  return fc.assert(
    fc.asyncProperty(
      feeds,
      fc.shuffledSubarray([0, 1, 2], { minLength: 3 }),
      fc.constantFrom(40, 1e6),
      async (files, order, shardBytes) => {
        const rows = files.map((changes, file) =>
          changes.map((cells, place) => [...cells, `${file}-${place}`] as const),
        );
        const table = new TableRun(FEED);
        for (const file of order) {
          table.add({ [`${file}.csv`]: `op,id,seq,name\n${rows[file]!.map((row) => `${row.join()}\n`).join('')}` });
          await table.run({ shardBytes });
        }
        const inOrder = rows.flat().sort((a, b) => (a[2] ?? -9) - (b[2] ?? -9));
        const latest = [...new Map(inOrder.map((row) => [row[1], row])).values()].filter(([op]) => op !== 'D');
        expect(await table.rows('op, id, seq, name')).toEqual(latest.sort((a, b) => a[1] - b[1]));
      },
    ),
    { numRuns: 6, seed: 1 },
  );
});

it('takes a delete that has only its key, also by a field that is no column', async () => {
  const declared: Declared = {
    format: 'json',
    columns: { shop: 'string', id: 'int', price: 'decimal(5,2)' },
    key: ['shop', 'id'],
    deletedWhen: { 'meta.gone': true },
  };
  const { rows, record } = await landed(
    declared,
    [
      '{"shop":"a","id":1,"price":1}',
      '{"shop":"b","id":1,"price":2,"meta":{"gone":false}}',
      '{"shop":"a","id":1,"meta":{"gone":true}}',
      '{"shop":"c","id":1,"price":"n/a","meta":{"gone":true}}',
      '{"shop":"b","id":1}',
      '{"id":1,"meta":{"gone":true}}\n',
    ].join('\n'),
  );
  expect(rows.map(([shop]) => shop)).toEqual(['b']);
  expect(record.records).toMatchObject({ accepted: 4, rejected: 2 });
});

it.each([
  ['timestamp', '1969-12-31 23:59', '2024-01-01'],
  ['bigint', '9007199254740992', '9007199254740993'],
  ['bigint', '2147483647', '2147483648'],
  ['double', '-2.5', '-1.5'],
  ['decimal(38,0)', '-1', '99999999999999999999'],
  ['string', '0/1A', '0/1A0'],
] as const)('orders by %s', async (type, earlier, later) => {
  const declared: Declared = { columns: { id: 'int', v: type, is_later: 'boolean' }, key: ['id'], latestBy: 'v' };
  const { table } = await landed(
    declared,
    `id,v,is_later\n1,${later},1\n1,${earlier},0\n2,${earlier},0\n2,${later},1\n`,
  );
  expect(await table.rows('id, is_later')).toEqual([
    [1, true],
    [2, true],
  ]);
});

it('settles a tie anew when a file is renamed, and brings a row back when its update is emptied', async () => {
  const table = new TableRun(FEED, { 'a.csv': 'op,id,seq,name\nU,1,1,a\n', 'b.csv': 'op,id,seq,name\nU,1,1,b\n' });
  await table.run();
  expect(await table.rows('name')).toEqual([['b']]);
  table.rename('rows/a.csv', 'rows/c.csv');
  await table.run();
  expect(await table.rows('name')).toEqual([['a']]);
  table.add({ 'c.csv': 'op,id,seq,name\n' });
  await table.run();
  expect(await table.rows('name')).toEqual([['b']]);
});

it('gives the same rows when the keys outgrow memory', async () => {
  const lines = Array.from({ length: 60_000 }, (_, n) => `key-${n % 25_000},${n}\n`);
  const table = new TableRun(
    { columns: { id: 'string', n: 'int' }, key: ['id'] },
    { 'a.csv': `id,n\n${lines.join('')}` },
  );
  await table.run({ shardBytes: 100_000 }, { memoryBytes: 64 * 1024 });
  expect(await table.query('SELECT count(*), count(DISTINCT id), min(n) FROM t')).toEqual([[25_000, 25_000, 35_000]]);
});

describe('without latestBy, when the source is pointed at other folders', () => {
  const BY_PATH: Declared = { columns: { id: 'int', v: 'string' }, key: ['id'] };
  const YEARS = { '2025/12-31.csv': 'id,v\n1,old\n', '2026/01-01.csv': 'id,v\n1,new\n' };

  it.each([[['.', '2026', '.', '2025', '2026', '.']], [['2026', '.', '2025', '.']]])(
    'has the same latest row in each of %j',
    async (folders) => {
      const table = new TableRun(BY_PATH, YEARS);
      const view = viewer(table, 'rows');
      for (const folder of folders) {
        const { warnings } = await view(`rows/${folder}`);
        expect([folder, await table.rows('v'), warnings]).toEqual([folder, [['new']], []]);
      }
    },
  );

  it('ranks folders side by side as the one above would, and says so once', async () => {
    const table = new TableRun(BY_PATH, YEARS);
    const view = viewer(table, 'rows');
    await view('rows/2025');
    expect((await view('rows/2026')).warnings).toEqual([expect.stringContaining('latestBy')]);
    expect(await table.rows('v')).toEqual([['new']]);
    table.add({ '2026/01-02.csv': 'id,v\n1,newer\n' });
    expect([(await view('rows/2026')).warnings, await table.rows('v')]).toEqual([[], [['newer']]]);
  });
});
