import * as fs from 'node:fs';
import { join } from 'node:path';
import { locateSources, openSources } from '../../../lib/cli/places';
import { defineTable } from '../../../lib/definitions/table/define-table';
import { keptFiles, statusOf } from '../../../lib/engine/status';
import { FolderStore } from '../../../lib/storage/folder-store';
import { LocalRun } from '../local-run';
import { ledgerOf, plays, playsRun, total } from '../plays';
import { ALL_PLAYS, FIRST, fixtureFile, oldLake, total as oldTotal, onFirstDay } from '../state/old-lake';
import { viewer } from './viewer';

const queen = (count: number) => plays(['Queen', 1, count]);

async function keptOf(local: LocalRun) {
  const kept: string[] = [];
  for await (const keys of keptFiles(local.context().lake, (await ledgerOf(local)).root)) kept.push(...keys);
  return kept;
}

const NAMESAKES = { 'logs/x': queen(1), 'logs/a/x': plays(['Doors', 1, 10]), 'logs/b/x': plays(['The Doors', 1, 100]) };
const QUIET = { inputBytesRead: 0, warnings: [], refusals: [] };

it('reads only the further files of a wider folder, although one has the name that another had', async () => {
  const local = playsRun(NAMESAKES);
  const view = viewer(local);
  await view('logs/a');
  expect(await view('logs')).toMatchObject({ files: { added: 2, unchanged: 1, kept: 0 }, warnings: [], refusals: [] });
  expect([await total(local), (await view('logs')).status]).toEqual([111, 'idle']);
});

it('keeps what a narrower folder leaves out, and knows it again weeks later', async () => {
  const local = playsRun(NAMESAKES);
  const view = viewer(local);
  await view('logs');
  expect(await view('logs/a')).toMatchObject(QUIET);
  expect([await total(local), await keptOf(local)]).toEqual([111, ['plays/../b/x', 'plays/../x']]);
  expect(await view('logs/b')).toMatchObject(QUIET);
  expect([await total(local), await keptOf(local)]).toEqual([111, ['plays/../a/x', 'plays/../x']]);
  expect(await view('logs')).toMatchObject(QUIET);
  expect([await total(local), await keptOf(local)]).toEqual([111, []]);
});

it('sees that a file has grown, or was overwritten, while it was out of view', async () => {
  const local = playsRun(NAMESAKES);
  const view = viewer(local);
  await view('logs');
  await view('logs/a');
  local.write({ 'logs/x': queen(1) + queen(1000), 'logs/b/x': queen(200) });
  expect((await view('logs')).files).toMatchObject({ replaced: 1, kept: 0 });
  expect(await total(local)).toBe(1211);
});

it('forgets and restores a file by the name that the status gives', async () => {
  const local = playsRun(NAMESAKES);
  const view = viewer(local);
  await view('logs');
  local.write({ 'logs/a/x': queen(20) });
  await view('logs');
  await view('logs/a', {}, 1000);
  const { replaced } = await statusOf(local.context().lake, (await ledgerOf(local)).root);
  expect(replaced.map(({ file }) => file)).toEqual(['plays/x']);
  await view('logs/a', { forget: ['plays/../b/x'], restore: ['plays/x'] }, 1000);
  expect(await total(local)).toBe(31);
});

it.each([
  ['beside it', 'copy'],
  ['inside it', 'logs/copy'],
])('counts once after a move to a copy %s, and a widening from there', async (_, copy) => {
  const local = playsRun({ 'logs/x': queen(1), 'logs/y': queen(10) });
  const view = viewer(local);
  await view('logs');
  local.write({ [`${copy}/in/x`]: queen(1), [`${copy}/in/y`]: queen(10) });
  expect(await view(`${copy}/in`)).toMatchObject({ files: { added: 0, kept: 0 }, warnings: [], refusals: [] });
  await view(`${copy}/in`, { exclude: ['y'] });
  await view(copy);
  expect([await total(local), await keptOf(local)]).toEqual([11, []]);
});

it('knows a kept file in a copy of its folder, under a wider prefix', async () => {
  const files = { x: queen(1), y: queen(10), z: queen(100) };
  const local = playsRun();
  const view = viewer(local);
  for (const [name, text] of Object.entries(files))
    local.write({ [`logs/${name}`]: text, [`copy/logs/${name}`]: text });
  await view('logs');
  await view('logs', { exclude: ['z'] });
  await view('copy/logs', { exclude: ['z'] });
  await view('copy');
  expect([await total(local), await keptOf(local)]).toEqual([111, []]);
});

it('refuses a namesake in a folder beside the last, and takes both from the folder above', async () => {
  const local = playsRun(NAMESAKES);
  const view = viewer(local);
  await view('logs/a');
  expect([(await view('logs/b')).files.refused, await total(local)]).toEqual([1, 10]);
  expect([(await view('logs')).files.refused, await total(local)]).toEqual([0, 111]);
});

it('knows each of many namesakes that were given one folder at a time', async () => {
  const local = playsRun();
  const view = viewer(local);
  for (let day = 0; day < 12; day++) {
    local.write({ [`logs/${day}/x`]: queen(2 ** day) });
    await view(`logs/${day}`, { settings: { 'on-overwrite': 'keep' } });
  }
  expect(await view('logs')).toMatchObject(QUIET);
  expect([await total(local), await keptOf(local)]).toEqual([2 ** 12 - 1, []]);
});

it.each([
  [false, 111],
  [true, 11],
])('takes back an excluded file once, with mirrorDeletes %s', async (mirrorDeletes, meanwhile) => {
  const local = playsRun(NAMESAKES);
  const view = viewer(local);
  const totals = [];
  for (const exclude of [[], ['b/'], []]) {
    await view('logs', { exclude, mirrorDeletes });
    totals.push(await total(local));
  }
  expect(totals).toEqual([111, meanwhile, 111]);
});

it('gives $file the path below the folder of today', async () => {
  const job = defineTable({
    name: 'ns',
    format: 'json',
    columns: { n: 'int', file: { type: 'string', from: '$file' } },
  });
  const local = new LocalRun(job as never, { 'logs/x': '{"n":1}\n', 'logs/a/x': '{"n":2}\n' });
  const view = viewer(local, 'rows');
  const rows = async () => (await local.query('SELECT file FROM ns ORDER BY n')).flat();
  await view('logs');
  const wide = await rows();
  await view('logs/a');
  expect(await rows()).toEqual([wide[0], wide[0]]);
  await view('logs');
  expect(await rows()).toEqual(wide);
  expect(new Set(wide).size).toBe(2);
});

describe('a lake in format 1, which knows only the signature of its folder', () => {
  it('follows to the folder above, also with a file that is out of view at first', async () => {
    const local = await oldLake();
    const view = viewer(local);
    await view('.', { include: ['plays/'], exclude: [FIRST] });
    local.write({ [FIRST]: fixtureFile(FIRST) + onFirstDay(1000) });
    await view('.', { include: ['plays/'] });
    expect([await oldTotal(local), await keptOf(local)]).toEqual([ALL_PLAYS + 1000, []]);
  });

  it('follows to a folder below that has a namesake, and back', async () => {
    const local = await oldLake();
    const view = viewer(local);
    local.write({ [FIRST.replace('/', '/new/')]: onFirstDay(1000) });
    expect((await view('plays/new')).files).toMatchObject({ added: 1, kept: 3, refused: 0 });
    expect(await view('plays')).toMatchObject(QUIET);
    expect([await oldTotal(local), await keptOf(local)]).toEqual([ALL_PLAYS + 1000, []]);
  });
});

describe('forgetting a kept file whose name is in the input', () => {
  it.each([
    ['as it was', {}],
    ['grown', { 'logs/b/x': NAMESAKES['logs/b/x'] + queen(1000) }],
  ])('stops if the file has come back %s, and works with the glob', async (_, files) => {
    const local = playsRun(NAMESAKES);
    const view = viewer(local);
    await view('logs');
    await view('logs', { exclude: ['b/'] });
    local.write(files);
    await expect(view('logs', { forget: ['plays/b/x'] })).rejects.toThrow(/b\/x is still in the input.*--exclude/);
    await view('logs', { forget: ['plays/b/x'], exclude: ['b/'] });
    expect(await total(local)).toBe(11);
  });

  it('retracts the earlier versions of a reused name', async () => {
    const local = playsRun({ 'logs/x': queen(1), 'logs/y': queen(100) });
    const view = viewer(local);
    await view('logs', { settings: { 'on-overwrite': 'keep' } });
    local.write({ 'logs/x': queen(20) });
    await view('logs');
    await view('logs', { exclude: ['x'] });
    await view('logs', { forget: ['plays/x'] });
    expect(await total(local)).toBe(120);
  });
});

it.each([
  [['p/d', 'p/d/feb'], ['p2/d']],
  [['p/d', 'p/d/feb'], ['p2']],
  [
    ['p/d', 'p/d/feb'],
    ['p2/d/feb', 'p2/d'],
  ],
  [
    ['p/d', 'p/d/feb'],
    ['p2/d/jan', 'p2/d'],
  ],
  [['p/d'], ['p2/d/feb', 'p2/d']],
])('counts once after %j, a move of all of it, and %j', async (before, after) => {
  const local = playsRun({ 'p/d/jan/a': queen(1), 'p/d/feb/b': queen(10), 'p/d/feb/c': queen(100) });
  const view = viewer(local);
  for (const folder of before) await view(folder);
  fs.renameSync(join(local.input, 'p'), join(local.input, 'p2'));
  fs.appendFileSync(join(local.input, 'p2/d/feb/c'), queen(1000));
  for (const folder of after) expect(await view(folder)).toMatchObject({ warnings: [], refusals: [] });
  expect([await total(local), await keptOf(local)]).toEqual([1111, []]);
});

it.each(['this release', 'one that left links unresolved'])(
  'knows a file that was given through a link to its folder, by %s',
  async (release) => {
    const local = playsRun({ 'real/2024/a': queen(1), 'real/2024/b': plays(['Doors', 1, 10]) });
    const data = join(local.input, 'data');
    fs.symlinkSync('real', data);
    const located = async (path: string) =>
      openSources(await locateSources(local.job, { input: local.input, source: { plays: join(data, path) } }));
    for (const only of ['a', 'b']) {
      const sources = await located(`2024/${only}`);
      if (release !== 'this release') sources.plays = { store: new FolderStore(join(data, '2024')), only };
      await local.run({}, { sources });
    }
    fs.appendFileSync(join(data, '2024/a'), queen(100));
    const { files } = await local.run({}, { sources: await located('.') });
    expect([await total(local), files]).toMatchObject([111, { added: 0, changed: 1, unchanged: 1, kept: 0 }]);
  },
);
