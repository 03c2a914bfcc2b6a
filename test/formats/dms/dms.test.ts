import { type Declared, TableRun } from '../../definitions/table/tables';

const byPosition: Declared = {
  format: 'dms',
  columns: { id: { type: 'int', from: 1 }, city: { type: 'string?', from: 2 }, n: { type: 'int', from: 3 } },
  key: ['id'],
};
const byName: Declared = { format: 'dms', columns: { id: 'int', city: 'string?', n: 'int' }, key: ['id'] };
const [LOAD, CHANGES] = ['LOAD00000001.csv', '20240301-101500123.csv'];

function feed(hasHeader: boolean, hasLoadOp: boolean, hasTimestamp: boolean) {
  const file = (hasOp: boolean, time: string, rows: string[][]) =>
    [...(hasHeader ? [['Op', 'id,city,n']] : []), ...rows]
      .map(([op, own]) => [...(hasOp ? [op] : []), ...(hasTimestamp ? [op === 'Op' ? 'at' : time] : []), `${own}\n`])
      .join('');
  const load = ['1,Oslo,1', '2,Rome,2', '3,NULL,3', '4,"NULL",4'].map((own) => ['I', own]);
  return {
    [LOAD]: file(hasLoadOp, '2024-03-01 11:00:00.000000', load),
    [CHANGES]: file(true, '2024-03-01 10:15:00.123456', [
      ['U', '1,Bern,5'],
      ['U', '1,"Paris, TX",6'],
      ['D', '2,,'],
      ['I', '5,#1,7'],
    ]),
  };
}
const ROWS = [
  [1, 'Paris, TX', 6],
  [3, null, 3],
  [4, 'NULL', 4],
  [5, '#1', 7],
];
const BOTH = [false, true];

it.each(BOTH.flatMap((a) => BOTH.flatMap((b) => BOTH.map((c) => [a, b, c] as const))))(
  'applies changes to the load with AddColumnName %s, IncludeOpForFullLoad %s and TimestampColumnName %s',
  async (...layout) => {
    for (const declared of layout[0] ? [byPosition, byName] : [byPosition]) {
      const table = new TableRun(declared, feed(...layout));
      const { warnings, records } = await table.run();
      expect([warnings, records.rejected, await table.rows('id, city, n')]).toEqual([[], 0, ROWS]);
    }
  },
);

it('puts a change after the load although latestBy says otherwise', async () => {
  const columns = { ...byPosition.columns, at: { type: 'timestamp', from: 'dms_timestamp' } } as const;
  const table = new TableRun({ ...byPosition, columns, latestBy: 'at' }, feed(false, false, true));
  await table.run({ settings: { 'sub-millisecond': 'cut' } });
  expect(await table.rows('id, city, n')).toEqual(ROWS);
});

it('orders change files by the time in their names, in whatever folder and order they come', async () => {
  const table = new TableRun(byPosition, { '01/04/2024/20240401-000000001.csv': 'U,1,April,1\nD,2\n' });
  await table.run();
  table.add({ '31/03/2024/20240331-235959999.csv': 'U,1,March,1\nI,2,March,1\n' });
  await table.run();
  table.add({ [LOAD]: '1,load,1\n2,load,1\n', 'awsdms_status/20240501-000000000.csv': 'I,7,task,1\n' });
  await table.run();
  expect(await table.rows('id, city')).toEqual([[1, 'April']]);
});

it("keeps a first column that only looks like DMS's, and names the setting", async () => {
  const columns = { grade: { type: 'string', from: 1 }, id: { type: 'int', from: 2 } } as const;
  const table = new TableRun({ format: 'dms', columns }, { [LOAD]: 'I,1\n' });
  expect((await table.run()).warnings).toEqual([expect.stringContaining('dms-load-op=no')]);
  expect(await table.rows('grade, id')).toEqual([['I', 1]]);
  expect((await table.run({ settings: { 'dms-load-op': 'no' } })).warnings).toEqual([]);
});

it('refuses changes without a key, and a file that is no change file', async () => {
  const files = { ...feed(false, false, false), 'other.csv': '9,Graz,9\n' };
  const table = new TableRun({ format: 'dms', columns: byPosition.columns }, files);
  expect(JSON.stringify((await table.run()).refusals)).toMatch(/no key to apply them by.*no change file of DMS/);
  expect(await table.rows('id')).toEqual([[1], [2], [3], [4]]);
});

it('rejects a row with another operation or width', async () => {
  const table = new TableRun(byPosition, { [CHANGES]: 'I,1,a,1\nI,2,b,2\nI,3,b,2\nX,4,c,3\nU,1,d\nU,2,e,f,4\n' });
  await table.run({ settings: { 'max-bad-percent': '100' } });
  expect(await table.causes()).toEqual(['I, U or D', '3 fields', '5 fields'].map((t) => expect.stringContaining(t)));
  expect(await table.rows('city')).toEqual([['a'], ['b'], ['b']]);
});

it('applies where and computed to the latest row, and to no delete', async () => {
  const table = new TableRun(
    {
      ...byPosition,
      columns: { ...byPosition.columns, n: { type: 'int', from: 3, private: true } },
      where: (row) => row.n !== 6,
      computed: { twice: { type: 'int', value: (row) => Number(row.n!.toString()) * 2 } },
    },
    feed(false, false, false),
  );
  expect((await table.run()).records.rejected).toBe(0);
  expect(await table.rows('id, twice')).toEqual([
    [3, 6],
    [4, 8],
    [5, 14],
  ]);
});
