import { spawnSync } from 'node:child_process';
import { inspect } from 'node:util';
import zlib from 'node:zlib';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { GROUP_ROWS, VALUES_BYTES } from '../../../../lib/formats/parquet/wasm/layout';
import { type ColumnType, decimalOf, FIRST_DAY, LAST_DAY, valueBytes } from '../../../../lib/schema/columns';
import { fileFedBy, fileOf, select } from '../../../formats/parquet/files';

/** A value as a row gives it, as a vector holds it, and as DuckDB prints it. */
type Sample = { value: unknown; bytes: Buffer; text: string } | null;

const slotOf = (whole: bigint, width: number) =>
  Buffer.from(
    BigInt.asUintN(8 * width, whole)
      .toString(16)
      .padStart(2 * width, '0'),
    'hex',
  ).reverse();

function decimals(type: ColumnType) {
  const { precision, scale } = decimalOf(type);
  const most = 10n ** BigInt(precision) - 1n;
  return fc.bigInt({ min: -most, max: most }).map((units) => {
    const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
    const text = `${units < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
    return { value: text, bytes: slotOf(units, valueBytes(type)), text };
  });
}

const texts = (values: fc.Arbitrary<string>) => values.map((text) => ({ value: text, bytes: Buffer.from(text), text }));
const wholes = (bits: number) =>
  fc.bigInt({ min: -(2n ** BigInt(bits - 1)), max: 2n ** BigInt(bits - 1) - 1n }).map((whole) => ({
    value: bits === 32 ? Number(whole) : whole,
    bytes: slotOf(whole, bits / 8),
    text: String(whole),
  }));

const SAMPLES: Record<string, fc.Arbitrary<Sample>> = {
  'string?': texts(
    fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string().map((end) => 'same start '.repeat(6) + end),
    ),
  ),
  'json?': texts(fc.json({ maxDepth: 1 })),
  'int?': wholes(32),
  'bigint?': wholes(64),
  'boolean?': fc.boolean().map((value) => ({ value, bytes: Buffer.of(Number(value)), text: String(value) })),
  'date?': fc.integer({ min: FIRST_DAY, max: LAST_DAY }).map((day) => ({
    value: day,
    bytes: slotOf(BigInt(day), 4),
    text: new Date(day * 86_400_000).toISOString().slice(0, 10),
  })),
  ...Object.fromEntries(
    (['decimal(9,2)?', 'decimal(18,4)?', 'decimal(38,10)?'] as const).map((type) => [type, decimals(type)]),
  ),
};

/** Runs of values from a pool, so that dictionaries of many sizes and both kinds of run turn up. */
const columnOf = (type: string) =>
  fc
    .tuple(
      fc.array(fc.option(SAMPLES[type], { freq: 8 }), { minLength: 1, maxLength: 70, size: 'max' }),
      fc.array(fc.tuple(fc.nat(), fc.constantFrom(1, 1, 1, 1, 1, 2, 7, 8, 9, 60)), {
        minLength: 1,
        maxLength: 120,
        size: 'max',
      }),
    )
    .map(([pool, runs]) => runs.flatMap(([pick, length]) => Array<Sample>(length).fill(pool[pick % pool.length])));

function vectorOf(type: ColumnType, samples: Sample[]) {
  const width = valueBytes(type);
  return {
    values: Buffer.concat(samples.map((sample) => sample?.bytes ?? Buffer.alloc(width, 0x7f))),
    lengths:
      width === 0 ? new Uint8Array(Uint32Array.from(samples, (sample) => sample?.bytes.length ?? 0).buffer) : undefined,
    nulls: samples.includes(null) ? Uint8Array.from(samples, (sample) => Number(sample === null)) : undefined,
  };
}

const encodingsOf = async (file: Buffer) =>
  (await select(file, 'SELECT encodings FROM parquet_metadata($file)')).flat();
const numbered = <T>(count: number, make: (row: number) => T) => Array.from({ length: count }, (_, row) => make(row));

describe('encodings', () => {
  it.each(Object.keys(SAMPLES) as ColumnType[])('give back %s from rows, slots and vectors alike', async (type) => {
    const property = fc.asyncProperty(columnOf(type), fc.nat(), async (samples, pick) => {
      const file = await fileOf(
        { a: type },
        samples.map((sample) => ({ a: (sample?.value ?? null) as never })),
      );
      expect((await select(file, 'SELECT a::VARCHAR FROM $file')).flat()).toEqual(
        samples.map((one) => one?.text ?? null),
      );
      const cut = pick % samples.length;
      const mixed = await fileFedBy({ a: type }, (writer) => {
        const one = samples[cut];
        writer.writeVectors(cut, [vectorOf(type, samples.slice(0, cut))]);
        if (one === null) writer.columns.a.push(null);
        else if (valueBytes(type) === 0) writer.columns.a.pushBytes(one.bytes, 0, one.bytes.length);
        else writer.columns.a.pushSlot(one.bytes, 0);
        writer.endRow();
        writer.writeVectors(samples.length - cut - 1, [vectorOf(type, samples.slice(cut + 1))]);
      });
      expect(mixed.equals(file)).toBe(true);
      const extremes = await select(
        file,
        'SELECT min(a)::VARCHAR, max(a)::VARCHAR FROM (FROM $file ORDER BY random())',
      );
      for (const text of extremes[0].filter((one) => one !== null)) {
        const literal =
          valueBytes(type) === 0 ? `decode(from_hex('${Buffer.from(`${text}`).toString('hex')}'))` : `'${text}'`;
        const [[found]] = await select(file, `SELECT count(*) FROM $file WHERE a = ${literal}`);
        expect(Number(found)).toBe(samples.filter((sample) => sample?.text === text).length);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 12 });
  });

  it('use a dictionary where values repeat, and not where they do not', async () => {
    const rows = numbered(50_000, (row) => ({
      few: `kind ${(row * row) % 97}`,
      all: `row ${row}`,
      some: Math.sin(row % 9000),
    }));
    const file = await fileOf({ few: 'string', all: 'string', some: 'double' }, rows);
    expect(await encodingsOf(file)).toEqual(['PLAIN_DICTIONARY, RLE', 'PLAIN, RLE', 'PLAIN_DICTIONARY, RLE']);
    expect(JSON.stringify(await select(file, 'FROM $file'))).toBe(JSON.stringify(rows.map(Object.values)));
  });

  it('end row groups at the same rows however vectors are cut', async () => {
    const rows = GROUP_ROWS + 70_000;
    // Short rows fill the first group by their number, and long ones the second by their size.
    const lengths = Uint32Array.from({ length: rows }, (_, row) => (row < GROUP_ROWS ? row % 3 : 600));
    const fed = (batch: number) =>
      fileFedBy({ a: 'string' }, (writer) => {
        for (let row = 0; row < rows; row += batch) {
          const part = lengths.slice(row, row + batch);
          const values = Buffer.alloc(
            part.reduce((sum, size) => sum + size),
            'x',
          );
          writer.writeVectors(part.length, [{ values, lengths: new Uint8Array(part.buffer) }]);
        }
      });
    const file = await fed(rows);
    expect(file.equals(await fed(999))).toBe(true);
    const groups = await select(file, 'SELECT row_group_num_rows::INT FROM parquet_metadata($file)');
    expect(groups.flat()).toEqual([GROUP_ROWS, 55_554, 14_446]);
  });

  it('hold a value that the kernel has no room for', async () => {
    const file = await fileOf({ a: 'string?' }, [{ a: null }, { a: 'ż' }, { a: 'x'.repeat(VALUES_BYTES) }]);
    expect((await select(file, 'SELECT length(a)::INT FROM $file')).flat()).toEqual([null, 1, VALUES_BYTES]);
  });

  it('give the same rows without WebAssembly', async () => {
    const types = Object.keys(SAMPLES);
    const columns = Object.fromEntries(types.map((type) => [type, type as ColumnType]));
    const samples = fc.sample(fc.record(Object.fromEntries(types.map((type) => [type, fc.option(SAMPLES[type])]))), {
      seed: 1,
      numRuns: 99,
    });
    const rows = samples.map((row) => Object.fromEntries(types.map((type) => [type, row[type]?.value ?? null])));
    const script = `
      const { ParquetWriter } = require('./lib/formats/parquet/parquet-writer');
      delete globalThis.WebAssembly;
      const writer = new ParquetWriter(${JSON.stringify(columns)}, (chunk) => process.stdout.write(Buffer.from(chunk)));
      for (const row of ${inspect(rows, { breakLength: Infinity, maxStringLength: null })}) writer.write(row);
      writer.close();`;
    const { outputFiles } = buildSync({
      stdin: { contents: script, resolveDir: process.cwd() },
      bundle: true,
      platform: 'node',
      write: false,
    });
    const { stdout } = spawnSync(process.execPath, { input: outputFiles[0].text });
    const sql = 'SELECT COLUMNS(*)::VARCHAR FROM $file';
    expect(await select(stdout, sql)).toEqual(await select(await fileOf(columns, rows as never[]), sql));
    expect(new Set(await encodingsOf(stdout))).toEqual(new Set(['PLAIN, RLE']));
  });

  it('compress with zstd, or say which Node does', async () => {
    const rows = numbered(2000, (row) => ({ a: row % 5 === 0 ? null : `row ${row}`, b: row % 3 }));
    const file = fileOf({ a: 'string?', b: 'int' }, rows, 'zstd');
    if (!('zstdCompressSync' in zlib))
      return expect(file).rejects.toThrow('compression=zstd needs Node 22.15 or later');
    expect(await select(await file, 'FROM $file')).toEqual(rows.map(Object.values));
    expect(await select(await file, 'SELECT DISTINCT compression FROM parquet_metadata($file)')).toEqual([['ZSTD']]);
  });
});
