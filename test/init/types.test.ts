import { guess, land, sorted } from './land';

const column = (header: string, values: string[], delimiter = '\t') =>
  [`n${delimiter}${header}`, ...values.map((value, row) => `${row}${delimiter}${value}`)].join('\n');

it.each([
  ['count', ['1', '', '-7'], 'bigint?'],
  ['id', ['9007199254740993', '9223372036854775807'], 'bigint?'],
  ['id', ['1', '9223372036854775808'], 'string?'],
  ['code', ['123', '00123'], 'string?'],
  ['zip', ['10115', '80331'], 'string?'],
  ['contact', ['+4915112345678'], 'string?'],
  ['host', ['192.168.100.200', '172.217.168.110'], 'string?'],
  ['version', ['1.10', '1.1'], 'string?'],
  ['build', ['1.2.10', '1.3.11'], 'string?'],
  ['price', ['5', '12'], 'decimal(18,2)?'],
  ['fare_amount', ['7.0', '12.5'], 'decimal(18,2)?'],
  ['unit_cost', ['0.125', '1.5'], 'decimal(18,4)?'],
  ['Betrag', ['1.234,50', '-0,10'], 'decimal(18,2)?'],
  ['distance', ['1.6', '0.79'], 'decimal(18,4)?'],
  ['balance', ['12345678901234567.25'], 'decimal(38,2)?'],
  ['ratio', ['0.30000000000000004', '1e-9', 'inf'], 'double?'],
  ['ratio', ['1.000000000000000056e-01'], 'double?'],
  ['exact', ['0.123456789012345678901'], 'decimal(38,21)?'],
  ['mixed', ['9007199254740993', '0.5'], 'decimal(38,2)?'],
  ['paid', ['TRUE', 'false'], 'boolean?'],
  ['paid', ['t', 'f'], 'boolean?'],
  ['sex', ['f', 'f'], 'string?'],
  ['flag', ['Y', 'N'], 'string?'],
  ['born', ['1901-02-03', '0001-01-01', '9999-12-31'], 'date?'],
  ['seen', ['2024-03-01', '2024-03-01 10:00'], 'timestamp?'],
  ['seen', ['2024-02-30'], 'string?'],
  ['created_at', ['1709287200', '1709287200123'], 'timestamp?'],
  ['order_date', ['20240301'], 'date?'],
  ['account', ['1709287200', '20240301'], 'bigint?'],
  ['response_time', ['1709287200'], 'bigint?'],
  ['time', ['2024030110', '2024030111'], 'bigint?'],
  ['empty', ['', ''], 'string?'],
])('types %s with %j as %s', async (header, values, type) => {
  expect(Object.values((await guess(column(header, values))).types)[1]).toBe(type);
});

it.each([
  [['01/02/1924', '13/02/1924'], { 'date-order': 'dmy' }, ['1924-02-01', '1924-02-13']],
  [['01/02/2024', '02/13/2024'], { 'date-order': 'mdy' }, ['2024-01-02', '2024-02-13']],
  [['01.02.2024'], { 'date-order': 'dmy' }, ['2024-02-01']],
  [['1.250', '3,5'], { 'decimal-mark': 'comma' }, ['1250.0', '3.5']],
  [['1,250', '3.5'], { 'decimal-mark': 'point' }, ['1250.0', '3.5']],
  [['2024-03-01T10:00:00.123456Z'], { 'sub-millisecond': 'cut' }, ['2024-03-01 10:00:00.123']],
])('settles %j by %j', async (values, settings, expected) => {
  const { definition, rows } = await land(column('x', values, ';'));
  expect(definition.settings).toEqual({ 'short-rows': 'reject', ...settings });
  expect(rows.map((row) => row[1]).sort()).toEqual(expected);
});

it.each([
  [['01/02/2024', '03/04/2024'], 'date-order', 'dmy', 'date?'],
  [['13/02/51'], 'date-order', 'dmy', 'date?'],
  [['24-03-01'], 'date-order', 'dmy', 'date?'],
  [['1,250', '980'], 'decimal-mark', 'point', 'bigint?'],
  [['1.250'], 'decimal-mark', 'comma', 'bigint?'],
])('keeps %j as text and names %s', async (values, setting, value, type) => {
  const open = await guess(column('x', values, ';'));
  expect([open.types.x, open.notes.x]).toEqual(['string?', expect.stringContaining(`--set ${setting}=`)]);
  const told = await guess(column('x', values, ';'), { settings: { [setting]: value } });
  expect([told.types.x, told.definition.settings]).toEqual([type, { 'short-rows': 'reject', [setting]: value }]);
});

it('lets one column settle the order for another, and keeps one that contradicts it as text', async () => {
  const { types } = await land('a,b,c,d\n01/02/2024,13/02/2024,14/02/2024,02/13/2024\n');
  expect(types).toEqual({ a: 'date?', b: 'date?', c: 'date?', d: 'string?' });
});

it('takes NA for null where it stands among numbers, but not among country codes', async () => {
  const { rows } = await land('mass,sex,country,note\n3750,male,NA,None\nNA,NA,DE,x\n#N/A,"NA",FR,NULL\n');
  expect(sorted(rows)).toEqual(
    sorted([
      ['3750', 'male', 'NA', 'None'],
      [null, null, 'DE', 'x'],
      [null, 'NA', 'FR', 'NULL'],
    ]),
  );
  expect((await land('n,name\n1,NA\n2,Al\n')).rows.map((row) => row[1]).sort()).toEqual(['Al', 'NA']);
});

it('names the few values that keep a column from being numbers', async () => {
  const values = [...Array.from({ length: 50 }, (_, row) => String(row)), 'about 7'];
  expect((await guess(column('x', values))).notes.x).toBe('numbers, but for "about 7"');
});

it('partitions by the first time, unless that gives thousands of small days', async () => {
  const days = (count: number) =>
    Array.from({ length: count }, (_, day) => new Date(day * 864e5).toISOString().slice(0, 10));
  expect((await guess(column('born', days(2000)))).definition.day).toBe('born');
  const { definition, decisions } = await guess(column('born', days(2001)));
  expect([definition.day, decisions[0]]).toEqual([undefined, ['no day', expect.stringContaining('2,001 days')]]);
});

it('gives every header a name that needs no quotes, and keeps the header as text', async () => {
  const headers = [
    '',
    'id',
    'id',
    'ID',
    'id_2',
    'order',
    'dt',
    'Größe (%)',
    'город',
    '名前',
    '2019 Q1',
    'PULocationID',
    '*',
    '$file',
    'a.b',
    '__proto__',
    'constructor',
    "'}); throw 1 // `x` \\ \u2028\u202e*/",
    'x'.repeat(99),
  ];
  const values = headers.map((_, place) => `v${place}`);
  const { types, rows, warnings } = await land(`${headers.join('\t')}\n${values.join('\t')}\n`);
  expect(Object.keys(types).join(' ')).toBe(
    'column_1 id id_3 id_4 id_2 order_ dt_ grosse_pct column_9 column_10 n_2019_q1 pu_location_id column_13 file a_b ' +
      `proto constructor throw_1_x ${'x'.repeat(56)}`,
  );
  expect([rows, warnings]).toEqual([[values], []]);
});
