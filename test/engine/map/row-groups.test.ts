import { keyText } from '../../../lib/engine/entries/entry';
import { defineReducer, type Job, type MapContext } from '../../../lib/engine/job';
import { HEAD_BYTES } from '../../../lib/formats/format';
import type { BatchHandler } from '../../../lib/formats/records';
import { LocalRun } from '../local-run';
import { rowGroupFile, rowGroups } from './row-groups';

const sumByShop = ({ emit }: MapContext): BatchHandler => ({
  columns: ['amount', 'shop'],
  batch({ rows, vectors }, log) {
    const [amounts, shops] = vectors.map((column) => Buffer.from(column!.vector.values));
    const target = emit.target('sales', '0');
    for (let row = 0; row < rows; row++) {
      const key = Buffer.from(String(shops!.readInt32LE(4 * row)));
      emit.sum(target, key, 0, key.length, amounts!.readInt32LE(4 * row));
    }
    log.accepted += rows;
  },
});

const job: Job = {
  name: 'sales',
  summary: 'Sales by shop',
  version: '1',
  settings: {},
  sources: { rows: { summary: 'sales', format: rowGroups, map: sumByShop } },
  reducers: {
    sales: defineReducer({
      partitionKey: 'bucket',
      tables: { sales: { shop: 'string', amount: 'int' } },
      prepare: () => (bucket) =>
        bucket.groups((entry) => {
          const { sales } = bucket.tables;
          sales.columns.shop.push(keyText(entry));
          sales.columns.amount.push(Number(entry.count));
          sales.endRow();
        }),
    }),
  },
  reports: {},
};

/** Twelve row groups of 96 to 228 kB: more in all than a mapper fetches ahead. */
const groupsWith = (lastUnread: number) =>
  Array.from({ length: 12 }, (_, group) =>
    Array.from({ length: 8000 + 1000 * group }, (_, row) => [
      row % 3,
      group === 11 ? lastUnread : 0,
      group + (row % 7),
    ]),
  );
const COLUMNS = ['shop', 'unread', 'amount'];
const ROWS = groupsWith(0).flat();
const FILE = rowGroupFile(COLUMNS, groupsWith(0));
const TOTALS = [0, 1, 2].map((shop) => [
  String(shop),
  ROWS.reduce((sum, row) => sum + (row[0] === shop ? row[2]! : 0), 0),
]);
const totals = (local: LocalRun) => local.query('SELECT shop, amount FROM sales ORDER BY shop');

it.each([
  [1000, 12],
  [300_000, 5],
  [1_000_000, 2],
  [10_000_000, 1],
])('splits a file with a footer between row groups, at a shard size of %i', async (shardBytes, shards) => {
  const local = new LocalRun(job, { 'rows/a': FILE });
  const record = await local.run({ shardBytes });
  expect(record).toMatchObject({ shards, records: { read: ROWS.length, accepted: ROWS.length } });
  expect(await totals(local)).toEqual(TOTALS);
  // Only the head and the footer are fetched twice.
  expect(record.inputBytesRead).toBeLessThan(FILE.length + HEAD_BYTES + 1000);
});

it('knows such a file by all its bytes, however it is cut and whichever columns are read', async () => {
  const local = new LocalRun(job, { 'rows/a': FILE });
  await local.run({ shardBytes: 1000 });
  for (const [from, to, shardBytes] of [
    ['a', 'b', 10_000_000],
    ['b', 'c', 300_000],
  ] as const) {
    local.remove(`rows/${from}`);
    local.write({ [`rows/${to}`]: FILE });
    expect((await local.run({ shardBytes })).files).toMatchObject({ renamed: 1, added: 0, kept: 0 });
    expect(await totals(local)).toEqual(TOTALS);
  }
  local.remove('rows/c');
  local.write({ 'rows/d': rowGroupFile(COLUMNS, groupsWith(1)) });
  expect((await local.run({ shardBytes: 300_000 })).files).toMatchObject({ renamed: 0, added: 1 });
});

it.each([1000, 10_000_000])('refuses one that has lost its footer, at a shard size of %i', async (shardBytes) => {
  const { refusals } = await new LocalRun(job, { 'rows/a': FILE.subarray(0, -20) }).run({ shardBytes });
  expect(refusals).toEqual([{ file: 'rows/a', cause: expect.stringContaining('it has no footer') }]);
});
