import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Compression } from '../../lib/formats/parquet/compression';
import { type ColumnType, FIRST_DAY, LAST_DAY } from '../../lib/schema/columns';
import { fileOf, joined, select } from '../formats/parquet/files';
import { type Case, caseOf, cellOf } from './parquet-questions';

const DAY_MS = 86_400_000;
const ROWS = 600;
const nines = (count: number) => '9'.repeat(count);
const noise = (n: number) => createHash('sha1').update(`${n}`).digest('hex');

/** For each column, its type, the values at which statistics go wrong, and an ordinary value for any number. */
const EDGES: Record<string, [ColumnType, unknown[], (n: number) => unknown]> = {
  small: ['int?', [-(2 ** 31), 2 ** 31 - 1], (n) => n - 50],
  large: ['bigint?', [-(2n ** 63n), 2n ** 63n - 1n], (n) => (n - 50) * 2 ** 33],
  real: ['double?', [-Infinity, Infinity, 5e-324], (n) => (n - 50) / 7],
  with_nan: ['double?', [Number.NaN, -1e300, 1e300], (n) => n / 7],
  from_zero: ['double?', [-0, 0], (n) => (n + 1) / 7],
  to_zero: ['double?', [0, -0, -1e9], (n) => -(n + 1) / 7],
  flag: ['boolean?', [false], () => true],
  moment: ['timestamp?', [FIRST_DAY * DAY_MS, (LAST_DAY + 1) * DAY_MS - 1, -1], (n) => Date.UTC(1582, 9) + n * DAY_MS],
  // The ordinary ones cross the days that the Gregorian calendar skipped.
  day: ['date?', [FIRST_DAY, LAST_DAY, -1], (n) => Date.UTC(1582, 9) / DAY_MS + n],
  cents: ['decimal(9,2)?', [`-${nines(7)}.99`, `${nines(7)}.99`, '-0.01'], (n) => `${n - 50}.25`],
  money: ['decimal(18,4)?', [`-${nines(14)}.9999`, `${nines(14)}.9999`], (n) => `${n - 50}000000.0001`],
  vast: [
    'decimal(38,10)?',
    [`-${nines(28)}.${nines(10)}`, `${nines(28)}.${nines(10)}`, '-1e-10'],
    (n) => `${n - 50}e9`,
  ],
  // In UTF-16's order the emoji is not the greatest, and as signed bytes neither is above z.
  text: ['string?', ['', '😀', 'Ａ', 'z', 'a\u0000b'], (n) => `Żółw ${n}`],
  long_text: ['string?', [`!${'ż'.repeat(3000)}`, `${'東'.repeat(3000)}z`, '東'.repeat(21)], (n) => noise(n).repeat(2)],
  nested: ['json?', ['"text"', '{"ż":null}'], (n) => `{"n":[${n}]}`],
};

export const ENCODINGS = ['plain', 'dictionary'] as const;

/** Three row groups, of which only the middle one has the edges and the nulls, so that its statistics alone lead a reader to them. */
export async function edgeCase(
  folder: string,
  encoding: (typeof ENCODINGS)[number],
  codec: Compression,
): Promise<Case> {
  const columns = Object.fromEntries(Object.entries(EDGES).map(([name, [type]]) => [name, type]));
  const valueAt = (group: number, row: number, edges: unknown[], ordinary: (n: number) => unknown) => {
    if (group === 1 && row < edges.length) return edges[row];
    if (group === 1 && row % 41 === 40) return null;
    // Runs of one value, then values that take turns.
    return ordinary(encoding === 'plain' ? group * ROWS + row : group * 20 + (row < 100 ? 0 : row % 20));
  };
  const groups = [0, 1, 2].map((group) =>
    Array.from({ length: ROWS }, (_, row) =>
      Object.fromEntries(Object.entries(EDGES).map(([name, [, ...values]]) => [name, valueAt(group, row, ...values)])),
    ),
  );
  const file = await joined(await Promise.all(groups.map((rows) => fileOf(columns, rows as never[], codec))));
  const written = "SELECT DISTINCT encodings, compression FROM parquet_metadata($file) WHERE type <> 'BOOLEAN'";
  expect(await select(file, written)).toEqual([
    [encoding === 'plain' ? 'PLAIN, RLE' : 'PLAIN_DICTIONARY, RLE', codec.toUpperCase()],
  ]);
  const path = join(folder, `${encoding}-${codec}.parquet`);
  writeFileSync(path, file);
  return caseOf(
    [path],
    columns,
    groups.flat().map((row) => Object.values(row).map(cellOf)),
    Object.keys(columns),
  );
}
