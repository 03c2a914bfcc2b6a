import { landed, TableRun } from './tables';

it.each([
  ['csv', 'Total\n3\n', undefined],
  ['json', '{"Total":3}\n', undefined],
  ['xml', '<a><r><Total>3</Total></r></a>', 'r'],
] as const)('feeds several columns from one field of %s', async (format, content, records) => {
  const columns = { total: 'int?', text: { type: 'string?', from: 'Total' } } as const;
  const { rows, record } = await landed({ format, columns, ...(records && { records }) }, content);
  expect([rows, record.warnings]).toEqual([[[3, '3']], []]);
});

it('takes the last of a repeated key, and rejects spellings that disagree, also after the kernel has seen each', async () => {
  const content = ['{"userId":"a"}', '{"USER_ID":"b"}', '{"userId":"x","userId":"c"}', '{"userId":"d","USER_ID":"e"}'];
  const { rows, table } = await landed({ format: 'json', columns: { user_id: 'string' } }, content.join('\n'));
  expect([rows.flat(), await table.causes()]).toEqual([['a', 'b', 'c'], [expect.stringContaining('could be user_id')]]);
});

it('takes the first of several paths that is not null', async () => {
  const content = '{"a":null,"b":{"c":"x"}}\n{"a":"y"}\n';
  const { rows } = await landed({ format: 'json', columns: { v: 'string?' } }, content, { 'rows.columns': 'v:a|b.c' });
  expect(rows.flat()).toEqual(['x', 'y']);
});

it.each([
  ['csv', 'Day,Clock\n2024-03-01,10:30:00\n'],
  ['json', '{"Day":"2024-03-01","Clock":"10:30:00"}\n'],
] as const)('joins a day and a time of day in %s', async (format, content) => {
  const settings = { 'rows.columns': 'placed:Day+Clock' };
  const { table, record } = await landed({ format, columns: { placed: 'timestamp?' } }, content, settings);
  expect([await table.rows("strftime(placed, '%d %H:%M')"), record.warnings]).toEqual([[['01 10:30']], []]);
});

it('refuses a delimited file that lacks a column which the setting names', async () => {
  const table = new TableRun(
    { columns: { id: 'int', note: 'string?' } },
    { 'a.csv': 'id,x\n1,a\n', 'b.csv': 'id,Remark\n2,b\n' },
  );
  const { refusals } = await table.run({ settings: { 'rows.columns': 'note:Remark' } });
  expect(JSON.stringify(refusals)).toContain('has no field Remark');
  expect(await table.rows('id')).toEqual([[2]]);
});
