import type { Entry } from '../../../lib/engine/entries/entry';
import type { Partition } from '../../../lib/engine/job';
import type { ColumnVector } from '../../../lib/schema/columns';
import { landed, tableJob } from './tables';

/* Lakes hold these for years. If a test here fails, add a format rather than change its values. */

const BLOCK =
  '/wEAAAAAAAAAAAMAlylPBcNgRqOuk6p6AQAAD0ZXd4rhAAAArgYpvrtjAwAAIAAAAAYAAAAGAAAA/v///xEDAAAAFAAwAHAAQC4i/////wE9w////68DBAUACQEIAQQCCQk8AAEQAwAAAAkAGgN0ZWHFvP4CAP4CAP4CAP4CAP4CAP4CAAECJMW8xbzFvMW8xbwiAAAABgAAAAYAAAAAAAAAAAAA8D8VAAAAAAAAAAAAAAAAAAAAIA==';

it('reads a block of format 1 into a table that has changed since', async () => {
  const job = tableJob({ columns: { s: 'string?', added: 'int?', n: 'bigint' } });
  const bytes = Buffer.from(BLOCK, 'base64');
  let read: unknown;
  const writeVectors = (rows: number, [s, added, n]: ColumnVector[]) => {
    const numbers = Array.from({ length: rows }, (_, row) => Number(Buffer.from(n!.values).readBigInt64LE(8 * row)));
    read = [Buffer.from(s!.values).toString(), [...s!.nulls!], [...added!.nulls!], numbers];
  };
  const scan: Partition['scan'] = async (visit) =>
    visit({ bytes, keyStart: 0, keyEnd: bytes.length, count: 6 } as Entry, { key: 'rows/a', path: 'a' });
  await job.reducers.table!.prepare({ settings: {}, lookup: () => {} })({
    tables: { t: { writeVectors } },
    scan,
  } as never);
  expect(read).toEqual([
    `${'tea'.repeat(4)}${'ż'.repeat(200)}`,
    [0, 0, 1, 0, 0, 0],
    [1, 1, 1, 1, 1, 1],
    [1, -2, 3, 4, 5, 70_000],
  ]);
});

it('gives each key the bucket that it always had', async () => {
  const { table } = await landed(
    { columns: { n: 'bigint', s: 'string' }, key: ['n', 's'] },
    'n,s\n1,a\n2,a\n-3,żółw and more\n',
  );
  expect((await table.rows('n, bucket')).map(([, bucket]) => bucket)).toEqual(['13', '08', '08']);
});
