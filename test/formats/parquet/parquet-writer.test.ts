import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { ParquetWriter } from '../../../lib/formats/parquet/parquet-writer';
import { GROUP_BYTES } from '../../../lib/formats/parquet/wasm/layout';
import type { ColumnType } from '../../../lib/schema/columns';
import { fileFedBy, fileOf, select } from './files';

const VALUES = {
  string: fc.oneof(fc.string(), fc.string({ unit: 'binary', maxLength: 60, size: 'max' })),
  int: fc.integer(),
  bigint: fc.oneof(fc.maxSafeInteger(), fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })),
  double: fc.double(),
  boolean: fc.boolean(),
  timestamp: fc.integer({ min: -8.64e15, max: 8.64e15 }),
};

const VALUES_BY_TYPE = Object.fromEntries(
  Object.entries(VALUES).flatMap(([type, values]) => [
    [type, values],
    [`${type}?`, fc.option<unknown>(values, { freq: 3 })],
  ]),
);

/** Each column is named after its type. */
const EVERY_TYPE = Object.fromEntries(Object.keys(VALUES_BY_TYPE).map((type) => [type, type as ColumnType]));

const asRead = (type: string, value: unknown) =>
  type.startsWith('bigint') && value !== null ? BigInt(value as number) : value;

/** As in SQL, where NaN equals NaN and the two zeros are equal. */
const isEqual = (type: string, a: unknown, b: unknown) => [asRead(type, a)].includes(asRead(type, b));

function sqlOf(type: string, value: unknown) {
  if (type.startsWith('timestamp')) return `epoch_ms(${value}::BIGINT)`;
  return typeof value === 'string' ? `decode(from_hex('${Buffer.from(value).toString('hex')}'))` : `'${value}'`;
}

const NONE = { values: Buffer.alloc(0) };
const ZERO = Buffer.alloc(4);

const oneColumn = (type: ColumnType, values: unknown[]) =>
  fileOf(
    { a: type },
    values.map((a) => ({ a: a as never })),
  );

const statisticsOf = (file: Buffer) =>
  select(file, 'SELECT stats_min_value, stats_max_value, stats_null_count FROM parquet_metadata($file)');

describe('ParquetWriter', () => {
  it('gives DuckDB back any rows of any types, and each of them by a filter on any column', async () => {
    const tables = fc.array(fc.record(VALUES_BY_TYPE), { maxLength: 40, size: 'max' });
    const property = fc.asyncProperty(tables, async (rows) => {
      const file = await fileOf(EVERY_TYPE, rows as never[]);
      const types = Object.keys(EVERY_TYPE);
      expect(await select(file, 'FROM $file')).toEqual(rows.map((row) => types.map((type) => asRead(type, row[type]))));
      const sought = Object.entries(rows.at(-1) ?? {}).filter(([, value]) => value !== null);
      const counts = sought.map(
        ([type, value]) => `(SELECT count(*) FROM $file WHERE "${type}" = ${sqlOf(type, value)})`,
      );
      expect(await select(file, `SELECT ${['(SELECT count(*) FROM $file)', ...counts].join(', ')}`)).toEqual([
        [rows, ...sought.map(([type, value]) => rows.filter((row) => isEqual(type, row[type], value)))].map((matches) =>
          BigInt(matches.length),
        ),
      ]);
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  it('declares the types that Athena expects, in an empty file too', async () => {
    const file = await fileOf({ s: 'string?', i: 'int', b: 'bigint', d: 'double', f: 'boolean', t: 'timestamp' }, []);
    const sql = 'SELECT name, type, converted_type, repetition_type FROM parquet_schema($file) OFFSET 1';
    expect(await select(file, sql)).toEqual([
      ['s', 'BYTE_ARRAY', 'UTF8', 'OPTIONAL'],
      ['i', 'INT32', null, 'REQUIRED'],
      ['b', 'INT64', null, 'REQUIRED'],
      ['d', 'DOUBLE', null, 'REQUIRED'],
      ['f', 'BOOLEAN', null, 'REQUIRED'],
      ['t', 'INT64', 'TIMESTAMP_MILLIS', 'REQUIRED'],
    ]);
  });

  it.each<[ColumnType, unknown[], string | null, string | null, bigint]>([
    ['int?', [3, null, -(2 ** 31), 2 ** 31 - 1], '-2147483648', '2147483647', 1n],
    ['bigint', [5, 9007199254740993n, -7, 0n], '-7', '9007199254740993', 0n],
    ['timestamp', [1, -1], '1969-12-31 23:59:59.999', '1970-01-01 00:00:00.001', 0n],
    ['double', [0, 0], '-0.0', '0.0', 0n],
    ['double', [1, Number.NaN, 2], null, null, 0n],
    ['bigint?', [null, null], null, null, 2n],
    ['string?', ['Ａ', '😀', 'z', null], 'z', '😀', 1n],
    ['string', ['b'.repeat(100), `a${'ż'.repeat(50)}`], `a${'ż'.repeat(31)}`, `${'b'.repeat(63)}c`, 0n],
    ['string', ['', `${'\ud7ff'.repeat(20)}\u{10ffff}more`], '', `${'\ud7ff'.repeat(19)}\ue000`, 0n],
    ['string', ['\u{10ffff}'.repeat(17)], null, null, 0n],
    ['boolean', [true, true], 'true', 'true', 0n],
    ['date', ['9999-12-31', 0, '0001-01-01'], '0001-01-01', '9999-12-31', 0n],
    ['decimal(9,2)', ['-0.01', 12.5, 3n, '-1.2e1'], '-12.00', '12.50', 0n],
    ['decimal(18,0)', ['999999999999999999', '-1'], '-1', '999999999999999999', 0n],
    ['decimal(38,1)', ['-0.1', '922337203685477580.8', '0.1'], '-0.1', '922337203685477580.8', 0n],
  ])('states true bounds or none for %s %p', async (type, values, ...statistics) => {
    expect(await statisticsOf(await oneColumn(type, values))).toEqual([statistics]);
  });

  it.each<[ColumnType, string]>([
    ['boolean', '02'],
    ['date', 'a1c02c00'],
    ['timestamp', '0000000000000080'],
    ['decimal(2,1)', '6400000000000000'],
    ['decimal(9,0)', '0000000001000000'],
    ['decimal(19,0)', '0000000000000000ffffffffffffffff'],
  ])('refuses a slot of %s that holds %s', async (type, hex) => {
    const file = fileFedBy({ a: type }, (writer) => writer.writeVectors(1, [{ values: Buffer.from(hex, 'hex') }]));
    await expect(file).rejects.toThrow('Column "a" takes');
  });

  it('finds text whose order differs between UTF-16 and UTF-8', async () => {
    const file = await oneColumn('string', ['Ａ', '😀', 'z']);
    expect(await select(file, "FROM $file WHERE a = '😀'")).toEqual([['😀']]);
  });

  it('replaces lone surrogates', async () => {
    const texts = ['\ud83d', 'a\ude00b', `${'long '.repeat(20)}\ud83d`];
    expect(await select(await oneColumn('string', texts), 'FROM $file')).toEqual(texts.map((t) => [t.toWellFormed()]));
  });

  it('writes the same bytes from text and from ranges of a buffer that is then reused', async () => {
    const texts = Array.from({ length: 3000 }, (_, i) => `${i}ż`.repeat(i % 1000 === 999 ? 60_000 : i % 40));
    const reused = Buffer.alloc(400_000);
    const fed = await fileFedBy({ a: 'string' }, (writer) => {
      texts.forEach((text, i) => {
        const source = i % 50 === 0 ? Buffer.from(`...${text}`) : reused;
        const start = i % 7 === 0 ? source.length - Buffer.byteLength(text) : 3;
        writer.columns.a.pushBytes(source, start, start + source.write(text, start));
        writer.endRow();
      });
    });
    expect(fed.equals(await oneColumn('string', texts))).toBe(true);
    expect((await select(fed, 'FROM $file')).flat()).toEqual(texts);
  });

  it('keeps interleaved files apart, whatever was written before', async () => {
    const rows = Array.from({ length: 20_000 }, (_, i) => ({ a: `row ${i}` }));
    const alone = await fileOf({ a: 'string' }, rows);
    const interleaved = await fileFedBy({ a: 'string' }, (writer) => {
      for (const [i, row] of rows.entries()) {
        writer.write(row);
        if (i % 1000 === 0) void fileOf({ b: 'string?' }, [{ b: 'another file' }]);
      }
    });
    expect(interleaved.equals(alone)).toBe(true);
  });

  it('cuts many rows into pages and row groups, each with its own statistics', async () => {
    const file = await fileFedBy({ n: 'int', rare: 'bigint?', flag: 'boolean?' }, (writer) => {
      for (let n = 0; n < 1_100_000; n++) {
        writer.columns.n.push(n);
        writer.columns.rare.push(n % 50_000 === 1 ? -n : null);
        writer.columns.flag.push(n % 11 === 0 ? null : n % 3 === 0);
        writer.endRow();
      }
    });
    const right = `n = file_row_number AND rare IS NOT DISTINCT FROM if(n % 50000 = 1, -n, NULL)
      AND flag IS NOT DISTINCT FROM if(n % 11 = 0, NULL, n % 3 = 0)`;
    expect(await select(file, `SELECT count(*) FROM $file WHERE ${right}`)).toEqual([[1_100_000n]]);
    expect(await select(file, 'SELECT n FROM $file WHERE rare = -1050001')).toEqual([[1_050_001]]);
    expect(await statisticsOf(file)).toEqual([
      ['0', '524287', 0n],
      ['-500001', '-1', 524_277n],
      ['false', 'true', 47_663n],
      ['524288', '1048575', 0n],
      ['-1000001', '-550001', 524_278n],
      ['false', 'true', 47_663n],
      ['1048576', '1099999', 0n],
      ['-1050001', '-1050001', 51_423n],
      ['false', 'true', 4674n],
    ]);
  });

  it('holds back no more than one row group of wide rows', () => {
    const noise = createHash('shake128', { outputLength: 50_000 }).digest();
    const value = Buffer.from(noise.toString('base64'));
    let sent = 0;
    const writer = new ParquetWriter({ a: 'string' }, (chunk) => {
      sent += chunk.length;
    });
    while (writer.rows < 1200) {
      value.write(String(writer.rows));
      writer.columns.a.pushBytes(value, 0, value.length);
      writer.endRow();
      expect(writer.rows * value.length - sent).toBeLessThan(GROUP_BYTES + 1024 * 1024);
    }
  });

  it.each<[ColumnType, unknown, string]>([
    ['int', 2 ** 31, '2147483648'],
    ['int', 1.5, '1.5'],
    ['int', 1n, '1n'],
    ['bigint', 2n ** 63n, '9223372036854775808n'],
    ['bigint', -(2n ** 63n) - 1n, '-9223372036854775809n'],
    ['bigint', 2 ** 53, '9007199254740992'],
    ['bigint', Number.NaN, 'NaN'],
    ['double', '1', "'1'"],
    ['boolean', 0, '0'],
    ['timestamp', 9e15, '9000000000000000'],
    ['timestamp', 0.5, '0.5'],
    ['date', '2023-02-29', "'2023-02-29'"],
    ['date', '0000-12-31', "'0000-12-31'"],
    ['date', '2024-02', "'2024-02'"],
    ['date', 1_700_000_000_000, '1700000000000'],
    ['decimal(4,2)', '100', "'100'"],
    ['decimal(4,2)', '0.001', "'0.001'"],
    ['decimal(4,2)', '', "''"],
    ['decimal(18,2)', 0.1 + 0.2, '0.30000000000000004'],
    ['decimal(38,0)', 2 ** 60, '1152921504606847000'],
    ['decimal(38,0)', 10n ** 38n, `${10n ** 38n}n`],
    ['json', '{a:1}', "'{a:1}'"],
    ['string', 7, '7'],
    ['string', null, "null. Declare it as 'string?'"],
    ['string?', undefined, 'undefined'],
  ])('refuses to put into %s the value %p', async (type, value, shown) => {
    const refused = expect(oneColumn(type, [value])).rejects;
    await refused.toThrow('Column "a" takes');
    await refused.toThrow(`but was given ${shown}`);
  });

  it.each<[string, (writer: ParquetWriter<{ a: 'string'; b: 'int' }>) => unknown]>([
    ['Column "a" was given no value for row 1', (w) => [w.columns.b.push(1), w.endRow()]],
    ['Column "b" was given 2 values for row 1', (w) => [w.columns.b.push(1), w.write({ a: '', b: 2 })]],
    ['Column "b" has a value in a row that was never ended', (w) => w.columns.b.push(1)],
    ['Column "b" takes a whole number', (w) => w.columns.b.pushBytes(Buffer.from('1'), 0, 1)],
    ['Column "a" was given bytes 1 to 3 of a buffer of 2', (w) => w.columns.a.pushBytes(Buffer.from('ab'), 1, 3)],
    ['of 2 columns was given 1 vectors', (w) => w.writeVectors(0, [NONE])],
    [
      'Column "b" was given a vector that is not of 1 rows',
      (w) => w.writeVectors(1, [{ ...NONE, lengths: ZERO }, NONE]),
    ],
    [
      "Declare it as 'int?'",
      (w) =>
        w.writeVectors(1, [
          { ...NONE, lengths: ZERO },
          { values: ZERO, nulls: Buffer.of(1) },
        ]),
    ],
    ['lengths that do not add up', (w) => w.writeVectors(1, [{ values: ZERO, lengths: ZERO }, { values: ZERO }])],
    ['after its table was closed', (w) => [w.close(), w.write({ a: '', b: 1 })]],
  ])('stops a misuse: %s', async (message, misuse) => {
    await expect(fileFedBy({ a: 'string', b: 'int' }, misuse)).rejects.toThrow(message);
  });
});
