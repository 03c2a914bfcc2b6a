import { csv, defineJob, sum } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { loadManifest } from '../../../lib/engine/state/stored-manifest';
import { statusOf } from '../../../lib/engine/status';
import { LocalRun } from '../../engine/local-run';
import { filesHolding } from './lake-text';
import { TableRun } from './tables';

const OMIT = { settings: { 'reject-text': 'omit' } };
const FILES = { 'a.csv': 'n,mail\n1,ann@x\nSECRET,bob@x\n' };
const REJECTS = 'SELECT source_key, byte_offset, reason, record, cause FROM t_rejects';
const BARE = [['rows/a.csv', 15, 'bad_number', '', 'n: it is no number that fits.']];

it('takes the text out of the rejects that a table has, and reads no file for that', async () => {
  const table = new TableRun({ columns: { n: 'int', mail: 'string' } }, FILES);
  await table.run();
  expect(await table.query('SELECT record FROM t_rejects')).toEqual([['SECRET,bob@x']]);
  expect((await table.run(OMIT)).records.read).toBe(0);
  expect(await table.query(REJECTS)).toEqual(BARE);
});

it('takes the text out of the cause that status gives for a refused file', async () => {
  const table = new TableRun({ columns: { n: 'int' } }, { 'a.csv': 'n\nSECRET\n' });
  await table.run();
  await table.run(OMIT);
  const { lake, sources } = table.context();
  const { refused } = await statusOf(lake, (await loadManifest(lake, 't'))!.manifest, sources);
  expect(refused).toMatchObject([{ cause: expect.stringMatching(/n: it is no number that fits\.$/) }]);
  expect((await table.run()).status).toBe('idle');
});

it('is omit for a table with a private column, whatever the lake remembers or a run asks for', async () => {
  const table = new TableRun({ columns: { n: 'int', mail: 'string' }, ...OMIT }, FILES);
  const keep = { settings: { 'reject-text': 'keep' } };
  await table.run(keep);
  table.edit({ columns: { n: 'int', mail: { type: 'string', private: true } } });
  await expect(table.run(keep)).rejects.toThrow('Give omit, since the table has a private column');
  await table.run();
  expect(await table.query(REJECTS)).toEqual(BARE);
  expect(await table.rows('* EXCLUDE (bucket)')).toEqual([[1]]);
});

it('leaves no text of a bad record, and no thrown message, in the lake of a defineJob', async () => {
  const job = defineJob({
    name: 't',
    sources: { rows: csv({ word: 'text', n: 'count' }) },
    tables: { t: { n: 'bigint' } },
    partitionKey: 'bucket',
    map({ word, n }, emit) {
      if (n === 0) throw new Error(word);
      emit('all', 'key', n);
    },
    combine: sum,
    reduce: (_, n, { write }) => write('t', { n }),
  }) as Job;
  const local = new LocalRun(job, {
    'rows/a.csv': 'word,n\na,1\nb,2\nSECRET,0\nc,SECRET\n',
    'rows/b.csv': 'word,n\nSECRET,0\n',
    'rows/c.csv': 'SECRET;and;more\nSECRET;and;more\n',
  });
  const record = await local.run(OMIT);
  expect(record).toMatchObject({ files: { refused: 2 }, records: { rejected: 2 } });
  expect(await local.query('SELECT cause FROM t_rejects ORDER BY byte_offset')).toEqual([
    ['a function threw, and the error is not shown, since reject-text is omit.'],
    ['n: it is no number that fits.'],
  ]);
  expect(await filesHolding(local.lake, 'SECRET')).toEqual([]);
});

const PRIVATE = { type: 'string?', private: true } as const;

it('refuses a file in which a position gives a private field to another column', async () => {
  const table = new TableRun(
    { columns: { n: 'int', mail: PRIVATE, other: { type: 'string', from: 2 } } },
    { 'a.csv': 'n,mail\n1,SECRET\n', 'b.csv': 'n,city,mail\n2,Bern,SECRET\n' },
  );
  expect((await table.run()).refusals).toEqual([
    { file: 'rows/a.csv', cause: expect.stringContaining('mail is private, but other would store its field') },
  ]);
  expect(await table.rows('n, other')).toEqual([[2, 'Bern']]);
  expect(await filesHolding(table.lake, 'SECRET')).toEqual([]);
});

it.each(['other:user', 'other:user.mail', 'other:*', 'mail:other'])('stops for rows.columns=%s', async (chosen) => {
  const table = new TableRun(
    { format: 'json', columns: { mail: { ...PRIVATE, from: 'user.mail' }, other: 'json?' } },
    { 'a.json': '{"user":{"mail":"SECRET"},"other":"SECRET"}\n' },
  );
  await expect(table.run({ settings: { 'rows.columns': chosen } })).rejects.toThrow('mail is private');
  expect(await filesHolding(table.lake, 'SECRET')).toEqual([]);
});

it('names an unused field by its header only if that cannot be a record', async () => {
  const table = new TableRun(
    { columns: { n: 'string', mail: PRIVATE } },
    { 'a.csv': 'n,mail,phone\n1,a,2\n', 'b.csv': `n,SECRET\n${'1,x\n'.repeat(20)}` },
  );
  expect((await table.run({ shardBytes: 20 })).warnings).toEqual(
    expect.arrayContaining([
      expect.stringContaining('rows/a.csv: no column of t takes the field phone.'),
      expect.stringContaining('rows/b.csv: no column of t takes the field at place 2.'),
    ]),
  );
  expect(await filesHolding(table.lake, 'SECRET')).toEqual([]);
});

it('tells a throw, a wrong column name, a misfit and a malformed record apart', async () => {
  const table = new TableRun(
    {
      format: 'json',
      columns: { n: 'int', ok: 'boolean?', mail: PRIVATE },
      where: (row) => (row.n === 1 ? JSON.parse(row.mail as string) : row.n === 2 ? row.maill : true),
      settings: { 'max-bad-percent': '100' },
    },
    { 'a.json': '{"n":0}\n{"n":1,"mail":"SECRET"}\n{"n":2}\n{"n":3,"ok":"SECRET"}\n{"n":SECRET}\n' },
  );
  await table.run();
  expect(await table.causes()).toEqual([
    'where: a function threw, and the error is not shown, since reject-text is omit.',
    'where: it asks for a column that the row does not have. Did you mean mail?',
    "ok: it does not fit the column's type.",
    'it is malformed.',
  ]);
  expect(await filesHolding(table.lake, 'SECRET')).toEqual([]);
});
