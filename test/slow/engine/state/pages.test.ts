import * as fs from 'node:fs';
import { join } from 'node:path';
import { recordFailure } from '../../../../lib/engine/publish/publish';
import { runJob } from '../../../../lib/engine/run';
import { layoutOf, runId } from '../../../../lib/engine/state/layout';
import { pageKeysOf } from '../../../../lib/engine/state/ledger';
import { keptFiles, statusOf } from '../../../../lib/engine/status';
import { type LocalRun, oneByOne, writeFiles } from '../../../engine/local-run';
import { ledgerOf, plays, playsRun, total, treeOf } from '../../../engine/plays';
import { type Call, watched } from '../../../engine/watched-store';

const layout = layoutOf('artist-plays');
const DAY_MS = 86_400_000;
const later = (days: number) => ({ now: () => new Date(Date.now() + days * DAY_MS) });

/** `count` files that have come and expired, each with one play of its own. */
async function withHistory(count: number) {
  const fileOf = (at: number) => [`plays/old/${String(at).padStart(6, '0')}`, `Queen\t${1_357_041_600 + at}\t1\n`];
  const local = playsRun(Object.fromEntries(Array.from({ length: count }, (_, at) => fileOf(at))));
  await local.run();
  fs.rmSync(join(local.input, 'plays/old'), { recursive: true });
  await local.run();
  return local;
}

async function callsOf(local: LocalRun, options = {}) {
  const calls: Call[] = [];
  await local.run(options, {
    lake: watched(local.context().lake, (call, moment) => void (moment === 'before' && calls.push(call))),
  });
  return calls;
}

it('adds, forgets and shows a file without reading the pages of the others, or listing the lake', async () => {
  const local = await withHistory(6000);
  const pages = (await pageKeysOf(await ledgerOf(local))).length;
  local.write({ 'plays/new': plays(['Queen', 2, 1]) });
  const adding = await callsOf(local);
  const forgetting = await callsOf(local, { forget: ['plays/old/000007'] });
  const pagesOf = (calls: Call[], method: string) =>
    new Set(calls.flatMap((call) => (call.method === method && call.key.startsWith(layout.pages) ? call.key : [])))
      .size;
  expect(pages).toBeGreaterThan(20);
  // One page of each map that the file is entered in, or looked up in.
  for (const calls of [adding, forgetting]) {
    expect(pagesOf(calls, 'get')).toBeLessThanOrEqual(8);
    expect(pagesOf(calls, 'put')).toBeLessThanOrEqual(4);
  }
  const listed = [...adding, ...forgetting].filter(
    ({ method, key }) => method === 'list' && !/^(tables|catalog)\//.test(key),
  );
  expect(new Set(listed.map(({ key }) => key))).toEqual(new Set([layout.scratch]));
  expect(fs.statSync(join(local.lake, layout.manifest)).size).toBeLessThan(8000);

  const { root } = await ledgerOf(local);
  const batches: number[] = [];
  for await (const keys of keptFiles(local.context().lake, root)) batches.push(keys.length);
  expect([batches.reduce((a, b) => a + b), Math.max(...batches) < 1000]).toEqual([5999, true]);
  expect([(await statusOf(local.context().lake, root)).keptCount, await total(local)]).toEqual([5999, 6000]);
});

describe('a damaged state', () => {
  it('stops the run at any page that it needs, by name, and changes nothing', async () => {
    const local = await withHistory(400);
    local.write({ 'plays/old/000001': plays(['Queen', 1, 2]) });
    const keys = await pageKeysOf(await ledgerOf(local));
    expect(keys.length).toBeGreaterThan(1);
    for (const key of keys) {
      const whole = fs.readFileSync(join(local.lake, key));
      for (const spoil of [
        () => fs.rmSync(join(local.lake, key)),
        () => writeFiles(local.lake, { [key]: whole.subarray(1) }),
      ]) {
        spoil();
        const before = treeOf(local.lake);
        await expect(local.run()).rejects.toThrow(`${key} is damaged`);
        expect(treeOf(local.lake)).toMatchObject(before);
      }
      writeFiles(local.lake, { [key]: whole });
    }
  });

  it.each([
    ['damaged', (path: string) => fs.writeFileSync(path, '{"format":2')],
    ['missing', (path: string) => fs.rmSync(path)],
  ])('is recovered whole from a manifest that is %s', async (state, spoil) => {
    const local = await withHistory(400);
    spoil(join(local.lake, layout.manifest));
    await expect(local.run()).rejects.toThrow(new RegExp(`is ${state}.*--recover`));
    expect(await local.run({ recover: true })).toMatchObject({
      files: { kept: 400 },
      tables: {},
      warnings: [expect.stringContaining('nothing is lost')],
    });
    expect([(await local.run({ recover: true })).status, await total(local)]).toEqual(['idle', 400]);
  });

  it('goes back days, through merges and sweeps, to a root that does not name a damaged page', async () => {
    const local = await withHistory(400);
    for (let run = 1; run <= 20; run++) {
      local.write({ [`plays/${run}`]: plays(['Queen', 1, 1000 + run]) });
      if (run === 5)
        local.write(
          Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`plays/more/${at}`, plays(['Doors', 9, at])])),
        );
      await local.run({}, later(run / 7));
    }
    const expected = await total(local);
    const { root } = await ledgerOf(local);
    const [newest, oldest] = root.checkpoints;
    expect([newest!.sequence, oldest!.sequence]).toEqual([16, 1]);
    // Every page since the first commit is lost, and the copies that name them with it.
    for (const folder of fs.readdirSync(join(local.lake, layout.pages))) {
      if (folder !== oldest!.runId) fs.rmSync(join(local.lake, layout.pages, folder), { recursive: true });
    }
    expect((await local.run({ recover: true }, later(3))).warnings).toEqual([expect.stringContaining(oldest!.runId)]);
    expect(await total(local)).toBe(expected);
  });
});

describe('the sweep', () => {
  it('takes old pages, copies and run records once a day', async () => {
    const local = await withHistory(400);
    const old = `${layout.runs}${runId(new Date(Date.now() - 89.5 * DAY_MS), 'old')}.json`;
    writeFiles(local.lake, { [old]: '{}', [`${layout.runs}00-notes.txt`]: 'mine' });
    for (let run = 1; run <= 6; run++) {
      local.write({ [`plays/${run}`]: plays(['Queen', 2, run]) });
      await local.run();
    }
    const countIn = (folder: string) => Object.keys(treeOf(join(local.lake, folder))).length;
    const before = [countIn(layout.pages), countIn(layout.runs)];
    await local.run({}, later(1));
    expect([countIn(layout.roots), fs.existsSync(join(local.lake, old)), countIn(layout.runs)]).toEqual([
      4,
      false,
      before[1],
    ]);
    expect(countIn(layout.pages)).toBeLessThan(before[0]!);
    expect((await local.run({ recover: true })).status).toBe('idle');
  });

  it('takes what a failed run wrote, before the first commit and after it', async () => {
    const local = playsRun();
    for (const count of [1, 2]) {
      local.write({ [`plays/${count}`]: plays(['Queen', 1, count]) });
      const written = () => ['partials', 'data'].flatMap((folder) => Object.keys(treeOf(join(local.lake, folder))));
      const before = written();
      const context = local.context();
      const failing = runJob(context, {}, async (step, tasks) => {
        await oneByOne(context)(step, tasks);
        if (step === 'reduce') throw new Error('no space left');
      });
      await expect(failing).rejects.toThrow('no space left');
      expect(written().length).toBeGreaterThan(before.length);
      await recordFailure(context, 'no space left');
      expect(written()).toEqual(before);
      await local.run();
    }
    expect(await total(local)).toBe(3);
  });

  it('leaves no dead versions of a growing log in the partials of small files', async () => {
    let log = Array.from({ length: 3000 }, (_, at) => plays([`Band ${at}`.padEnd(100, 'x'), 1, 1])).join('');
    const local = playsRun();
    const sizes: number[] = [];
    for (let run = 1; run <= 6; run++) {
      log += plays(['Queen', 1, run]);
      local.write({ 'plays/app.log': log, [`plays/small-${run}`]: plays(['Doors', 1, run]) });
      await local.run();
      sizes.push((await local.context().lake.list('partials/')).reduce((bytes, { size }) => bytes + size, 0));
    }
    expect([Math.round(sizes.at(-1)! / sizes[0]!), await total(local)]).toEqual([2, 42]);
  });
});

it('finds the last runs without listing those of earlier days', async () => {
  const local = await withHistory(1);
  const recordAt = (minutes: number) => [
    `${layout.runs}${runId(new Date(Date.now() - minutes * 60_000), 'x')}.json`,
    `{"runId":"${minutes}"}`,
  ];
  writeFiles(local.lake, Object.fromEntries(Array.from({ length: 300 }, (_, at) => recordAt(10 * (at + 1)))));
  const { lake } = local.context();
  let listed = 0;
  const counting = Object.assign(Object.create(lake), {
    list: async (...request: Parameters<typeof lake.list>) => {
      const objects = await lake.list(...request);
      listed += objects.length;
      return objects;
    },
  });
  const { runs } = await statusOf(counting, (await ledgerOf(local)).root);
  expect([runs.slice(2).map((run) => run.runId), listed < 10]).toEqual([['10', '20', '30'], true]);
});
