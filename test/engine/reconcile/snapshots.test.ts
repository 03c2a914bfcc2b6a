import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { uploadInput } from '../../../lib/cli/stack/upload';
import { defineTable, type TableDefinition } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { FULL_LIMITS } from '../../../lib/engine/limits';
import { loadManifest } from '../../../lib/engine/state/stored-manifest';
import { statusOf } from '../../../lib/engine/status';
import type { ObjectStore } from '../../../lib/storage/object-store';
import { LocalRun } from '../local-run';
import { watchedSources } from '../watched-store';

const tableOf = (more: object) =>
  defineTable({ name: 't', format: 'csv', columns: { id: 'int', tag: 'string' }, ...more } as TableDefinition) as Job;
const DATED = { path: 'list_{date}.csv', snapshot: { latest: 'date' } };
const COSTS = {
  path: '{month}/{version}/*.csv',
  snapshot: { latest: 'version', per: ['month'], ready: '*Manifest.json' },
};
const csv = (count: number, tag: string) =>
  `id,tag\n${Array.from({ length: count }, (_, id) => `${id},${tag}\n`).join('')}`;
const tags = async (local: LocalRun) =>
  Object.fromEntries(await local.query('SELECT tag, count(*)::int FROM t GROUP BY 1'));

async function status(local: LocalRun) {
  const { lake, sources } = local.context();
  return statusOf(lake, (await loadManifest(lake, 't'))!.manifest, sources);
}

it('reads only the newest snapshot, and the one before when that is forgotten', async () => {
  const local = new LocalRun(tableOf(DATED), { 'rows/list_9.csv': csv(5, 'a'), 'rows/list_10.csv': csv(3, 'b') });
  expect((await local.run()).records.accepted).toBe(3);
  local.write({ 'rows/list_8.csv': csv(4, 'late') });
  expect(await local.run()).toMatchObject({ status: 'idle', inputBytesRead: 0, files: { passedOver: 2 } });
  expect(await status(local)).toMatchObject({
    pending: [],
    snapshots: [{ snapshot: 'date=10', state: 'current' }, { state: 'superseded', cause: 'date=10 is newer.' }, {}],
  });
  local.remove('rows/list_10.csv');
  await local.run();
  expect(await tags(local)).toEqual({ b: 3 });
  await local.run({ forget: ['rows/list_10.csv'] });
  expect(await tags(local)).toEqual({ a: 5 });
  for (const day of [8, 9]) local.remove(`rows/list_${day}.csv`);
  expect((await local.run({ forget: ['rows/list_9.csv'] })).warnings).toEqual([
    expect.stringContaining('has no other'),
  ]);
});

it('refuses a truncated snapshot once, and takes it when the check is loosened', async () => {
  const local = new LocalRun(tableOf(DATED), { 'rows/list_1.csv': csv(503, 'old') });
  await local.run({ settings: { 'max-shrink-percent': '20' } });
  local.write({ 'rows/list_2.csv': csv(56, 'new') });
  expect(await local.run()).toMatchObject({
    files: { refused: 1, added: 0 },
    tables: {},
    refusals: [{ file: 'rows/list_2.csv' }],
  });
  expect((await local.run()).status).toBe('idle');
  expect((await status(local)).refused).toMatchObject([{ file: 'rows/list_2.csv' }]);
  local.write({ 'rows/list_1.csv': csv(100, 'cut') });
  expect((await local.run()).refusals).toMatchObject([{ file: 'rows/list_1.csv' }]);
  expect(await tags(local)).toEqual({ old: 503 });
  await local.run({ settings: { 'max-shrink-percent': '90' } });
  expect(await tags(local)).toEqual({ new: 56 });
});

it('reads only the new delivery of a refused snapshot, and counts each file once', async () => {
  const local = new LocalRun(tableOf(DATED), { 'rows/list_1.csv': csv(503, 'a') });
  await local.run({ settings: { 'min-records': '100' } });
  local.write({ 'rows/list_2.csv': csv(56, 'a') });
  await local.run();
  expect((await status(local)).accepted).toBe(1);
  local.write({ 'rows/list_2.csv': csv(503, 'a') });
  expect(await local.run()).toMatchObject({
    inputBytesRead: csv(503, 'a').length,
    files: { changed: 1, removed: 1, unchanged: 0 },
    warnings: [],
  });
  expect(await tags(local)).toEqual({ a: 503 });
});

it('uploads a marker, and does so last', async () => {
  const job = tableOf({ path: '{v}/*.csv', snapshot: { latest: 'v', ready: '_SUCCESS' } });
  const from = new LocalRun(job, { 'rows/1/_SUCCESS': '', 'rows/1/_other': 'x', 'rows/1/a.csv': csv(1, 'a') });
  const written: string[] = [];
  const to = watchedSources(new LocalRun(job).context().sources, ({ key }, moment) => {
    if (moment === 'after') written.push(key);
  });
  await uploadInput(job, from.context().sources, to);
  expect(written).toEqual(['1/a.csv', '1/_SUCCESS']);
});

it('takes the newest good snapshot in the run that refuses a newer one', async () => {
  const files = { 'rows/list_1.csv': csv(4, 'a'), 'rows/list_2.csv': csv(3, 'b'), 'rows/list_3.csv': 'id,tag\nx,x\n' };
  const local = new LocalRun(tableOf(DATED), files);
  expect(await local.run()).toMatchObject({ records: { accepted: 3 }, files: { refused: 1, pending: 0 } });
  expect(await tags(local)).toEqual({ b: 3 });
});

it('takes snapshots with equal or longer bytes without a warning', async () => {
  const local = new LocalRun(tableOf(DATED));
  for (const [day, count] of [20, 20, 30, 30, 10].entries()) {
    if (day === 3) local.remove('rows/list_2.csv');
    local.write({ [`rows/list_${day}.csv`]: csv(count, 'a') });
    expect(await local.run()).toMatchObject({ warnings: [], inputBytesRead: csv(count, 'a').length });
    expect(await tags(local)).toEqual({ a: count });
  }
});

it('switches a cost report in one commit, after a backlog and a marker that has expired', async () => {
  const local = new LocalRun(tableOf(COSTS), {
    'rows/03/20240302T010000Z/cur-1.csv.gz': gzipSync(csv(2, 'old')),
    'rows/03/20240302T010000Z/cur-Manifest.json': '{}',
    'rows/03/cur-Manifest.json': '{}',
    'rows/02/20240229T010000Z/cur-1.csv': csv(1, 'feb'),
    'rows/02/20240229T010000Z/cur-Manifest.json': '{}',
    'rows/03/20240303T010000Z/cur-Manifest.json': '{}',
    'rows/03/20240304T010000Z/cur-1.csv': csv(9, 'unready'),
  });
  expect((await local.run()).snapshots![0]).toMatchObject({
    state: 'waiting',
    cause: expect.stringContaining('*Manifest.json'),
  });
  local.remove('rows/03/20240303T010000Z/cur-Manifest.json');
  local.write({ 'rows/03/20240303T010000Z/cur-1.csv': csv(3, 'x'), 'rows/03/20240303T010000Z/cur-2.csv': csv(4, 'y') });
  const small = { limits: { ...FULL_LIMITS, filesPerRun: 1 } };
  expect(await local.run({}, small)).toMatchObject({ files: { pending: 1 }, tables: {} });
  expect((await local.run({}, small)).records.accepted).toBe(4);
  expect(await tags(local)).toEqual({ feb: 1, x: 3, y: 4 });
  expect((await status(local)).pending).toEqual([]);
});

it('restores a file of the current snapshot, and none of a superseded one', async () => {
  const local = new LocalRun(tableOf(DATED));
  for (const tag of ['a', 'b', 'c']) {
    local.write({ 'rows/list_1.csv': csv(2, tag) });
    await local.run();
  }
  await local.run({ restore: ['rows/list_1.csv'] });
  expect(await tags(local)).toEqual({ b: 2, c: 2 });
  local.write({ 'rows/list_2.csv': csv(1, 'd') });
  await local.run();
  expect(await tags(local)).toEqual({ d: 1 });
  await expect(local.run({ restore: ['rows/list_1.csv'] })).rejects.toThrow('holds no version');
});

it('adds and removes snapshot without reading an accepted file again', async () => {
  const local = new LocalRun(tableOf({}), { 'rows/list_1.csv': csv(5, 'a'), 'rows/list_2.csv': csv(4, 'b') });
  await local.run();
  expect((await local.run({}, { job: tableOf(DATED) })).inputBytesRead).toBe(0);
  expect(await tags(local)).toEqual({ b: 4 });
  local.write({ 'rows/list_3.csv': csv(1, 'c') });
  await local.run({ settings: { 'min-records': '2' } }, { job: tableOf(DATED) });
  expect((await local.run()).records.accepted).toBe(5);
  expect(await tags(local)).toEqual({ a: 5, b: 4, c: 1 });
});

it('orders snapshots by the type of their column, and passes over a value that does not fit', async () => {
  const columns = { id: 'int', tag: 'string', sent: { type: 'date', from: '$path.date' } };
  const local = new LocalRun(tableOf({ ...DATED, columns, settings: { 'date-order': 'dmy' } }), {
    'rows/list_31.01.2024.csv': csv(1, 'jan'),
    'rows/list_01.02.2024.csv': csv(1, 'feb'),
    'rows/list_final.csv': csv(1, 'final'),
  });
  expect((await local.run()).warnings).toEqual([expect.stringContaining('list_final.csv was not read')]);
  expect(await tags(local)).toEqual({ feb: 1 });
});

it('reads and stores no more after 30 daily snapshots than twice what the first needed', async () => {
  const local = new LocalRun(tableOf(DATED));
  let bytes = 0;
  const counted = (store: ObjectStore): ObjectStore =>
    Object.assign(Object.create(store), {
      async get(key: string) {
        const object = await store.get(key);
        bytes += object?.body.length ?? 0;
        return object;
      },
      async *read(...args: Parameters<ObjectStore['read']>) {
        for await (const chunk of store.read(...args)) {
          bytes += chunk.length;
          yield chunk;
        }
      },
    });
  const reads: number[] = [];
  for (let day = 1; day <= 30; day++) {
    local.write({ [`rows/list_${day}.csv`]: csv(5000, `day${day % 10}`) });
    const { lake, sources } = local.context();
    bytes = 0;
    await local.run({}, { lake: counted(lake), sources: { rows: { store: counted(sources.rows!.store) } } });
    reads.push(bytes);
  }
  expect(Math.max(...reads)).toBeLessThanOrEqual(2 * reads[0]!);
  const partials = fs.readdirSync(join(local.lake, 'partials'), { recursive: true, withFileTypes: true });
  // The current one, and those that the copies of the manifest keep for --recover.
  expect(partials.filter((entry) => entry.isFile()).length).toBeLessThanOrEqual(3);
});

it.each([
  [{ path: '{v}/*.csv', snapshot: { latest: 'v' } }, 'snapshot needs ready'],
  [{ path: '{version}.csv', snapshot: { latest: 'verison' } }, /"verison".*version/],
  [{ path: '{v}_*.csv', snapshot: { latest: 'v', ready: '*.done' } }, 'must say which one it marks'],
  [{ path: '{v}.csv', snapshot: { latest: 'v', per: 'v' } }, 'must be a list'],
  [{ path: '{v}.csv', snapshot: 'v' }, 'must name a path value'],
])('refuses the definition %j', (more, fault) => {
  expect(() => tableOf(more)).toThrow(fault);
});

it.each([
  [{ path: '{v}_*.csv', snapshot: { latest: 'v', ready: '{v}.done' } }, '#_a.csv', '#.done'],
  [{ snapshot: { latest: 'v', ready: '_SUCCESS' } }, 'v=#/part=1/a.csv', 'v=#/_SUCCESS'],
  [{ path: '{v}/data/*', snapshot: { latest: 'v', ready: 'done' } }, '#/data/a.csv', '#/data/done'],
])('waits for the marker of %j', async (more, file, marker) => {
  const at = (path: string, version: number) => `rows/${path.replace('#', `${version}`)}`;
  const local = new LocalRun(tableOf(more), {
    [at(file, 1)]: csv(1, 'a'),
    [at(marker, 1)]: 'ok',
    [at(file, 2)]: csv(1, 'b'),
  });
  await local.run();
  expect(await tags(local)).toEqual({ a: 1 });
  local.write({ [at(marker, 2)]: 'ok' });
  await local.run();
  expect(await tags(local)).toEqual({ b: 1 });
});
