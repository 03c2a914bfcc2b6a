import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { reportSql } from '../../../lib/engine/reports';
import { type Declared, landed, TableRun, tableJob } from './tables';

const ALL_TYPES = {
  i: 'int?',
  b: 'bigint?',
  d: 'double?',
  ok: 'boolean?',
  money: 'decimal(10,2)?',
  wide: 'decimal(38,10)?',
  born: 'date?',
  seen: 'timestamp?',
  s: 'string?',
  j: 'json?',
} as const;

const AS_TEXT = 'i, b::VARCHAR, d, ok, money::VARCHAR, wide::VARCHAR, born::VARCHAR, seen::TIMESTAMP::VARCHAR, s, j';

const EDGES = [
  [
    -2147483648,
    '-9223372036854775808',
    -0.1,
    false,
    '-99999999.99',
    '-1234567890123456789012345678.0123456789',
    '0001-01-01',
    '0001-01-01 00:00:00',
    ' a,"b"\r\nż ',
    '{"n":12345678901234567890}',
  ],
  [
    7,
    '9007199254740993',
    1e300,
    true,
    '0.50',
    '1.5000000000',
    '9999-12-31',
    '9999-12-31 23:59:59.999',
    '',
    '[1,"x y"]',
  ],
  [null, null, null, null, null, null, null, null, 'only', null],
];

it('keeps the edges of every type, from delimited text', async () => {
  const quote = (cell: unknown) => (cell === null ? '' : `"${String(cell).replaceAll('"', '""')}"`);
  const text = [Object.keys(ALL_TYPES), ...EDGES].map((row) => row.map(quote).join(',')).join('\n');
  const { table } = await landed({ columns: ALL_TYPES }, text);
  expect(await table.rows(AS_TEXT)).toEqual(EDGES);
});

it('keeps the edges of every type, from JSON', async () => {
  const names = Object.keys(ALL_TYPES);
  const isBare = (name: string) => ['b', 'money', 'wide', 'j'].includes(name);
  const lines = EDGES.map(
    (row) =>
      `{${row.map((cell, at) => `"${names[at]}": ${isBare(names[at]!) ? cell : JSON.stringify(cell)}`).join()}}\n`,
  );
  const { table } = await landed({ format: 'json', columns: ALL_TYPES }, lines.join(''));
  expect(await table.rows(AS_TEXT)).toEqual(EDGES);
});

it('rejects a value that does not fit, names its column, and reports by column', async () => {
  const { table, rows } = await landed(
    { columns: { n: 'int', fare: 'decimal(4,2)' } },
    'n,fare\n1,2.5\n1,2.5\n1.5,1\n1,2.555\n1,100\n,1\n1,2,3\n',
  );
  expect(rows.map(([n]) => n)).toEqual([1, 1]);
  expect(await table.causes()).toEqual([
    expect.stringMatching(/^n: "1.5" is not a whole number/),
    expect.stringMatching(/^fare: "2.555" has more decimals than decimal\(4,2\)/),
    expect.stringMatching(/^fare: "100" is too large/),
    expect.stringMatching(/^n: it is blank. Declare 'int\?'/),
    expect.stringMatching(/^the row has 3 fields/),
  ]);
  const report = await table.query(reportSql(table.job.reports.rejects_by_column!));
  expect(report.map((row) => row.slice(0, 2))).toEqual([
    ['fare', 2],
    ['n', 2],
    ['(whole record)', 1],
  ]);
});

it('partitions by the day in the time zone, and puts a null under unknown', async () => {
  const { table } = await landed(
    { columns: { n: 'int', seen: 'timestamp?' }, day: 'seen', settings: { timezone: 'America/New_York' } },
    'n,seen\n1,2024-03-01T03:00:00Z\n2,2024-03-01 00:30:00\n3,\n4,1890-05-05 12:00\n',
  );
  expect(await table.rows('n, dt')).toEqual([
    [1, '2024-02-29'],
    [2, '2024-03-01'],
    [3, 'unknown'],
    [4, '1890-05-05'],
  ]);
  expect(await table.query(reportSql(table.job.reports.rows_per_day!))).toHaveLength(4);
});

describe('from', () => {
  it('takes headers, places, the file and the rest', async () => {
    const columns = {
      n: { type: 'int', from: 1 },
      first_name: 'string',
      paid: { type: 'boolean', from: 'Paid?' },
      file: { type: 'string', from: '$file' },
      rest: { type: 'json', from: '*' },
    } as const;
    const table = new TableRun({ columns }, { 'x/a.csv.gz': gzipSync(',Paid?,First Name,x,x\n5,yes,Ann,1,"""q"""\n') });
    expect((await table.run()).warnings).toEqual([]);
    expect(await table.rows(Object.keys(columns).join())).toEqual([
      [5, 'Ann', true, 'rows/x/a.csv.gz', '{"x":"1","x (field 5)":"\\"q\\""}'],
    ]);
  });

  it('follows dotted paths, and prefers a key that has a dot in it', async () => {
    const columns = {
      name: { type: 'string?', from: 'user.name' },
      sku: { type: 'string?', from: 'items[0].sku' },
      rest: { type: 'json', from: '*' },
    } as const;
    const records =
      '{"Records":[{"user":{"name":"a","age":3},"items":[{"sku":"s"}]},{"user.name":"b"},{"user":null,"z":1.10}]}';
    expect((await landed({ format: 'json', records: 'Records', columns }, records)).rows).toEqual([
      ['a', 's', '{"user":{"age":3}}'],
      ['b', null, '{}'],
      [null, null, '{"z":1.10}'],
    ]);
  });

  it('gives way to rows.columns', async () => {
    const declared: Declared = { columns: { n: 'int', word: 'string' } };
    const table = new TableRun(declared, { 'a.csv': 'tea,1\nmilk,2\n' });
    expect((await table.run()).refusals).toEqual([
      expect.objectContaining({ cause: expect.stringContaining('rows.columns=n:') }),
    ]);
    await table.run({ settings: { 'rows.columns': 'n:2,word:1' } });
    expect(await table.rows('n, word')).toEqual([
      [1, 'tea'],
      [2, 'milk'],
    ]);
  });

  it.each([
    ['csv', 'n,tip\n1,2\n1,3\n', '"tip"'],
    ['json', '{"n":1}\n{"n":1,"tip":2}\n{"n":1,"tip":3}\n', '"tip"'],
  ] as const)('names a field of %s that no column takes', async (format, content, field) => {
    const { record } = await landed({ format, columns: { n: 'int' } }, content);
    expect(record.warnings).toEqual([expect.stringContaining(`takes the field ${field}`)]);
  });
});

it('reads XML and logs', async () => {
  const xml = '<all><o id="1"><sum>-1.50</sum><to><city>Oslo</city></to></o><o id="2"/></all>';
  const columns = { id: 'int', sum: 'double?', city: { type: 'string?', from: 'to.city' } } as const;
  expect((await landed({ format: 'xml', records: 'o', columns }, xml)).rows).toEqual([
    [1, -1.5, 'Oslo'],
    [2, null, null],
  ]);
  const log = '10.0.0.1 - - [10/Oct/2000:23:55:36 -0700] "GET /a HTTP/1.0" 304 - "-" "curl"\n';
  const { table } = await landed(
    { format: 'combined-log', columns: { time: 'timestamp', path: 'string', bytes: 'bigint?' }, day: 'time' },
    log,
  );
  expect(await table.rows('path, bytes, dt')).toEqual([['/a', null, '2000-10-11']]);
});

describe('many rows', () => {
  const COUNT = 120_000;
  const lines = Array.from(
    { length: COUNT },
    (_, n) => `${n},2024-03-0${n % 50 === 0 ? 2 : 1},${n % 7 ? (n * 7919) % 100_003 : ''},w${(n * n) % 97}\n`,
  );
  const declared: Declared = { columns: { n: 'int', d: 'date', m: 'bigint?', w: 'string' }, day: 'd' };

  it.each([64 * 1024 * 1024, 100_000])('are the same in shards of %i bytes', async (shardBytes) => {
    const table = new TableRun(declared, { 'a.csv': `n,d,m,w\n${lines.join('')}` });
    await table.run({ shardBytes });
    const wrong = `m IS DISTINCT FROM if(n % 7 = 0, NULL, n::BIGINT * 7919 % 100003) OR w <> 'w' || (n::BIGINT * n % 97) OR dt <> d::VARCHAR`;
    expect(await table.query(`SELECT count(*), count(DISTINCT n), count(*) FILTER (${wrong}) FROM t`)).toEqual([
      [COUNT, COUNT, 0],
    ]);
    const files = fs.readdirSync(table.lake, { recursive: true }) as string[];
    expect(
      files.filter((path) => path.startsWith(join('tables', 't', 'dt=2024-03-02')) && path.endsWith('.parquet')),
    ).toHaveLength(1);
  });
});

it.each<[Partial<Declared>, RegExp]>([
  [{ columns: { Id: 'int' } }, /column name "Id".*from/],
  [{ columns: { n: 'float' as 'int' } }, /none of .*decimal\(p,s\)/],
  [{ columns: { bucket: 'string' } }, /partition key/],
  [{ columns: { n: { type: 'int', form: 'x' } as never } }, /no "form"/],
  [{ day: 'n' }, /timestamp or a date/],
  [{ day: 'when' }, /"when", which is not a column/],
  [{ latestBy: 'n' }, /need a key/],
  [{ key: ['n'], deletedWhen: { n: 'D' } }, /can never hold/],
  [{ format: 'xml' }, /XML element/],
  [{ settings: { 'date-order': 'ymd' } }, /one of none, mdy, dmy/],
])('refuses the definition %j', (change, message) => {
  expect(() => tableJob({ columns: { n: 'int' }, ...change })).toThrow(message);
});
