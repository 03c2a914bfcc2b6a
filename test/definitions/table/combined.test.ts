/* Snapshots, path columns, explode and change feeds, together with edits and with each other. */
import { gzipSync } from 'node:zlib';
import type { Job } from '../../../lib/engine/job';
import { type Declared, TableRun, tableJob } from './tables';

const DATED = { path: 'list_{v}.csv', snapshot: { latest: 'v' } };
const MARKED = { path: '{v}/*.csv', snapshot: { latest: 'v', ready: '_SUCCESS' } };
const columns = { id: 'int', tag: 'string' } as const;
const month = { type: 'int', from: '$path.month' } as const;

it('asks about an expired snapshot after an edit only if no successor replaces it in that run', async () => {
  const table = new TableRun({ ...DATED, columns }, { 'list_1.csv': 'id,tag\n1,a\n' });
  await table.run();
  table.remove('rows/list_1.csv');
  await table.run();
  table.edit({ ...DATED, columns: { ...columns, id: 'bigint' } });
  await expect(table.run()).rejects.toThrow('--on-missing');
  table.add({ 'list_2.csv': 'id,tag\nbad,b\n' });
  await expect(table.run()).rejects.toThrow('--on-missing');
  table.add({ 'list_2.csv': 'id,tag\n2,b\n' });
  expect((await table.run()).warnings).toEqual([]);
  expect(await table.rows('tag')).toEqual([['b']]);
  table.remove('rows/list_2.csv');
  table.add({ 'list_3.csv': 'id,tag\n3,c\n' });
  expect((await table.run({ rebuild: true, onMissing: 'keep' })).warnings).toEqual([]);
  expect(await table.rows('tag')).toEqual([['c']]);
});

it('follows a sender whose new snapshot has other fields than the one before', async () => {
  const table = new TableRun({ ...DATED, columns }, { 'list_1.csv': 'id,tag\n1,a\n' });
  await table.run();
  table.edit({ ...DATED, columns: { id: 'int', label: 'string' } });
  table.add({ 'list_2.csv': 'id,label\n2,b\n' });
  expect(await table.run()).toMatchObject({ files: { added: 1, refused: 0 }, refusals: [] });
  expect(await table.rows('label')).toEqual([['b']]);
  expect((await table.run()).status).toBe('idle');
});

it('rebuilds without asking about a deleted file of a waiting snapshot', async () => {
  const files = { '1/a.csv': 'id,tag\n1,a\n', '1/_SUCCESS': '' };
  const table = new TableRun({ ...MARKED, columns }, files);
  await table.run();
  table.add({ '2/a.csv': 'id,tag\n2,b\n', '2/b.csv': 'id,tag\nbad,b\n', '2/_SUCCESS': '' });
  await table.run();
  table.remove('rows/2/a.csv');
  await table.run({ rebuild: true });
  expect(await table.rows('tag')).toEqual([['a']]);
});

it('refuses a staged file on which a reducer fails, and keeps the snapshot before', async () => {
  const table = new TableRun({ ...MARKED, columns }, { '1/a.csv': 'id,tag\n1,a\n', '1/_SUCCESS': '' });
  const [name, reducer] = Object.entries(table.job.reducers)[0]!;
  const prepare: Job['reducers'][string]['prepare'] = async (context) => {
    const reduce = await reducer.prepare(context);
    return async (partition) => {
      await partition.scan((_, file) => {
        if (file.key === 'rows/2/a.csv') throw new Error('it cannot be reduced');
      });
      return reduce(partition);
    };
  };
  Object.assign(table.job.reducers, { [name]: { ...reducer, prepare } });
  await table.run();
  table.add({ '2/a.csv': 'id,tag\n2,b\n', '2/b.csv': 'id,tag\nbad,b\n', '2/_SUCCESS': '' });
  await table.run();
  table.add({ '2/b.csv': 'id,tag\n3,c\n' });
  expect(await table.run()).toMatchObject({ files: { unchanged: 1 }, refusals: [{ file: 'rows/2/a.csv' }] });
  expect(await table.rows('tag')).toEqual([['a']]);
  expect((await table.run()).status).toBe('idle');
  table.remove('rows/2/a.csv');
  await table.run();
  expect(await table.rows('tag')).toEqual([['c']]);
});

it.each<[string, Declared['columns'], number]>([
  ['an int', { month }, 1],
  ['a string', { month: { ...month, type: 'string' } }, 2],
  ['both', { month, text: { ...month, type: 'string' } }, 2],
])('compares month=1 with month=01 as %s', async (_, more, count) => {
  const table = new TableRun({ columns: { ...columns, ...more } }, { 'month=1/a.csv': 'id,tag\n1,a\n' });
  await table.run();
  table.rename('rows/month=1/a.csv', 'rows/month=01/a.csv');
  await table.run();
  expect(await table.rows()).toHaveLength(count);
});

it('compares the per values of snapshots as their columns do', async () => {
  const table = new TableRun(
    { path: '{month}/{v}.csv', snapshot: { latest: 'v', per: ['month'] }, columns: { ...columns, month } },
    { '1/1.csv': 'id,tag\n1,old\n', '01/2.csv': 'id,tag\n1,new\n', '2/1.csv': 'id,tag\n1,other\n' },
  );
  await table.run();
  expect((await table.rows('tag')).flat()).toEqual(['new', 'other']);
});

it('says that an edit of path has left out files, when it asks what becomes of their rows', async () => {
  const files = { '1/a.csv': 'id,tag\n1,a\n', '1/b.csv': 'id,tag\n2,b\n' };
  const table = new TableRun({ path: '{month}/*.csv', columns: { ...columns, month } }, files);
  await table.run();
  table.edit({ path: '{month}/a*.csv', columns: { ...columns, month } });
  await expect(table.run()).rejects.toThrow('no longer matches files that have rows in the tables: rows/1/b.csv. Mend');
});

it("keeps an element's other fields under the name of its list", async () => {
  const table = new TableRun(
    {
      format: 'json',
      explode: 'items',
      columns: { sku: { type: 'string?', from: 'items[].sku' }, rest: { type: 'json', from: '*' } },
    },
    { 'a.json': '{"id":1,"items":[{"sku":"a","note":"gift"},{"sku":"b"}]}\n' },
  );
  await table.run();
  expect((await table.rows('rest')).flat()).toEqual(['{"id":1,"items":{"note":"gift"}}', '{"id":1}']);
});

it("does not warn of the file of a DynamoDB table's empty partition", async () => {
  const table = new TableRun(
    { format: 'dynamodb', columns: { id: 'string' } },
    { 'a.json.gz': gzipSync('{"Item":{"id":{"S":"a"}}}\n'), 'b.json.gz': gzipSync('') },
  );
  expect(await table.run()).toMatchObject({ files: { added: 2 }, warnings: [] });
});

it('lists the fields of a table only for a wrong one that is near none', () => {
  const withField = (field: string) => () => tableJob({ columns, [field]: 1 });
  expect(withField('wehre')).toThrow(/\(did you mean "where"\?\)\.$/);
  expect(withField('banana')).toThrow('it takes name,');
});
