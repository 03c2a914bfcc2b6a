import { csv, defineJob, sum } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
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
    ['it is malformed, or a function failed on it.'],
    ['n: it is no number that fits.'],
  ]);
  expect(await filesHolding(local.lake, 'SECRET')).toEqual([]);
});
