import * as fs from 'node:fs';
import { join } from 'node:path';
import { nextPhase } from '../../lib/engine/next-phase';
import { plan } from '../../lib/engine/plan/plan';
import { publish } from '../../lib/engine/publish/publish';
import { runJob } from '../../lib/engine/run';
import { layoutOf } from '../../lib/engine/state/layout';
import { pageKeysOf } from '../../lib/engine/state/ledger';
import { MAP_NAMES, manifestBytes } from '../../lib/engine/state/manifest';
import { type Page, Pages } from '../../lib/engine/state/pages';
import { copyRoot } from '../../lib/engine/state/roots';
import { deathsOf, saveLake } from '../engine/fault-sweep';
import { type LocalRun, oneByOne } from '../engine/local-run';
import { ledgerOf, plays, playsRun, totals, treeOf } from '../engine/plays';

const HOUR_MS = 3_600_000;
const OPTIONS = { shardBytes: 45 };
const ENTRIES_PER_PAGE = 4;
const layout = layoutOf('artist-plays');

jest.setTimeout(900_000);

/** Cuts every map into two levels of small pages. Runs leave a map as high as it is, so a small lake acts as a large one. */
async function cutIntoPages(local: LocalRun) {
  const { lake } = local.context();
  const { root } = await ledgerOf(local);
  const pages = new Pages(lake, root.job, root.runId);
  const raised = async ({ height, entries }: Page): Promise<Page> => {
    const above: [string, string][] = [];
    for (let at = 0; at < entries.length; at += ENTRIES_PER_PAGE) {
      const page = { height, entries: entries.slice(at, at + ENTRIES_PER_PAGE) };
      above.push([page.entries[0]![0], await pages.store(page, JSON.stringify(page))]);
    }
    return { height: height + 1, entries: above };
  };
  // This job has no snapshots, and an empty map has no pages.
  root.maps.markers = { height: 0, entries: [['plays/1/', true]] };
  for (const name of MAP_NAMES) Object.assign(root.maps, { [name]: await raised(await raised(root.maps[name])) });
  await lake.put(layout.manifest, manifestBytes(root));
  await copyRoot(lake, root);
}

/** A lake with kept and replaced files, whose next run changes each of its maps. */
async function dueForChange() {
  const local = playsRun({
    'plays/a': plays(['Queen', 1, 1]),
    'plays/expired': plays(['Queen', 2, 100]),
    'plays/corrected': plays(['Doors', 4, 200]),
    'plays/log': plays(['Doors', 2, 10]),
    'plays/log.1': plays(['Doors', 2, 20]),
  });
  await local.run(OPTIONS);
  local.remove('plays/expired');
  local.write({ 'plays/corrected': plays(['Doors', 4, 300]) });
  await local.run(OPTIONS);
  await cutIntoPages(local);
  local.rename('plays/log', 'plays/log.1');
  local.write({
    'plays/log': plays(['Doors', 2, 40]),
    'plays/a': plays(['Queen', 2, 5], ['Abba', 3, 6], ['Doors', 3, 7]),
    'plays/bad': 'PK\x03\x04\0\0',
    'artists/more.txt': 'ABBA\n',
  });
  return local;
}

const CHANGED = [
  '2013-01-02 Queen 105',
  '2013-01-02 The Doors 70',
  '2013-01-03 ABBA 6',
  '2013-01-03 The Doors 7',
  '2013-01-04 The Doors 300',
];

/** Reads every page, and sees that each map is still in pages and that every partial is there. */
async function wholeState(local: LocalRun) {
  const ledger = await ledgerOf(local);
  const state: Record<string, unknown> = {};
  for (const name of MAP_NAMES) {
    expect([name, ledger.root.maps[name].height]).toEqual([name, 2]);
    const keys = (await ledger[name].all()).map(([key]) => key);
    if (name === 'partials') expect(keys.filter((key) => !fs.existsSync(join(local.lake, key)))).toEqual([]);
    else state[name] = keys;
  }
  return state;
}

describe.each(['before', 'after'] as const)('a fault %s a storage call takes effect', (moment) => {
  it('leaves every page that is named, and the next run reaches the right tables and state', async () => {
    const local = await dueForChange();
    const restore = saveLake(local);
    const tables = () => treeOf(join(local.lake, 'tables'));
    const before = { tables: tables(), state: await wholeState(local) };
    await local.run(OPTIONS);
    expect(await totals(local)).toEqual(CHANGED);
    const after = { tables: tables(), state: await wholeState(local) };

    const kinds = new Set<string>();
    for await (const { call, hasCommitted } of deathsOf(local, restore, moment, OPTIONS)) {
      kinds.add(call.replace(/(pages|roots)\/.*/, '$1/'));
      const seen = tables();
      expect(await wholeState(local)).toEqual((hasCommitted ? after : before).state);
      if (!hasCommitted) expect(seen).toEqual(before.tables);
      for (const path of Object.keys({ ...before.tables, ...after.tables, ...seen }))
        expect([before.tables[path], after.tables[path]]).toContain(seen[path]);
      await local.run(OPTIONS);
      expect({ tables: tables(), state: await wholeState(local) }).toEqual(after);
      expect(Object.keys(treeOf(join(local.lake, 'data')))).toHaveLength(Object.keys(after.tables).length);
    }
    expect([...kinds]).toEqual(
      expect.arrayContaining([`get ${layout.pages}`, `put ${layout.pages}`, `put ${layout.roots}`]),
    );
  });
});

it('lets only one of two overlapping runs commit, and sweeps the pages of the other', async () => {
  const local = await dueForChange();
  const slow = local.context();
  const overtaken = runJob(slow, OPTIONS, async (step, tasks) => {
    await oneByOne(slow)(step, tasks);
    if (step !== 'reduce') return;
    local.write({ 'plays/c': plays(['Queen', 5, 4]) });
    await local.run({}, { graceMs: HOUR_MS });
  });
  await expect(overtaken).rejects.toThrow('committed first');
  const state = await wholeState(local);
  const losersPages = join(local.lake, layout.pages, slow.runId);
  expect(fs.existsSync(losersPages)).toBe(true);

  await local.run({}, { graceMs: HOUR_MS, now: () => new Date(Date.now() + 25 * HOUR_MS) });
  expect([fs.existsSync(losersPages), await wholeState(local)]).toEqual([false, state]);
  expect(await totals(local)).toEqual([...CHANGED, '2013-01-05 Queen 4']);
});

it('changes nothing when zombies of a run finish after it, and after a later run, with the input changed', async () => {
  const local = await dueForChange();
  const zombie = local.context({ graceMs: HOUR_MS });
  const work: (() => Promise<unknown>)[] = [() => plan(zombie, {}), () => nextPhase(zombie, 0)];
  await runJob(zombie, {}, async (step, tasks) => {
    await oneByOne(zombie)(step, tasks);
    work.push(() => oneByOne(zombie)(step, tasks));
  });
  local.write({ 'plays/corrected': plays(['Doors', 4, 400]) });
  await local.run({}, { graceMs: HOUR_MS });
  const before = treeOf(local.lake);
  for (const step of work) await step();
  await expect(publish(zombie, 1)).rejects.toThrow('committed first');
  expect(treeOf(local.lake)).toMatchObject(before);
  expect(await totals(local)).toEqual(CHANGED.with(-1, '2013-01-04 The Doors 400'));
});

it('names any damaged page that a run needs, and changes nothing', async () => {
  const local = await dueForChange();
  const restore = saveLake(local);
  const standing = () => [treeOf(join(local.lake, 'tables')), fs.readFileSync(join(local.lake, layout.manifest))];
  const before = standing();
  let stops = 0;
  for (const key of await pageKeysOf(await ledgerOf(local))) {
    restore();
    fs.appendFileSync(join(local.lake, key), 'x');
    const outcome = await local.run(OPTIONS).catch((error: Error) => error);
    if ('status' in outcome) {
      expect(await totals(local)).toEqual(CHANGED);
    } else {
      stops++;
      expect([outcome.message, standing()]).toEqual([expect.stringContaining(`${key} is damaged`), before]);
    }
  }
  expect(stops).toBeGreaterThan(MAP_NAMES.length);
});
