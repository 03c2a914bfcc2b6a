import * as fs from 'node:fs';
import { join } from 'node:path';
import { defineTable } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { parkedKey } from '../../../lib/engine/state/files';
import { openLedger, saveLedger } from '../../../lib/engine/state/ledger';
import { commitManifest, loadManifest } from '../../../lib/engine/state/stored-manifest';
import { FolderStore } from '../../../lib/storage/folder-store';
import { LocalRun } from '../local-run';
import { plays, playsRun, total } from '../plays';

const play = (count: number) => plays(['Queen', 1, count]);

describe('a correction beside a move', () => {
  it.each([
    ['o.2022.csv', 'o.2024.csv'],
    ['o.2023.csv', 'o.2024.csv'],
    ['o.1.csv', 'o.3.csv'],
    ['o.5.csv', 'o.1.csv'],
  ])('replaces the rows of %s when o.csv becomes %s', async (corrected, archived) => {
    const local = playsRun({ 'plays/o.csv': play(1), [`plays/${corrected}`]: play(10) });
    await local.run();
    local.rename('plays/o.csv', `plays/${archived}`);
    local.write({ [`plays/${corrected}`]: play(100), 'plays/o.csv': play(1000) });
    expect([(await local.run()).warnings, await total(local)]).toEqual([[], 1101]);
  });

  it('replaces them although a later year waits in the backlog', async () => {
    const local = playsRun({ 'plays/o.2022': play(1), 'plays/o.2023': play(2) });
    await local.run();
    local.write({ 'plays/o.2022': play(10), 'plays/o.2023': play(20) });
    for (let run = 0; run < 2; run++) await local.run({ shardBytes: 20, maxShards: 1 });
    expect(await total(local)).toBe(30);
  });

  it.each([
    [{}, 1111, 1],
    [{ 'plays/l.2': play(5) }, 1116, 0],
  ])('is not two rotations, which warn only if nothing else fell off: %o', async (more, expected, warnings) => {
    const local = playsRun({ 'plays/l': play(1), 'plays/l.1': play(10), ...more });
    await local.run();
    local.rename('plays/l', 'plays/l.2');
    local.write({ 'plays/l.1': play(100), 'plays/l': play(1000) });
    expect([(await local.run()).warnings.length, await total(local)]).toEqual([warnings, expected]);
  });
});

describe('a backup', () => {
  it.each(['a.tsv~', 'a.tsv.bak', 'a.tsv.orig', 'a.tsv.old', 'a.tsv.~2~', 'a.tsv-e', '#a.tsv#'])(
    'named %s is passed over, also after its original has expired',
    async (backup) => {
      const local = playsRun({ 'plays/a.tsv': play(1) });
      await local.run();
      local.rename('plays/a.tsv', `plays/${backup}`);
      local.write({ 'plays/a.tsv': play(10) });
      expect((await local.run()).passedOver).toEqual([
        { file: `plays/${backup}`, cause: expect.stringContaining('backup of plays/a.tsv') },
      ]);
      local.remove('plays/a.tsv');
      for (let run = 0; run < 2; run++) await local.run();
      expect(await total(local)).toBe(10);
    },
  );

  it('is input without an original, and once accepted stays so until it is forgotten', async () => {
    const local = playsRun({ 'plays/a.bak': play(1) });
    await local.run();
    local.write({ 'plays/a': play(10) });
    expect((await local.run()).warnings).toEqual([expect.stringContaining('the rows of both count')]);
    expect([(await local.run({ rebuild: true })).files.kept, await total(local)]).toEqual([0, 11]);
    await local.run({ forget: ['plays/a.bak'] });
    expect([(await local.run()).status, await total(local)]).toEqual(['idle', 10]);
  });

  it('is read without a warning if all the input is named so', async () => {
    const local = playsRun({ 'plays/a.bak': play(1), 'plays/b.old': play(10) });
    expect([(await local.run()).warnings, await total(local)]).toEqual([[], 11]);
  });
});

it('says when equal bytes alone make a move in a table that stores $file', async () => {
  const columns = { file: { type: 'string', from: '$file' }, sku: 'string' } as const;
  const job = defineTable({ name: 't', format: 'csv', columns }) as unknown as Job;
  const local = new LocalRun(job, { 'rows/mon.csv': 'sku\ntea\n' });
  await local.run();
  local.rename('rows/mon.csv', 'rows/monday.csv');
  expect((await local.run()).warnings).toEqual([]);
  local.write({ 'rows/tuesday.csv': 'sku\ntea\n' });
  local.remove('rows/monday.csv');
  expect((await local.run()).warnings).toEqual([expect.stringMatching(/monday.csv was taken .* rows\/tuesday.csv/)]);
});

describe('another folder', () => {
  const at = (local: LocalRun, folder: string) => ({
    sources: { ...local.context().sources, plays: { store: new FolderStore(join(local.input, folder)) } },
  });

  it.each([
    ['is still there', false, 1, 111],
    ['has gone', true, 0, 1011],
  ])('with mostly equal files overwrites only if the first has gone: it %s', async (_, isGone, refused, expected) => {
    const month = (name: string, sales: number) => ({
      [`${name}/a`]: play(1),
      [`${name}/b`]: play(10),
      [`${name}/sales`]: play(sales),
    });
    const local = playsRun({ ...month('jan', 100), ...month('feb', 1000) });
    await local.run({}, at(local, 'jan'));
    if (isGone) fs.rmSync(join(local.input, 'jan'), { recursive: true });
    expect((await local.run({}, at(local, 'feb'))).files.refused).toBe(refused);
    await local.run({}, at(local, 'feb'));
    expect(await total(local)).toBe(expected);
  });

  it('keeps a parked version apart from its namesake while a backlog lasts', async () => {
    const local = playsRun({ 'data/in/x': play(10), 'data/in/y': play(20) });
    await local.run({}, at(local, 'data/in'));
    const { lake } = local.context();
    const { manifest, etag } = (await loadManifest(lake, local.job.name))!;
    const ledger = openLedger(lake, manifest, manifest.runId);
    await ledger.listed.load(['plays/y']);
    const { accepted } = ledger.listed.get('plays/y')!;
    const parked = parkedKey('plays/x', 'deleted', accepted!.id);
    await ledger.listed.load([parked]);
    ledger.listed.set('plays/y', undefined);
    ledger.listed.set(parked, { accepted });
    await commitManifest(lake, await saveLedger(ledger), etag);
    local.remove('data/in/y');
    local.write({ 'data/in/m': play(100), 'data/in/n': play(200) });
    for (let run = 0; run < 3; run++) await local.run({ shardBytes: 20, maxShards: 1 }, at(local, 'data/in'));
    expect(await total(local)).toBe(330);
  });
});
