import { type Declared, landed, TableRun } from './tables';

const SALES: Declared = { columns: { id: 'int', amount: 'double?' } };
const lines = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => `${line(n)}\n`).join('');
const warningsOf = async (declared: Declared, files: Record<string, string>, shardBytes = 1e6) =>
  (await new TableRun(declared, files).run({ shardBytes })).warnings;

describe('a file that lacks a column', () => {
  it.each([
    ['csv', 'id,amount\n1,2\n', `id\n${lines(50, String)}`],
    ['json', '{"id":1,"amount":null}\n', lines(50, (n) => `{"id":${n}}`)],
  ] as const)('is named once, in %s', async (format, whole, lacking) => {
    const table = new TableRun({ ...SALES, format }, { a: whole, b: lacking });
    expect((await table.run({ shardBytes: 64 })).warnings).toEqual([
      expect.stringMatching(/^rows\/b: .*column amount/),
    ]);
    table.add({ c: lacking.replace('1', '77') });
    expect((await table.run()).warnings).toEqual([]);
  });

  it('is not one in which few records have the field, nor a later one without it', async () => {
    const a = lines(50, (n) => (n === 40 ? '{"id":40,"amount":1}' : `{"id":${n}}`));
    const table = new TableRun({ ...SALES, format: 'json' }, { a, b: '{"id":90}\n' });
    expect((await table.run({ shardBytes: 64 })).warnings).toEqual([]);
    table.add({ c: '{"id":91}\n' });
    expect((await table.run()).warnings).toEqual([]);
  });

  it('is not an empty file, or one of deletes', async () => {
    expect((await warningsOf({ ...SALES, format: 'json' }, { a: '[]' })).join()).not.toContain('amount');
    expect(await warningsOf({ ...SALES, key: ['id'], deletedWhen: { op: 'D' } }, { a: 'op,id\nD,1\n' })).toEqual([]);
  });

  it('may lack the field of deletedWhen', async () => {
    const warnings = await warningsOf({ ...SALES, key: ['id'], deletedWhen: { op: 'D' } }, { a: 'id,amount\n1,1\n' });
    expect(warnings).toEqual([expect.stringMatching(/no field "?op.*deletedWhen/)]);
  });
});

it.each(['int', 'double', 'decimal(9,2)', 'decimal(30,2)'] as const)('reports leading zeros in %s', async (type) => {
  const warnings = await warningsOf({ columns: { n: type, m: type } }, { a: 'n,m\n0,10\n-0,0\n012,100\n007,1\n' });
  expect(warnings).toEqual([expect.stringContaining('column n lose their leading zeros')]);
});

it('reports the values in folder names that no column stores', async () => {
  const files = { 'region=eu/ID=1/a=b.csv': 'id,amount\n1,1\n', 'region=us/ID=2/a.csv': 'id,amount\n2,1\n' };
  expect(await warningsOf(SALES, files)).toEqual([expect.stringContaining('"region=…"')]);
  expect(await warningsOf({ columns: { ...SALES.columns, f: { type: 'string', from: '$file' } } }, files)).toEqual([]);
});

it.each([40, 1e6])('refuses a file with more dates in the opposite order, in shards of %d', async (shardBytes) => {
  const dates = (stated: number, opposite: number) =>
    `id,d\n${lines(stated, (n) => `${n},25/03/2024`)}${lines(20, (n) => `${n},04/03/2024`)}${lines(opposite, (n) => `${n},03/25/2024`)}`;
  const declared: Declared = { columns: { id: 'int', d: 'date' }, settings: { 'date-order': 'dmy' } };
  const { refusals } = await new TableRun(declared, { tie: dates(3, 3), us: dates(2, 3) }).run({ shardBytes });
  expect(refusals).toEqual([{ file: 'rows/us', cause: expect.stringMatching(/^3 .*=mdy, and 2 only/) }]);
});

it.each([
  ['csv', 'a,b,v\n,,1\n1,,2\n,x,3\n'],
  ['json', '{"a":null,"v":1}\n{"a":1,"v":2}\n{"b":"x","v":3}\n'],
] as const)('rejects a key only if all of it is null, in %s', async (format, content) => {
  const { table } = await landed({ format, columns: { a: 'int?', b: 'string?', v: 'int' }, key: ['a', 'b'] }, content);
  expect([await table.rows('v'), await table.causes()]).toEqual([[[2], [3]], [expect.stringContaining('whole key')]]);
});

it('takes a blank field for a key of its own in a string that allows no null', async () => {
  const { table } = await landed({ columns: { id: 'string', v: 'int' }, key: ['id'] }, 'id,v\n,1\nx,2\n,3\n');
  expect([await table.rows('v'), await table.causes()]).toEqual([[[2], [3]], []]);
});

it('deletes by every spelling of true', async () => {
  const marks = ['True', 'TRUE', 't', 'Y', 'yes', '1', 'False', '0', '', 'truly'];
  const content = `id,gone\n${lines(marks.length, (n) => `${n},${marks[n]}`)}`;
  const { rows } = await landed({ columns: { id: 'int' }, key: ['id'], deletedWhen: { gone: true } }, content);
  expect(rows.flat()).toEqual([6, 7, 8, 9]);
});

it('warns when a delete is rejected', async () => {
  const columns = { id: { type: 'int', from: 'after.id' } } as const;
  const content = '{"after":{"id":1},"op":"c"}\n{"after":null,"op":"d"}\n';
  const { record } = await landed({ format: 'json', columns, key: ['id'], deletedWhen: { op: 'd' } }, content);
  expect(record.warnings).toEqual([expect.stringContaining('their keys are not deleted')]);
});

it.each([
  ['Order ID,OrderId', [expect.stringMatching(/both "Order ID" and "OrderId" .* could be "order_id"/)]],
  ['Order ID,order_id', []],
  ['Order ID,note', []],
])('warns of the header %s only if two of its names could be one column', async (header, warnings) => {
  const declared: Declared = { columns: { order_id: 'int', rest: { type: 'json?', from: '*' } } };
  expect(await warningsOf(declared, { a: `${header}\n1,2\n` })).toEqual(warnings);
});

it.each([
  [{}, lines(40, (n) => `${n + 40},2`), [expect.stringContaining('took out its 40 records, and put in 40.')]],
  [{}, '1,1\n', [expect.stringContaining('took out its 40 records, and put in 1.')]],
  [{ key: ['id'] }, lines(40, (n) => `${n},2`), []],
  [{ key: ['id'] }, '1,1\n', [expect.stringContaining('whose keys the new version does not have')]],
])('warns of an overwrite in a table without day if it may have lost rows: %j %#', async (extra, rows, warnings) => {
  const table = new TableRun({ ...SALES, ...extra }, { a: `id,amount\n${lines(40, (n) => `${n},1`)}` });
  await table.run();
  table.add({ a: `id,amount\n${rows}` });
  expect(await table.run()).toMatchObject({ files: { replaced: 1 }, warnings });
});

it('does not warn of a correction far down a file, in a table without day or key', async () => {
  const rows = `id,amount\n${lines(20_000, (n) => `${n},1`)}`;
  const table = new TableRun(SALES, { a: `${rows}20000,1\n` });
  await table.run();
  table.add({ a: `${rows}20000,2\n` });
  expect(await table.run()).toMatchObject({ files: { replaced: 1 }, warnings: [] });
});

it.each([
  ['comma', '2.5', [expect.stringContaining('do not fit decimal-mark=comma')]],
  ['point', '2,5', [expect.stringContaining('do not fit decimal-mark=point')]],
  ['comma', '2,5', []],
  ['comma', 'none', []],
])('warns of a file that may have the other decimal mark: %s, %s', async (mark, value, warnings) => {
  const declared: Declared = { columns: { id: 'int', kg: 'double' }, settings: { 'decimal-mark': mark } };
  const rows = `id;kg\n${lines(40, (n) => `${n};1.250`)}40;${value}\n`;
  expect(await warningsOf(declared, { a: rows })).toEqual(warnings);
});

it('warns of blank keys, which its remedy turns into rejects', async () => {
  const rows = `id,v\n,1\n${lines(40, (n) => `k${n},2`)},3\n`;
  const declared = (id: object): Declared => ({ columns: { id: { type: 'string', ...id }, v: 'int' }, key: ['id'] });
  expect(await warningsOf(declared({}), { a: rows })).toEqual([expect.stringContaining('have a blank key')]);
  expect(await warningsOf(declared({}), { a: 'id,v\nx,1\n' })).toEqual([]);
  expect(await new TableRun(declared({ type: 'string?' }), { a: rows }).run()).toMatchObject({
    warnings: [],
    records: { accepted: 40, rejected: 2 },
  });
});
