import { defineTable } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { LocalRun } from '../local-run';

const job = defineTable({ name: 't', format: 'csv', columns: { id: 'int', tag: 'string' } }) as Job;
const csv = (count: number, tag: string) =>
  `id,tag\n${Array.from({ length: count }, (_, id) => `${id},${tag}\n`).join('')}`;
const tags = (local: LocalRun) => local.query('SELECT tag, count(*)::int FROM t GROUP BY 1 ORDER BY 1');

it.each([
  ['a truncated file', csv(56, 'new'), /56 accepted records, 89% fewer than the 503/, [['new', 56]]],
  ['an emptied file', '', /0 accepted records, 100% fewer/, []],
])('refuses %s once, and takes it when max-shrink-percent is raised', async (_, content, cause, rows) => {
  const local = new LocalRun(job, { 'rows/a.csv': csv(503, 'old'), 'rows/b.csv': csv(1, 'other') });
  await local.run({ settings: { 'max-shrink-percent': '50' } });
  local.write({ 'rows/a.csv': content });
  expect((await local.run()).refusals).toEqual([{ file: 'rows/a.csv', cause: expect.stringMatching(cause) }]);
  expect(await tags(local)).toEqual([
    ['old', 503],
    ['other', 1],
  ]);
  expect(await local.run()).toMatchObject({ status: 'idle', inputBytesRead: 0 });
  const loosened = await local.run({ settings: { 'max-shrink-percent': '100' } });
  expect(loosened.inputBytesRead).toBe(content.length);
  expect(await tags(local)).toEqual([...rows, ['other', 1]]);
});

it('accepts a file that is exactly at both limits', async () => {
  const local = new LocalRun(job, { 'rows/a.csv': csv(10, 'old') });
  await local.run({ settings: { 'max-shrink-percent': '50', 'min-records': '5' } });
  local.write({ 'rows/a.csv': csv(5, 'new') });
  expect((await local.run()).refusals).toEqual([]);
});

it('holds only new content to min-records', async () => {
  const local = new LocalRun(job, { 'rows/a.csv': csv(2, 'a') });
  await local.run();
  expect(await local.run({ settings: { 'min-records': '5' } })).toMatchObject({ inputBytesRead: 0, tables: {} });
  local.write({ 'rows/b.csv': csv(4, 'b'), 'rows/c.csv': csv(5, 'c') });
  expect((await local.run({ rebuild: true })).refusals.map(({ file }) => file)).toEqual(['rows/b.csv']);
  expect(await tags(local)).toEqual([
    ['a', 2],
    ['c', 5],
  ]);
  expect((await local.run({ settings: { 'min-records': '4' } })).records.accepted).toBe(4);
  expect(await tags(local)).toEqual([
    ['a', 2],
    ['b', 4],
    ['c', 5],
  ]);
});
