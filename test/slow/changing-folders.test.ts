import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import type { RunOptions } from '../../lib/engine/protocol/run-context';
import { shardlake } from '../cli/command';
import { viewer, WEEKS_MS } from '../engine/plan/viewer';
import { ledgerOf, plays, playsRun, total, treeOf } from '../engine/plays';
import { ALL_PLAYS, oldLake } from '../engine/state/old-lake';

const queen = (count: number) => plays(['Queen', 1, count]);

it('renames more kept files than it holds at once, and in a dry run without writing', async () => {
  const local = await oldLake({ expired: 25_000 });
  const view = viewer(local);
  await view('plays', { exclude: ['*-01.tsv'] });
  const before = treeOf(local.lake);
  const planned = await shardlake(
    'plan',
    'artist-plays',
    '--lake',
    local.lake,
    '--input',
    local.input,
    '--source',
    `plays=${local.input}`,
    '--include',
    'plays/',
    '--json',
  );
  expect([JSON.parse(planned.stdout).files, treeOf(local.lake)]).toEqual([0, before]);

  expect(await view('.', { include: ['plays/'] })).toMatchObject({ inputBytesRead: 0, files: { kept: 25_000 } });
  const names = (await (await ledgerOf(local)).kept.all()).map(([name]) => name);
  expect(new Set(names.filter((name) => name.startsWith('plays/plays/expired/'))).size).toBe(25_000);
  expect(await total(local)).toBe(ALL_PLAYS);
});

describe('whatever the folders, the globs and the deliveries', () => {
  const FOLDERS = ['logs', 'logs/a', 'logs/a/c', 'logs/b', 'logs/b/d'];
  const step = fc.record({
    folder: fc.constantFrom(...FOLDERS),
    excluded: fc.constantFrom('none', 'none', '1', '2'),
    changes: fc.array(fc.tuple(fc.constantFrom(...FOLDERS), fc.constantFrom('1', '2'), fc.integer({ min: 0, max: 4 }))),
    afterMs: fc.constantFrom(1000, WEEKS_MS),
  });

  // Namesakes in folders side by side are refused, unless the options say what they do.
  it.each<[string, RunOptions]>([
    ['by default', {}],
    ['with on-overwrite=keep', { settings: { 'on-overwrite': 'keep' } }],
    ['with mirrorDeletes', { mirrorDeletes: true }],
  ])('each record that was in view counts once, %s', async (mode, options) => {
    const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 6 }), async (steps) => {
      const local = playsRun({ 'logs/first': queen(1) });
      const view = viewer(local);
      const [present, seen, deleted] = [new Map([['logs/first', 1]]), new Map<string, number>(), new Set<string>()];
      let count = 1;
      for (const { folder, excluded, changes, afterMs } of steps) {
        for (const [place, name, action] of changes) {
          const path = `${place}/${mode === 'by default' && place.includes('/b') ? 'b' : 'a'}${name}`;
          if (deleted.has(path)) continue;
          if (action === 0 && present.delete(path)) {
            local.remove(path);
            deleted.add(path);
            continue;
          }
          const before = present.has(path) ? fs.readFileSync(join(local.input, path), 'utf8') : '';
          count += 1000;
          local.write({ [path]: before + queen(count) });
          present.set(path, (present.get(path) ?? 0) + count);
        }
        const record = await view(folder, { ...options, exclude: [`?${excluded}`] }, afterMs);
        if (options.mirrorDeletes) seen.clear();
        for (const [path, sum] of present)
          if (path.startsWith(`${folder}/`) && !path.endsWith(excluded)) seen.set(path, sum);
        expect(record.refusals).toEqual([]);
        const { tables } = await ledgerOf(local);
        const actual = (await tables.all()).length > 0 ? await total(local) : 0;
        expect(actual).toBe([...seen.values()].reduce((all, sum) => all + sum, 0));
      }
    });
    await fc.assert(property, { seed: 16, numRuns: 25, endOnFailure: true });
  });
});
