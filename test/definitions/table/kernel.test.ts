import fc from 'fast-check';
import type { ColumnType } from '../../../lib/schema/columns';
import { expectSame, RUNS } from './both-paths';
import type { Declared } from './tables';

const one = fc.constantFrom;
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''));
const digits = (most: number) => fc.string({ unit: one(...'00123456789'), minLength: 1, maxLength: most, size: 'max' });
const two = (most: number) => fc.nat(most).map((n) => String(n).padStart(2, '0'));
const maybe = (part: fc.Arbitrary<string>) => fc.oneof(one(''), part);

const numbers = fc.oneof(
  joined(one('', '', '-', '+'), digits(4), maybe(joined(one('.', '.', ','), digits(4)))),
  joined(
    one('', '-'),
    digits(20),
    maybe(joined(one('.'), digits(20))),
    one('', '', '', '', 'e5', 'E-07', 'e+400', 'e'),
  ),
  fc.double().map(String),
  fc.bigInt(2n ** 53n, 2n ** 63n).map((n) => `${n}`.replace(/^../, '$&.')),
  one(
    '2147483647',
    '2147483648',
    '-2147483648',
    '9223372036854775807',
    '9223372036854775808',
    '9007199254740993.0',
    '-0',
    '5.0',
    '1.000',
    '5.',
    '.5',
    '-',
  ),
);
const dates = fc.oneof(
  joined(
    one('2024', '2023', '1900', '2000', '0001', '0000', '9999'),
    one('-', '-', '/'),
    two(13),
    one('-', '-', '/'),
    two(32),
  ),
  joined(
    fc.oneof(two(31), one('1', '9')),
    one('/'),
    fc.oneof(two(13), one('2')),
    one('/', '/', '.'),
    one('2024', '1911', '24'),
  ),
  one('2024-03-10', '2024-11-03', '2024-02-29', '2100-02-29'),
);
const clocks = joined(
  one('T', ' '),
  fc.oneof(two(24), one('1', '0', '00', '12')),
  one(':'),
  fc.oneof(two(60), one('00')),
  maybe(joined(one(':'), two(60), maybe(joined(one('.'), fc.oneof(digits(7), one('000', '123000')))))),
  one('', '', '', 'Z', ' UTC', 'UTC', ' Z', '+01', '-0530', ' +05:30', '-08:00', '+19:00', ' PM', ' AM', ' '),
);
const times = fc.oneof(
  joined(dates, maybe(clocks)),
  joined(dates, clocks),
  joined(one('1', '17', '20', '4'), digits(12)),
  one('1709251200', '1709251200123'),
);
const words = fc.string({ unit: one(...'aab  ,;"\'\\#\t\0ż“…\u00a0\u2003\ufeff\u3000😀\n\r'), maxLength: 20 });
const jsons = fc.oneof(
  fc.json({ maxDepth: 3 }),
  one('{ "a" : [1, 2 ] }', '[1,]', '{"a":01}', '["\\ud83d\\ude00","\\ud83d"]', '[]', '{"a"}'),
);
const odd = one('', '', ' ', '\\N', 'null', 'NULL', 'NA', '-999', 'c0', 'c1', 'x');

const TEXTS: [ColumnType, fc.Arbitrary<string>][] = [
  ['string', words],
  ['int', numbers],
  ['bigint', numbers],
  ['double', numbers],
  ['decimal(6,2)', numbers],
  ['decimal(18,0)', numbers],
  ['decimal(38,18)', numbers],
  ['boolean', one('true', 'FALSE', 'T', 'f', 'Yes', 'no', 'y', 'N', '0', '1', '2', 'true\0', 'trueish!!', '\x11')],
  ['date', times],
  ['timestamp', times],
  ['json', jsons],
];

const settings = fc.record({
  'decimal-mark': one('auto', 'auto', 'point', 'comma'),
  'date-order': one('none', 'mdy', 'dmy'),
  'sub-millisecond': one('reject', 'cut'),
  timezone: one('UTC', 'America/New_York'),
});
const REST = { rest: { type: 'json', from: '*' } } as const;
const options = fc.record({ shardBytes: one(1e9, 97), chunkBytes: one(65_536, 150) });

/** Columns c0, c1 and so on, with rows of texts that are mostly of their types. */
const tables = fc.array(fc.tuple(one(...TEXTS), one('', '?')), { minLength: 1, maxLength: 3 }).chain((columns) =>
  fc.record({
    types: one(columns.map(([[type], mark]) => `${type}${mark}` as ColumnType)),
    rows: fc.array(
      fc.tuple(...columns.map(([[, texts]]) => fc.tuple(fc.oneof({ arbitrary: texts, weight: 6 }, odd), fc.nat(9)))),
      { minLength: 10, maxLength: 40 },
    ),
    settings,
    options,
    hasRest: one(false, false, true),
  }),
);

it('reads delimited text as the general path does', () =>
  fc.assert(
    fc.asyncProperty(
      tables,
      one(',', ',', ';', '\t', ' '),
      one('\n', '\r\n'),
      one('utf8', 'utf8', 'latin1'),
      async (table, delimiter, ending, encoding) => {
        const spell = ([text, style]: [string, number]) =>
          style === 0
            ? ` ${text} `
            : style < 3 || (style < 9 && /[\s,;"]/.test(text))
              ? `"${text.replaceAll('"', '""')}"`
              : text;
        const names = table.types.map((_, index) => `c${index}`);
        const lines = [[...names, 'other'], ...table.rows.map((row) => [...row.map(spell), ['', 'x'][row[0]![1] % 2]])];
        const columns = {
          ...Object.fromEntries(names.map((name, index) => [name, table.types[index]!])),
          absent: 'int?' as const,
          ...(table.hasRest && { other: 'string?' as const, ...REST }),
        };
        const content = Buffer.from(lines.map((line) => line.join(delimiter) + ending).join(''), encoding);
        await expectSame(
          { columns, nulls: ['NA', '-999', ...(table.rows.length % 2 ? [''] : [])], settings: table.settings },
          content,
          table.options,
        );
      },
    ),
    RUNS,
  ));

it('reads JSON as the general path does', () =>
  fc.assert(
    fc.asyncProperty(tables, one('lines', 'lines', 'array'), async (table, layout) => {
      const escaped = (text: string) =>
        JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
      const member = ([text, style]: [string, number], index: number) => {
        const value =
          style < 5 && table.types[index] !== 'string' && !/[\r\n]/.test(text)
            ? text
            : style < 7
              ? escaped(text)
              : JSON.stringify(text);
        if (index === 1)
          return [`"in": {"c1":${value},"z":[]}`, `"in.c1":${value}`, '"in":null', `"IN" : { "c1" : ${value} }`][
            style % 4
          ];
        return style === 9
          ? `"other${index}":${value}${text.length % 3 ? '' : ',"other0" : [ 1 ]'}`
          : `"${style === 8 ? 'C' : 'c'}${index}":${value}${style === 7 ? ',"c0":1' : ''}`;
      };
      const objects = table.rows.map((row) => `{${row.map(member).join(', ')}}`);
      const columns = Object.fromEntries(
        table.types.map((type, index) => [`c${index}`, { type, from: index === 1 ? 'in.c1' : `c${index}` }]),
      );
      const content = layout === 'lines' ? objects.join('\n') : `[\n${objects.join(',\n')}\n]`;
      await expectSame(
        {
          format: 'json',
          columns: { ...(table.hasRest && REST), ...columns },
          nulls: ['NA', '-999', ...(table.rows.length % 2 ? [''] : [])],
          settings: table.settings,
        },
        content,
        table.options,
      );
    }),
    RUNS,
  ));

it('gives the nearest double for numbers of up to 19 digits', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.bigInt(2n ** 53n, 10n ** 19n - 1n), fc.integer({ min: 1, max: 15 })), { minLength: 100 }),
      async (parts) => {
        const lines = parts.map(([n, point]) => `${String(n).slice(0, point)}.${String(n).slice(point)}\n`);
        const halfway = ['9007199254740993.0', '4503599627370496.5', '4503599627370497.5', '1125899906842624.125'];
        const { general } = await expectSame(
          { columns: { d: 'double' } },
          `d\n${lines.join('')}${halfway.join('\n')}\n`,
        );
        expect(general).toBe(0);
      },
    ),
    { ...RUNS, numRuns: RUNS.numRuns / 10 },
  ));

it('packs columns of any spread and with any number of values, and keeps the chosen rows', () => {
  const column = fc.record({
    bits: fc.integer({ min: 0, max: 62 }),
    values: one(1, 2, 40, 300, 1e9),
    nullEvery: one(1, 3, 1e9),
  });
  return fc.assert(
    fc.asyncProperty(column, one(1, 2, 7, 3000), fc.boolean(), async ({ bits, values, nullEvery }, rows, isKeyed) => {
      const lines = Array.from({ length: rows }, (_, row) => {
        const n = BigInt.asIntN(bits + 1, BigInt(row % values) * 0x9e3779b97f4a7c15n);
        const cells = [n, BigInt.asIntN(32, n), n % 2n === 0n, 'ż'.repeat(Number(n & 15n)) + n, n];
        return `${row % 1000},${row % nullEvery === nullEvery - 1 ? ',,,,' : cells}\n`;
      });
      const columns = {
        id: 'int',
        b: 'bigint?',
        i: 'int?',
        ok: 'boolean?',
        s: 'string?',
        w: 'decimal(30,1)?',
      } as const;
      const declared = { columns, key: isKeyed ? ['id'] : undefined };
      const { result } = await expectSame(declared, `${Object.keys(columns)}\n${lines.join('')}`);
      expect(result).toMatchObject({ rows: { length: isKeyed ? Math.min(rows, 1000) : rows } });
    }),
    { ...RUNS, numRuns: RUNS.numRuns / 4 },
  );
});

describe('usual records never reach the general path', () => {
  const columns = {
    n: 'bigint',
    t: 'timestamp',
    d: 'date?',
    x: 'double',
    m: 'decimal(38,2)',
    ok: 'boolean',
    s: 'string',
    j: 'json?',
  } as const;
  const many = (line: (n: number) => string) => Array.from({ length: 3000 }, (_, n) => `${line(n)}\n`).join('');

  it('in delimited text', async () => {
    const text = many(
      (n) => `${n}, 2024-03-01T10:00:00.5+01:00,,-1.5e3,"12.5",True,"ż ""${n}""","{""a"": [1]}",unused`,
    );
    expect(await expectSame({ columns }, `${Object.keys(columns)},u\n${text}`)).toMatchObject({
      general: 0,
      result: { accepted: 3000 },
    });
  });

  it('in JSON, once each field that is left over has been named', async () => {
    const text = many(
      (n) =>
        `{"n":${n},"t":1709251200,"x":0.30000000000000004,"m":"1","ok":false,"s":"ż\\ud83d\\ude00\\n","j":{"a":[]},"u":{"v":[null]}}`,
    );
    expect(await expectSame({ format: 'json', columns }, text)).toMatchObject({
      general: 1,
      result: { accepted: 3000 },
    });
  });

  it("nor with a column from '*'", async () => {
    const declared: Declared = { columns: { n: 'int', ...REST } };
    expect((await expectSame(declared, `n\n${many(String)}`)).general).toBe(0);
    const text = many((n) => (n % 2 ? `{"n":${n}}` : `{"a": "x", "n":${n}, "b": {"c": ["\\n"]}}`));
    expect((await expectSame({ ...declared, format: 'json' }, text)).general).toBe(0);
  });

  it('nor does a delete that has only its key', async () => {
    const declared: Declared = { columns: { id: 'int', n: 'int' }, key: ['id'], deletedWhen: { op: 'D' } };
    const text = `op,id,n\n${many((n) => (n % 3 === 2 ? `D,${n - 1},` : `U,${n},5`))}U,1,\n`;
    expect(await expectSame(declared, text)).toMatchObject({
      general: 1,
      result: { accepted: 3000, rejects: [{ message: expect.stringMatching(/^n:/) }] },
    });
  });
});
