import { type Declared, TableRun, tableJob } from './tables';

const FIRST: Declared = { columns: { n: 'int', d: 'date', note: 'string?' }, day: 'd' };
const withColumns = (columns: Declared['columns']): Declared => ({
  ...FIRST,
  columns: { ...FIRST.columns, ...columns },
});

/** A table of which one file has expired. */
async function aged() {
  const table = new TableRun(FIRST, {
    'old.csv': 'n,d,note,tip\n1,2024-03-01,,0.5\n',
    'new.csv': 'n,d,note,tip\n2,2024-03-01,x,1.5\n',
  });
  await table.run();
  table.remove('rows/old.csv');
  await table.run({ onMissing: 'keep' });
  return table;
}

it('has a version that follows the declarations alone', () => {
  const same: Declared = {
    day: 'd',
    summary: 'x',
    columns: { note: 'string?', d: { type: 'date', from: 'd' }, n: 'int' },
  };
  expect(tableJob(same).version).toBe(tableJob(FIRST).version);
  const others: Declared[] = [
    withColumns({ n: 'bigint' }),
    withColumns({ n: { type: 'int', from: 'm' } }),
    { ...FIRST, day: undefined },
    { ...FIRST, nulls: ['NA'] },
    { ...FIRST, settings: { timezone: 'Asia/Tokyo' } },
    withColumns({ more: 'int' }),
  ];
  for (const other of others) {
    expect(tableJob(other).version).not.toBe(tableJob(FIRST).version);
    expect(tableJob(other).takesRowsOf!(tableJob(FIRST).version)).toBe(false);
  }
});

it('stores its version in a form that later releases must keep', () => {
  expect(tableJob(FIRST).version).toBe('table:6ftgnnx- JyrF35hS lXJ1rqLf? vv2KUtcL');
});

it('reads nothing when columns only change places', async () => {
  const table = await aged();
  table.edit({ ...FIRST, columns: { note: 'string?', n: 'int', d: 'date' } });
  expect((await table.run()).records.read).toBe(0);
  expect(await table.rows('#1, #2')).toEqual([
    ['x', 2],
    [null, 1],
  ]);
});

it('takes a new nullable column with no flag, and gives null to kept rows', async () => {
  const table = await aged();
  table.edit(withColumns({ tip: 'double?' }));
  await table.run();
  expect(await table.rows('n, tip')).toEqual([
    [1, null],
    [2, 1.5],
  ]);
});

it('asks what to do with kept rows after any other change, and widens them if told to keep them', async () => {
  const table = await aged();
  table.edit(withColumns({ n: 'bigint?' }));
  await expect(table.run()).rejects.toThrow(/on-missing/);
  await table.run({ onMissing: 'keep' });
  expect(await table.rows('n, typeof(n)')).toEqual([
    [1, 'BIGINT'],
    [2, 'BIGINT'],
  ]);
});

it.each<[Declared, RegExp]>([
  [withColumns({ n: 'string' }), /n was int, and is string/],
  [withColumns({ tip: 'double' }), /they lack tip/],
  [withColumns({ note: 'string' }), /some have no note/],
  [{ ...FIRST, day: undefined }, /its day or its key has changed/],
])('stops where kept rows cannot become %j', async (changed, cause) => {
  const table = await aged();
  table.edit(changed);
  const run = table.run({ onMissing: 'keep' });
  await expect(run).rejects.toMatchObject({ name: 'RunStopped', message: expect.stringMatching(cause) });
  await expect(run).rejects.toThrow(/old\.csv.*--on-missing drop/);
  expect(await table.rows('n')).toEqual([[1], [2]]);
  await table.run({ onMissing: 'drop' });
  expect(await table.rows('n::INT')).toEqual([[2]]);
});
