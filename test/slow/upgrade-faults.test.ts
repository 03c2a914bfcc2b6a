import * as fs from 'node:fs';
import { join } from 'node:path';
import { deathsOf, saveLake } from '../engine/fault-sweep';
import { ledgerOf, treeOf } from '../engine/plays';
import {
  ALL_PLAYS,
  FIRST,
  manifestPath,
  oldLake,
  onFirstDay,
  pathsRead,
  SECOND,
  total,
} from '../engine/state/old-lake';

describe.each([
  ['that stays in the manifest', 0],
  ['that needs pages', 120],
])('the migration of a state %s', (_, expired) => {
  it.each(['before', 'after'] as const)('loses nothing to a fault %s any storage call', async (moment) => {
    const local = await oldLake({ expired });
    // The rows of the first day can now come only from the old partials.
    local.remove(FIRST);
    local.rename(SECOND, 'plays/moved');
    local.write({ 'plays/new': onFirstDay(1000) });
    const restore = saveLake(local);
    const oldManifest = fs.readFileSync(manifestPath(local), 'utf8');
    const partials = treeOf(join(local.lake, 'partials'));
    const state = async () => {
      const { listed, kept, keys } = await ledgerOf(local);
      const names = await Promise.all([listed, kept, keys].map(async (map) => (await map.all()).map(([key]) => key)));
      return { names, tables: treeOf(join(local.lake, 'tables')) };
    };
    expect((await local.run()).files).toMatchObject({ added: 1, renamed: 1, kept: expired + 1 });
    expect(await total(local)).toBe(ALL_PLAYS + 1000);
    const after = await state();

    const calls: string[] = [];
    for await (const { call, hasCommitted } of deathsOf(local, restore, moment)) {
      calls.push(call);
      if (!hasCommitted) expect(fs.readFileSync(manifestPath(local), 'utf8')).toBe(oldManifest);
      expect((await pathsRead(local)).read).toEqual(hasCommitted ? [] : ['new']);
      expect(await state()).toEqual(after);
      expect(treeOf(join(local.lake, 'partials'))).toMatchObject(partials);
    }
    expect(calls).toContain('put jobs/artist-plays/manifest.json');
    expect(calls.some((call) => call.startsWith('put jobs/artist-plays/pages/'))).toBe(expired > 0);
  });
});
