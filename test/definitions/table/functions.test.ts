import { dayOf } from '../../../lib/definitions/api';
import { type Declared, landed, TableRun, tableJob } from './tables';

const ANY_BAD = { settings: { 'max-bad-percent': '100' } };
const CONTENT = {
  csv: (records: Record<string, unknown>[]) =>
    `${[Object.keys(records[0]!), ...records.map(Object.values)].map((row) => row.join()).join('\n')}\n`,
  json: (records: Record<string, unknown>[]) => records.map((record) => `${JSON.stringify(record)}\n`).join(''),
};
const fail = (message: string): never => {
  throw new Error(message);
};

describe.each(['csv', 'json'] as const)('functions on %s', (format) => {
  const content = CONTENT[format];

  it.each([1 << 20, 50_000])(
    'filter, compute and reject among many rows, in shards of %i bytes',
    async (shardBytes) => {
      const records = Array.from({ length: 40_000 }, (_, id) => ({ id, word: `w${'é'.repeat(id % 9)}${id % 700}` }));
      const text = content(records);
      const table = new TableRun(
        {
          format,
          columns: { id: 'int', word: 'string' },
          where: ({ id }) => (id === 3 ? fail('three') : Number(id) % 3 !== 0),
          computed: {
            loud: { type: 'string', value: ({ id, word }) => (Number(id) % 1000 === 1 ? fail('no') : `${word}!`) },
            day: { type: 'date', value: ({ id }) => 19_000 + (Number(id) % 4) },
          },
          day: 'day',
        },
        { 'a.txt': text },
      );
      const record = await table.run({ shardBytes });
      const wanted = records.filter(({ id }) => id % 3 !== 0);
      const kept = wanted.filter(({ id }) => id % 1000 !== 1);
      expect(await table.rows('id, loud, dt')).toEqual(
        kept.map(({ id, word }) => [id, `${word}!`, `2022-01-${String(8 + (id % 4)).padStart(2, '0')}`]),
      );
      const filtered = records.length - wanted.length - 1;
      expect(record.tallies).toEqual({ 'records skipped by where': filtered });
      expect(record.records).toMatchObject({
        accepted: kept.length,
        rejected: wanted.length - kept.length + 1,
        skipped: filtered + Number(format === 'csv'),
      });
      const rejects = await table.query('SELECT byte_offset, record, cause FROM t_rejects ORDER BY 1');
      expect(rejects.slice(0, 3).map(([, , cause]) => cause)).toEqual(['loud: no', 'where: three', 'loud: no']);
      for (const [offset, line] of rejects) expect(Buffer.from(text).indexOf(`\n${line}\n`) + 1).toBe(Number(offset));
    },
  );

  it('give each type as defineJob does, and take it back unchanged', async () => {
    const types = {
      s: 'string?',
      i: 'int',
      b: 'bigint',
      f: 'double',
      yes: 'boolean',
      ts: 'timestamp',
      d: 'date',
      m: 'decimal(6,2)',
      w: 'decimal(30,0)',
      j: 'json',
    } as const;
    const [ts, wide] = ['1969-12-31 23:59:59', '-123456789012345678901234567890'];
    const seen: unknown[] = [];
    const copies = Object.entries(types).map(([name, type]) => [
      `${name}2`,
      { type, value: (row: never) => row[name] },
    ]);
    const { table } = await landed(
      {
        format,
        columns: { ...types, file: { type: 'string', from: '$file' } },
        where: (row) => seen.push({ ...row }) > 0,
        computed: Object.fromEntries(copies),
      },
      content([
        { s: 'żółw', i: -1, b: '-9007199254740993', f: 0.1, yes: true, ts, d: '1969-12-31', m: -0.5, w: wide, j: 1 },
        { s: null, i: 2, b: -5, f: -2, yes: false, ts, d: '2024-02-29', m: 12, w: 0, j: 2 },
      ]),
    );
    const both = { ts: -1000, file: 'rows/a.txt' };
    expect(seen).toEqual([
      {
        ...both,
        s: 'żółw',
        i: -1,
        b: -9007199254740993n,
        f: 0.1,
        yes: true,
        d: '1969-12-31',
        m: '-0.50',
        w: wide,
        j: '1',
      },
      { ...both, s: null, i: 2, b: -5, f: -2, yes: false, d: '2024-02-29', m: '12.00', w: '0', j: '2' },
    ]);
    const same = Object.keys(types).map((name) => `${name} IS NOT DISTINCT FROM ${name}2`);
    expect(await table.rows(same.join(' AND '))).toEqual([[true], [true]]);
  });

  it('keep the latest row of each computed key, and then apply where', async () => {
    const table = new TableRun(
      {
        format,
        columns: { id: 'string', n: 'int', state: 'string' },
        where: ({ state }) => state === 'on',
        computed: {
          key: { type: 'string?', value: ({ id }) => (id === '-' ? null : String(id).toLowerCase()) },
          at: { type: 'timestamp', value: ({ n }) => Number(n) * 1000 },
          only: { type: 'int', value: ({ state }) => (state === 'on' ? 1 : fail('not for a skipped row')) },
        },
        key: ['key'],
        latestBy: 'at',
      },
      { 'a.txt': content(['a', 'b', 'c', '-'].map((id) => ({ id, n: 2, state: 'on' }))) },
    );
    await table.run();
    expect(await table.causes()).toEqual([expect.stringMatching(/^key: the whole key is null/)]);
    table.add({
      'b.txt': content([
        { id: 'A', n: 3, state: 'off' },
        { id: 'B', n: 1, state: 'off' },
      ]),
    });
    expect(await table.run()).toMatchObject({ warnings: [], records: { accepted: 0 } });
    expect(await table.rows('key')).toEqual([['b'], ['c']]);
    table.remove('rows/b.txt');
    await table.run({ forget: ['rows/b.txt'] });
    expect(await table.rows('key')).toEqual([['a'], ['b'], ['c']]);
  });

  it('see the columns that come from the path', async () => {
    const table = new TableRun(
      {
        format,
        path: '{region}/{sent}.txt',
        columns: {
          n: 'int',
          region: { type: 'string', from: '$path.region' },
          sent: { type: 'date', from: '$path.sent' },
        },
        where: ({ region, n }) => region === 'eu' || n === 2,
        computed: { id: { type: 'string', value: ({ region, sent, n }) => `${region} ${sent} ${n}` } },
        key: ['id'],
      },
      { 'eu/2024-02-29.txt': content([{ n: 1 }, { n: 2 }]), 'us/2024-03-01.txt': content([{ n: 1 }, { n: 2 }]) },
    );
    await table.run();
    expect((await table.rows('id')).flat()).toEqual(['eu 2024-02-29 1', 'eu 2024-02-29 2', 'us 2024-03-01 2']);
  });

  it('make texts that are far longer than their records', async () => {
    const { table } = await landed(
      {
        format,
        columns: { n: 'int' },
        computed: { long: { type: 'string', value: ({ n }) => 'x'.repeat(n === 7 ? 9e6 : 100_000 + Number(n)) } },
      },
      content(Array.from({ length: 300 }, (_, n) => ({ n }))),
    );
    expect(await table.query('SELECT count(*), bool_and(length(long) = 100000 + n) FROM t')).toEqual([[299, true]]);
    expect(await table.causes()).toEqual(['long: its value is too long for one row.']);
  });
});

it.each([
  ['int', 1, 1.5],
  ['int', 1, 2 ** 31],
  ['int', 1, null],
  ['int?', null, undefined],
  ['bigint', 1n, 2n ** 63n],
  ['string', '', 1],
  ['string', '', '\ud800'],
  ['decimal(4,2)', 1.25, 1.255],
  ['date', '2024-02-29', '2023-02-29'],
  ['timestamp', 0, 0.5],
  ['json', '{}', '{'],
  ['boolean', true, 1],
] as const)('rejects a computed %s that does not fit (%#)', async (type, good, bad) => {
  const value = ({ n }: { n?: unknown }) => (n === 1 ? good : bad) as never;
  const { table, rows } = await landed({ columns: { n: 'int' }, computed: { c: { type, value } } }, 'n\n1\n2\n');
  expect(rows).toEqual([[1]]);
  expect(await table.causes()).toEqual([expect.stringMatching(/^c: .*takes/)]);
});

it.each(['', ',"unknown":[{}]'])(
  'runs for each row of explode, and accepts a record if any stays (%#)',
  async (odd) => {
    const lists = [[1, -2, 3], [-4], [5, 13], [6]];
    const table = new TableRun(
      {
        format: 'json',
        explode: 'items',
        columns: {
          n: { type: 'int', from: 'items[].n', private: true },
          at: { type: 'bigint', from: odd ? '$offset' : 'id' },
        },
        where: ({ n }) => Number(n) > 0,
        computed: { twice: { type: 'string', value: ({ n }) => (n === 13 ? fail('no') : `${n}${n}`) } },
      },
      {
        'a.json': lists.map((list) => `{"id":1,"items":${JSON.stringify(list.map((n) => ({ n })))}${odd}}\n`).join(''),
      },
    );
    const record = await table.run();
    expect(await table.rows('twice')).toEqual([['11'], ['33'], ['66']]);
    expect(record.records).toEqual({ read: 4, accepted: 2, skipped: 1, rejected: 1 });
  },
);

it('gives dayOf the time zone of the table', async () => {
  const { table } = await landed(
    { columns: { at: 'timestamp' }, computed: { local: { type: 'string', value: ({ at }) => dayOf(Number(at)) } } },
    'at\n1970-01-02T20:00:00Z\n',
    { timezone: 'Asia/Tokyo' },
  );
  expect(await table.rows('local')).toEqual([['1970-01-03']]);
});

it('takes skipped records for good ones when it weighs the bad', async () => {
  const lines = [...Array(500).fill('1'), ...Array(20).fill('x')];
  const table = new TableRun(
    { columns: { n: 'int' }, where: ({ n }) => n === 2 },
    { 'a.csv': `n\n${lines.join('\n')}` },
  );
  expect(await table.run()).toMatchObject({ refusals: [], records: { rejected: 20 } });
});

it('counts only the records that stay towards min-records', async () => {
  const table = new TableRun({ columns: { n: 'int' }, where: ({ n }) => n === 2 }, { 'a.csv': 'n\n1\n2\n3\n' });
  const { refusals } = await table.run({ settings: { 'min-records': '2' } });
  expect(refusals).toEqual([{ file: 'rows/a.csv', cause: expect.stringContaining('1 accepted record') }]);
});

describe('a function that fails on every record', () => {
  const columns = { status: 'string' } as const;
  const files = { 'a.csv': 'status\nx\ny\n', 'b.csv': 'status\nz\n' };

  it.each<[Partial<Declared>, RegExp]>([
    [{ where: () => fail('oops') }, /where failed on every record.*byte 7 of rows\/a.csv: where: oops/],
    [{ where: (row) => row.stauts !== 'test' }, /no column "stauts". Did you mean status\?/],
    [{ where: (async () => true) as never }, /returned a promise/],
    [{ computed: { c: { type: 'int', value: () => 'one' } } }, /function of c failed.*was given 'one'/],
  ])('stops the run and refuses no file (%#)', async (functions, message) => {
    const table = new TableRun({ columns, ...functions }, files);
    await expect(table.run(ANY_BAD)).rejects.toThrow(message);
    table.edit({ columns, where: () => true });
    expect(await table.run()).toMatchObject({ refusals: [], records: { accepted: 3 } });
  });

  it('is not one that has worked on an earlier file', async () => {
    const table = new TableRun({ columns, where: ({ status }) => status !== 'bad' || fail('bad') }, files);
    await table.run();
    table.add({ 'c.csv': 'status\nbad\n' });
    expect((await table.run()).refusals).toEqual([
      { file: 'rows/c.csv', cause: expect.stringContaining('where: bad') },
    ]);
  });
});

const one = { type: 'int', value: () => 1 };
const secret = { type: 'string', private: true };

it.each([
  [{ where: 'a > 1' }, 'where must be a function'],
  [{ version: '1' }, 'version is only for a table with where or computed'],
  [{ computed: { a: one } }, 'a is in both columns and computed'],
  [{ computed: { bucket: one } }, 'bucket is the partition key'],
  [{ computed: { c: () => 1 } }, 'the computed column c must be like'],
  [{ computed: { c: { type: 'int', valeu: () => 1 } } }, 'did you mean "value"?'],
  [{ computed: { c: one }, day: 'c' }, 'its day, c, must be a timestamp or a date'],
  [{ computed: { c: one }, key: ['a'], deletedWhen: { c: 1 } }, 'deletedWhen cannot go by c'],
  [{ columns: { p: secret } }, 'all its columns are private'],
  [{ columns: { a: 'int', p: secret }, key: ['p'] }, 'p is private, so key cannot name it'],
  [{ columns: { a: 'int', p: secret }, key: ['a'], latestBy: 'p' }, 'p is private, so latestBy cannot name it'],
  [{ columns: { a: 'int', p: { type: 'date', private: true } }, day: 'p' }, 'p is private, so day cannot name it'],
  [{ columns: { p: secret, rest: { type: 'json', from: '*' } } }, 'cannot stand beside rest'],
  [{ columns: { a: 'int', p: { ...secret, from: '$file' } } }, 'p cannot be private'],
  [{ columns: { user: 'json', p: { ...secret, from: 'User.mails[0]' } } }, 'user would store its field'],
  [{ columns: { a: { type: 'string', from: ['b', 'P'] }, p: secret } }, 'a would store its field'],
  [{ columns: { a: 'int', p: secret }, settings: { 'reject-text': 'keep' } }, 'reject-text must be omit'],
])('refuses a mistaken definition (%#)', (declared, fault) => {
  expect(() => tableJob({ format: 'json', columns: { a: 'int' }, ...declared } as Declared)).toThrow(fault);
});
