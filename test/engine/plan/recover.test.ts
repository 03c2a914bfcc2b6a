import * as fs from 'node:fs';
import { join } from 'node:path';
import { plays, playsRun, total, treeOf } from '../plays';

const play = (count: number, day = 1) => plays(['Queen', day, count]);
const filesIn = (folder: string) => Object.keys(treeOf(folder)).map((path) => join(folder, path));

it.each([2, 5, -3])('goes back past a partial whose byte %i has changed', async (at) => {
  const local = playsRun({ 'plays/a': play(1) });
  await local.run();
  local.write({ 'plays/b': play(10) });
  await local.run();
  const partial = filesIn(join(local.lake, 'partials')).at(-1)!;
  const bytes = fs.readFileSync(partial);
  bytes[(at + bytes.length) % bytes.length]! ^= 64;
  fs.writeFileSync(partial, bytes);
  local.write({ 'plays/c': play(100) });
  await local.run({ recover: true });
  expect(await total(local)).toBe(111);
});

it.each([false, true])('forgets again a file that the earlier state has (kept: %s)', async (isKept) => {
  const local = playsRun({ 'plays/a': play(1), 'plays/wrong': play(600) });
  await local.run();
  local.remove('plays/wrong');
  if (isKept) await local.run();
  local.write({ 'plays/b': play(10) });
  await local.run({ forget: ['plays/wrong'] });
  fs.rmSync(filesIn(join(local.lake, 'partials')).at(-1)!);
  expect((await local.run({ recover: true })).warnings).toContainEqual(expect.stringMatching(/^plays\/wrong: forgot/));
  expect(await total(local)).toBe(11);
});

it.each([
  [['data'], true],
  [['data', 'tables'], false],
])('makes a Parquet file again that is missing from %j', async (folders, recover) => {
  const local = playsRun({ 'plays/a': play(1) + play(10, 2) });
  await local.run();
  local.remove('plays/a');
  await local.run();
  for (const file of folders.flatMap((folder) => filesIn(join(local.lake, folder))))
    if (file.includes('artist_plays/dt=2013-01-02')) fs.rmSync(file);
  expect(await local.run({ recover })).toMatchObject({
    warnings: [expect.stringContaining('artist_plays/2013-01-02')],
    tables: { artist_plays: { written: 1 } },
  });
  expect([await total(local), (await local.run()).status]).toEqual([11, 'idle']);
});
