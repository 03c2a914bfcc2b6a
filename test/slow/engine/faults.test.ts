import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Catalog, Location } from '../../../lib/catalog/catalog';
import { nextPhase } from '../../../lib/engine/next-phase';
import { moreToDo } from '../../../lib/engine/plan/listing';
import { plan } from '../../../lib/engine/plan/plan';
import type { Phase, TaskRef } from '../../../lib/engine/protocol/run-context';
import { publish } from '../../../lib/engine/publish/publish';
import { runJob, runTask } from '../../../lib/engine/run';
import { saveLake, sweepFaults } from '../../engine/fault-sweep';
import { oneByOne } from '../../engine/local-run';
import { plays, playsRun, totals, treeOf } from '../../engine/plays';
import { watchedSources } from '../../engine/watched-store';

const HOUR_MS = 3_600_000;
const OPTIONS = { shardBytes: 45 };

/** A lake with history, and an input whose next run adds, replaces, drops, refuses, joins anew and merges. */
async function dueForChange() {
  const crowd = Array.from({ length: 17 }, () => plays(['Queen', 2, 1], ['Doors', 2, 1])).join('');
  const local = playsRun({
    'plays/a': plays(['Queen', 1, 1]),
    'plays/crowd': `${crowd + plays(['Queen', 2, 1]).repeat(9)}Queen\tsoon\t1\n`,
  });
  await local.run(OPTIONS);
  local.write({
    'plays/a': plays(['Queen', 2, 5], ['Abba', 3, 6], ['Doors', 3, 7]),
    'plays/bad': 'PK\x03\x04\0\0',
    'artists/more.txt': 'ABBA\n',
  });
  const tables = () => treeOf(join(local.lake, 'tables'));
  const restore = saveLake(local);
  await local.run(OPTIONS);
  expect(await totals(local)).toEqual([
    '2013-01-02 Queen 31',
    '2013-01-02 The Doors 17',
    '2013-01-03 ABBA 6',
    '2013-01-03 The Doors 7',
  ]);
  return { local, tables, restore, after: tables() };
}

describe.each(['before', 'after'] as const)('a fault %s a storage or catalog call takes effect', (moment) => {
  it('leaves whole partitions, old or new, and the next run reaches the right tables', async () => {
    const { local, restore } = await dueForChange();
    restore();
    const failedAt = await sweepFaults(local, moment, OPTIONS);
    const kinds = [
      'read a',
      'read partials',
      'put partials',
      'put data',
      'put jobs',
      'copy tables',
      'delete tables',
      'put catalog',
      'delete data',
      'put runs',
    ];
    expect(failedAt).toEqual(expect.arrayContaining(kinds));
  });
});

describe('work that is repeated', () => {
  it('changes nothing when every step and task runs twice, in turn or at once', async () => {
    const { local, tables, restore, after } = await dueForChange();
    restore();
    const context = local.context();
    const twice = async <T>(step: () => Promise<T>) => {
      const [first, second] = await Promise.all([step(), step()]);
      expect([second, await step()]).toEqual([first, first]);
      return first;
    };
    let lastRound = 0;
    for (let phase: Phase | undefined = await twice(() => plan(context, OPTIONS)); phase; ) {
      const { step, round, itemsKey }: Phase = phase;
      lastRound = round;
      const tasks: TaskRef[] = JSON.parse((await context.lake.get(itemsKey))!.body.toString());
      for (const task of tasks) await twice(() => runTask(context, step, task));
      phase = step === 'map' ? await twice(() => nextPhase(context, round)) : undefined;
    }
    expect(await publish(context, lastRound)).toEqual(await publish(context, lastRound));
    expect(tables()).toEqual(after);
  });

  it('changes nothing when zombies of a run finish after it, and after a later run, with the input changed', async () => {
    const local = playsRun({ 'plays/a': plays(['Queen', 1, 1]) });
    const zombie = local.context({ graceMs: HOUR_MS });
    const work: (() => Promise<unknown>)[] = [
      () => plan(zombie, {}),
      () => nextPhase(zombie, 0),
      () => publish(zombie, 1),
    ];
    await runJob(zombie, {}, async (step, tasks) => {
      await oneByOne(zombie)(step, tasks);
      work.push(() => oneByOne(zombie)(step, tasks));
    });
    local.write({ 'plays/a': plays(['Queen', 1, 2]) });
    await local.run({}, { graceMs: HOUR_MS });
    const before = treeOf(local.lake);
    const outcomes = [];
    for (const step of work)
      outcomes.push(
        await step().then(
          () => 'done',
          (error) => error.message,
        ),
      );
    expect(outcomes).toEqual(['done', 'done', expect.stringContaining('committed first'), 'done', 'done']);
    expect(treeOf(local.lake)).toMatchObject(before);
    expect(await totals(local)).toEqual(['2013-01-01 Queen 2']);
  });

  it('fails a task whose code is not the code that planned it', async () => {
    const context = playsRun({ 'plays/a': plays(['Queen', 1, 1]) }).context();
    await expect(runJob(context, {}, oneByOne({ ...context, code: 'newer' }))).rejects.toThrow('deployed meanwhile');
  });
});

it('never mixes two versions of a file that is overwritten between its shards', async () => {
  const local = playsRun({ 'plays/a': plays(['Queen', 1, 1], ['Queen', 1, 1]), 'plays/b': plays(['Doors', 1, 4]) });
  const context = local.context();
  let reads = 0;
  const sources = watchedSources(context.sources, ({ key }, moment) => {
    // The planner reads the head, then the first mapper its range.
    if (key === 'a' && moment === 'before' && ++reads === 3)
      local.write({ 'plays/a': plays(['Queen', 1, 5], ['Queen', 1, 5]) });
  });
  const record = await runJob({ ...context, sources }, { shardBytes: 19 }, oneByOne({ ...context, sources }));
  expect(record.files).toMatchObject({ pending: 1, refused: 0 });
  expect(await totals(local)).toEqual(['2013-01-01 The Doors 4']);
  expect(await moreToDo(context)).toBe(true);
  await local.run();
  expect(await totals(local)).toEqual(['2013-01-01 Queen 10', '2013-01-01 The Doors 4']);
});

it('lets only one of two overlapping runs commit', async () => {
  const local = playsRun({ 'plays/a': plays(['Queen', 1, 1]) });
  await local.run();
  local.write({ 'plays/b': plays(['Queen', 1, 2]) });
  const slow = local.context();
  const overtaken = runJob(slow, {}, async (step, tasks) => {
    await oneByOne(slow)(step, tasks);
    if (step !== 'reduce') return;
    local.write({ 'plays/c': plays(['Queen', 1, 4]) });
    await local.run({}, { graceMs: HOUR_MS });
  });
  await expect(overtaken).rejects.toThrow('committed first');
  expect(await totals(local)).toEqual(['2013-01-01 Queen 7']);
});

describe('the sweep', () => {
  /** Like Glue, it only points at files. */
  class Pointers implements Catalog {
    files: string[] = [];
    isDown = false;
    async sync({ name }: { name: string }, partitions: ReadonlyMap<string, Location>) {
      if (this.isDown) throw new Error('the catalog is down');
      if (name === 'artist_plays')
        this.files = [...partitions.values()].map(({ folder, files }) => folder + files[0]!.name);
    }
  }

  it('deletes a replaced file only a grace period after the catalog stopped pointing at it', async () => {
    const local = playsRun({ 'plays/a': plays(['Queen', 1, 1]) });
    const catalog = new Pointers();
    const runAt = (hours: number) => local.run({}, { catalog, graceMs: HOUR_MS, now: () => new Date(hours * HOUR_MS) });
    await runAt(0);
    const oldFile = join(local.lake, catalog.files[0]!);
    local.write({ 'plays/a': plays(['Queen', 1, 2]) });
    catalog.isDown = true;
    await expect(runAt(1)).rejects.toThrow('down');
    catalog.isDown = false;
    // The commit is hours old, but it is this idle run that mends the catalog.
    expect((await runAt(5)).status).toBe('idle');
    expect(join(local.lake, catalog.files[0]!)).not.toBe(oldFile);
    await runAt(5.99);
    expect(fs.existsSync(oldFile)).toBe(true);
    await runAt(6);
    expect(fs.existsSync(oldFile)).toBe(false);
    expect(fs.existsSync(join(local.lake, catalog.files[0]!))).toBe(true);
  });

  it("leaves alone a user's own files in the lake", async () => {
    const local = playsRun({ 'plays/a': plays(['Queen', 1, 1]) });
    await local.context().lake.put('data/artist-plays/plays/mine.tsv', Buffer.from('mine'));
    await local.run();
    expect(fs.existsSync(join(local.lake, 'data/artist-plays/plays/mine.tsv'))).toBe(true);
  });
});

it('restores a table file that was deleted or cut short, in an idle run', async () => {
  const local = playsRun({ 'plays/a': plays(['Queen', 1, 1], ['Queen', 2, 2]) });
  await local.run();
  const { lake } = local.context();
  await lake.delete(['tables/artist_plays/dt=2013-01-01/data.parquet']);
  await lake.put('tables/artist_plays/dt=2013-01-02/data.parquet', Buffer.from('PAR1'));
  expect((await local.run()).status).toBe('idle');
  expect(await totals(local)).toEqual(['2013-01-01 Queen 1', '2013-01-02 Queen 2']);
});
