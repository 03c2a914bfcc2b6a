import { recordCrash } from '../../../lib/engine/map/map';
import type { RunOptions } from '../../../lib/engine/protocol/run-context';
import { runJob, runTask } from '../../../lib/engine/run';
import { ObjectUnreadable } from '../../../lib/storage/object-store';
import { plays, playsRun, totals } from '../plays';
import { watchedSources } from '../watched-store';

const good = (lines: number) => plays(['Queen', 1, 1]).repeat(lines);
const bad = (lines: number) => 'Queen\tsoon\t1\n'.repeat(lines);

describe.each([40, 1 << 20])('with shards of %i bytes', (shardBytes) => {
  it.each([
    [1, 10, false],
    [99, 11, false],
    [98, 11, true],
  ])('%i good and %i bad records: refused is %s', async (goodLines, badLines, isRefused) => {
    const local = playsRun({ 'plays/a': good(goodLines) + bad(badLines), 'plays/b': plays(['Doors', 2, 4]) });
    const { files, records } = await local.run({ shardBytes });
    expect(files.refused).toBe(Number(isRefused));
    expect(await totals(local)).toEqual([
      ...(isRefused ? [] : [`2013-01-01 Queen ${goodLines}`]),
      '2013-01-02 The Doors 4',
    ]);
    expect(await local.query('SELECT count(*) FROM artist_plays_rejects')).toEqual([[records.rejected]]);
    expect(records.rejected).toBe(isRefused ? 0 : badLines);
  });

  it('keeps each rejected record with its file and byte offset, until the file is fixed', async () => {
    const local = playsRun({ 'plays/a': good(2) + bad(1) + good(3) + bad(1) });
    expect((await local.run({ shardBytes })).records).toEqual({ read: 7, accepted: 5, rejected: 2, skipped: 0 });
    expect(await local.query('SELECT source_key, byte_offset, reason, record FROM artist_plays_rejects')).toEqual([
      ['plays/a', 38, 'bad_time', 'Queen\tsoon\t1'],
      ['plays/a', 108, 'bad_time', 'Queen\tsoon\t1'],
    ]);
    local.write({ 'plays/a': good(7) });
    await local.run({ shardBytes });
    expect(await local.query('SELECT * FROM artist_plays_rejects')).toEqual([]);
  });
});

it('stores the first 10,000 rejects of a file whatever the shard size, and counts them all', async () => {
  for (const shardBytes of [50_000, 1 << 20]) {
    const local = playsRun({ 'plays/a': good(100) + bad(10_050) });
    expect((await local.run({ shardBytes, settings: { 'max-bad-percent': '100' } })).records.rejected).toBe(10_050);
    expect(await local.query('SELECT count(*), max(byte_offset) FROM artist_plays_rejects')).toEqual([
      [10_000, 1900 + 9999 * 13],
    ]);
  }
});

it('keeps the earlier version of a refused file, and does not try it again until it or a setting changes', async () => {
  const local = playsRun({ 'plays/a': good(1) });
  await local.run();
  local.write({ 'plays/a': good(5) + bad(20) });
  expect((await local.run()).refusals).toEqual([
    { file: 'plays/a', cause: expect.stringMatching(/20 of its 25 records.*byte 95.*soon/) },
  ]);
  expect(await local.run()).toMatchObject({ status: 'idle', inputBytesRead: 0, files: { refused: 0 } });
  expect(await totals(local)).toEqual(['2013-01-01 Queen 1']);
  await local.run({ settings: { 'max-bad-percent': '90' } });
  expect(await totals(local)).toEqual(['2013-01-01 Queen 5']);
  await expect(local.run({ settings: { 'max-bad-percent': '10' } })).rejects.toThrow(/accepted before: plays\/a/);
  expect(await totals(local)).toEqual(['2013-01-01 Queen 5']);
  await local.run({ settings: { 'max-bad-percent': '10' }, onMissing: 'drop' });
  expect(await totals(local)).toEqual([]);
});

it.each([1 << 20, 20_000])('refuses a file spread over too many days, in shards of %i bytes', async (shardBytes) => {
  const spread = Array.from({ length: 10_001 }, (_, day) => plays(['Queen', day - 7000, 1])).join('');
  const local = playsRun({ 'plays/a': spread, 'plays/b': good(1) });
  expect((await local.run({ shardBytes })).refusals).toEqual([
    { file: 'plays/a', cause: expect.stringContaining('more than 10000 days') },
  ]);
  expect(await totals(local)).toEqual(['2013-01-01 Queen 1']);
});

it.each(['', '\n \n'])('publishes nothing, and names the folder, while the artist list is %j', async (list) => {
  const local = playsRun({ 'plays/a': good(1) });
  await local.run();
  local.write({ 'artists/list.txt': list, 'plays/b': good(1) });
  await expect(local.run()).rejects.toThrow(`Fill ${local.input}/artists/`);
  expect(await totals(local)).toEqual(['2013-01-01 Queen 1']);
});

it('finds the one file of a pack that kills its mapper, and publishes the others in the same run', async () => {
  const local = playsRun(Object.fromEntries(Array.from({ length: 70 }, (_, index) => [`plays/${index}`, good(1)])));
  const run = (options: RunOptions) => {
    const context = local.context();
    const sources = watchedSources(context.sources, ({ key }) => {
      if (key === '33') throw new Error('the mapper dies here');
    });
    return runJob(context, options, async (step, tasks) => {
      for (const task of tasks)
        await runTask({ ...context, sources }, step, task).catch(() => recordCrash(context, task, 'timed out'));
    });
  };
  expect((await run({})).refusals).toEqual([{ file: 'plays/33', cause: expect.stringContaining('timed out') }]);
  expect(await totals(local)).toEqual(['2013-01-01 Queen 69']);
  expect((await run({})).status).toBe('idle');
});

it.each([
  [500_000, ['2013-01-01 Queen 60000']],
  [0, []],
])('cuts a file smaller, once, for mappers that survive only %i bytes', async (survivable, expected) => {
  const local = playsRun({ 'plays/a': good(60_000) });
  const context = local.context();
  const steps: string[] = [];
  await runJob(context, {}, async (step, tasks) => {
    steps.push(step);
    for (const task of tasks) {
      const dies = step === 'map' && task.workBytes > Math.max(survivable, 100);
      await (dies ? recordCrash(context, task, 'timed out') : runTask(context, step, task));
    }
  });
  expect([await totals(local), steps.filter((step) => step === 'map').length]).toEqual([expected, 2]);
});

it('refuses a file that it may not read, and takes it once it may', async () => {
  const local = playsRun({ 'plays/a': good(1), 'plays/b': good(2) });
  const sources = watchedSources(local.context().sources, ({ key }) => {
    if (key === 'a') throw new ObjectUnreadable('access is denied.');
  });
  expect((await local.run({}, { sources })).refusals).toEqual([{ file: 'plays/a', cause: 'access is denied.' }]);
  await local.run();
  expect(await totals(local)).toEqual(['2013-01-01 Queen 3']);
});
