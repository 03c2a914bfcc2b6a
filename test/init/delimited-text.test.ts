import { guess, land, sorted } from './land';

it('matches repeated and blank headers by their occurrence', async () => {
  const { rows, types } = await land({ a: 'id,qty,qty,\n1,10,20,x\n', b: 'id,shop,,qty,qty\n2,7,y,30,40\n' });
  expect(Object.keys(types)).toEqual(['id', 'qty', 'qty_2', 'column_4', 'shop']);
  expect(sorted(rows)).toEqual(
    sorted([
      ['1', '10', '20', 'x', null],
      ['2', '30', '40', 'y', '7'],
    ]),
  );
});

it('writes the delimiter only of files without a header', async () => {
  expect((await guess('1;a\n2;b\n')).definition.settings).toMatchObject({ delimiter: 'semicolon' });
  expect((await guess('n;word\n1;a\n')).definition.settings).not.toHaveProperty('delimiter');
});

it('rejects a short row, and keeps it out of the types, unless many are short', async () => {
  const rows = `day,qty,shop\n${'2024-03-01,1,Oslo\n'.repeat(20)}`;
  const one = await guess(`${rows}2024-03-21 3,Rome\n`);
  expect(one.definition.settings).toMatchObject({ 'short-rows': 'reject' });
  expect(one.types).toEqual({ day: 'date?', qty: 'bigint?', shop: 'string?' });
  expect((await guess(rows + '2024-03-21,3\n'.repeat(5))).definition.settings?.['short-rows']).toBeUndefined();
});

it.each([
  '[Sun Mar 03 04:47:44 2024] [notice] started\n[Sun Mar 03 04:47:45 2024] [error] child 6 failed\n',
  '2024-03-03 04:47:44,120 INFO started\n2024-03-03 04:47:45,007 WARN disk is full\n',
  'Mar  3 04:47:44 web sshd[7]: closed, by peer\nMar  3 04:47:45 web cron[9]: ran, at last\n',
])('refuses the log %j', async (content) => {
  await expect(guess(content)).rejects.toThrow('not delimited text');
});

it.each([
  ['comment\nIt came at 10:00:00 as promised\nToo late\n', 2],
  ['2024-03-03 04:47:44\n2024-03-04 04:47:44\n', 2],
  ['ann@a.org\nbo@b.org\ncy@c.org\n', 3],
])('lands the one column of %j', async (content, count) => {
  const { rows, survey } = await land(content);
  expect([rows.length, survey.doubts]).toEqual([count, []]);
});

it.each([
  [{ a: '1,Ada,Oslo\n2,Bo,Rome\n', b: 'U,1,Ada,Paris\nD,2,Bo,Rome\n' }, 'widths differ'],
  ['Ann,Oslo,red\nBob,Rome,blue\nCy,Paris,green\n', '--no-header'],
  ['Ann;;Oslo\nBob;5;Rome\nCy;7;Paris\n', '--no-header'],
  ['Ann,NA,Oslo\nBob,5,Rome\nCy,7,Paris\n', '--no-header'],
  ['apple\npear\nplum\n', '--no-header'],
  ['town,10,20,30\nOslo,5.5,6.1,1.2\nRome,7,8,3\n', 'with --header'],
  ['ann,red\nbob,red\ncy,blue\n', '--no-header'],
  ['the server was started by the night shift\nit stopped\nand then it ran again\n', '--no-header'],
])('has a doubt about %j', async (input, text) => {
  expect((await guess(input)).survey.doubts).toEqual([expect.stringContaining(text)]);
});

it.each(['\n', '\r\n'])(
  'unescapes backslashes in all the quoted fields of a file that escapes so, with %j',
  async (end) => {
    const values = ['say "hi"', ...Array.from({ length: 9000 }, (_, n) => ['a, b', 'C:\\dir', 'end\\', 'c'][n % 4]!)];
    const lines = values.map((value, n) => `${n},"${value.replace(/["\\]/g, '\\$&')}"`);
    const { rows } = await land(['n,text', ...lines, ''].join(end));
    expect(sorted(rows)).toEqual(sorted(values.map((value, n) => [String(n), value])));
  },
);

it('keeps two backslashes in a file that doubles its quotes', async () => {
  const { rows } = await land(String.raw`n,text
1,"say ""hi"""
2,"\\host\share"`);
  expect(rows).toContainEqual(['2', String.raw`\\host\share`]);
});

it('passes over labelled values above a table of three columns', async () => {
  const { rows, types } = await land(
    'Report\nAccount:;123\nFrom:;2024-01-01\n\nd;who;amt\n2024-01-01;a;1,5\n2024-01-02;b;2,5\n',
  );
  expect([Object.keys(types), rows.length]).toEqual([['d', 'who', 'amt'], 2]);
});

it.each([
  'Name,City\nBob,Rome\nCy,Paris\n',
  'fruit,colour\nApple,Red\nPlum,Blue\n',
  `fruit,colour\n${'apple,red\nplum,blue\n'.repeat(5)}`,
  { a: 'fruit,colour\napple,red\n', b: 'fruit,colour\nplum,blue\n' },
])('is sure of the header of %j', async (input) => {
  expect((await guess(input)).survey.doubts).toEqual([]);
});

it.each(['[1,2]\n[3,4]\n', '["a", "b"]\r\n["x", 4]\r\n'])(
  'takes the lists %j for no delimited text',
  async (content) => {
    await expect(guess(content)).rejects.toThrow('Rows that are lists are not read');
  },
);
