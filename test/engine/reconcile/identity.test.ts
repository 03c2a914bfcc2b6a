import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { defineJob, lines, sum } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { runJob } from '../../../lib/engine/run';
import { LocalRun, oneByOne } from '../local-run';
import { plays, playsRun, total } from '../plays';

const HOUR_MS = 3_600_000;
const later = (hours: number) => ({ now: () => new Date(Date.now() + hours * HOUR_MS) });
const play = (count: number, day = 1) => plays(['Queen', day, count]);

describe.each([1 << 20, 23])('in shards of %i bytes, a version counts once', (shardBytes) => {
  const text = `\ufeffartist\ttime\tplays\n${play(1).repeat(3)}`;

  it.each<[string, Record<string, string | Buffer>, number]>([
    ['copied', { 'plays/b': text }, 3],
    ['packed', { 'plays/b.gz': gzipSync(text) }, 3],
    [
      'packed in two members under a plain name',
      { 'plays/b': Buffer.concat([gzipSync(text.slice(0, 30)), gzipSync(text.slice(30))]) },
      3,
    ],
    ['grown', { 'plays/b': text + play(10) }, 13],
    ['grown and packed', { 'plays/b.gz': gzipSync(text + play(10)) }, 13],
  ])('when it is %s and its old name deleted', async (_, files, expected) => {
    const local = playsRun({ 'plays/a': text });
    await local.run({ shardBytes: 31 });
    local.write(files);
    local.remove('plays/a');
    expect(await local.run({ shardBytes })).toMatchObject({ files: { renamed: 1, added: 0, kept: 0 }, warnings: [] });
    expect(await total(local)).toBe(expected);
  });

  it.each([
    [11, 13],
    [13, 16],
  ])('when the longer file came %i hours before it left, if that is under 12', async (hours, expected) => {
    const local = playsRun({ 'plays/a.tmp': text });
    await local.run({ shardBytes });
    local.write({ 'plays/a.gz': gzipSync(text + play(10)) });
    expect((await local.run({ shardBytes })).warnings).toEqual([
      expect.stringMatching(/a.gz starts with the same records as plays\/a.tmp/),
    ]);
    local.remove('plays/a.tmp');
    await local.run({ shardBytes }, later(hours));
    expect(await total(local)).toBe(expected);
  });
});

it('keeps a deleted file that another only resembles', async () => {
  const local = playsRun({ 'plays/a': play(1).repeat(1000) + play(2) });
  await local.run();
  local.write({ 'plays/b': play(1).repeat(1000) + play(3) + play(4) });
  local.remove('plays/a');
  expect((await local.run()).files).toMatchObject({ added: 1, kept: 1 });
  expect(await total(local)).toBe(2009);
});

it('counts a copy twice and says so, also when the first is kept, but not again at a rebuild', async () => {
  const local = playsRun({ 'plays/a': play(1), 'plays/a (1)': play(1) });
  expect((await local.run()).warnings).toEqual([
    expect.stringContaining('plays/a (1) has the same content as plays/a,'),
  ]);
  expect((await local.run({ rebuild: true }, later(1))).warnings).toEqual([]);
  local.remove('plays/a');
  local.remove('plays/a (1)');
  await local.run();
  local.write({ 'plays/c': play(1) });
  expect((await local.run()).warnings).toEqual([expect.stringContaining('plays/c has the same content as')]);
  expect(await total(local)).toBe(3);
});

it.each([
  ['the same', play(1), 1, 0],
  ['grown', play(1) + play(2), 3, 0],
  ['another', play(4), 4, 1],
])('takes %s file under the name of a kept one for that file', async (_, text, expected, warnings) => {
  const local = playsRun({ 'plays/a': play(1) });
  await local.run();
  local.remove('plays/a');
  await local.run();
  local.write({ 'plays/a': text });
  const record = await local.run({}, later(100));
  expect([await total(local), record.files.kept, record.warnings.length]).toEqual([expected, 0, warnings]);
});

it('rewrites nothing for a file or a lookup that is touched but equal', async () => {
  const local = playsRun({ 'plays/a': play(1) });
  await local.run();
  local.write({ 'plays/a': play(1), 'artists/list.txt': 'The Doors\nQueen\n' });
  expect((await local.run()).tables).toEqual({});
  expect((await local.run()).status).toBe('idle');
});

it('does not keep a version while the file that it may have become is still waiting', async () => {
  const local = playsRun({ 'plays/z': play(1) });
  await local.run();
  local.write({ 'plays/b': play(10).repeat(2), 'plays/y': play(1) + play(100) });
  local.remove('plays/z');
  expect((await local.run({ shardBytes: 10, maxShards: 1 })).files).toMatchObject({ pending: 1, kept: 0 });
  expect((await local.run()).files).toMatchObject({ renamed: 1, kept: 0 });
  expect(await total(local)).toBe(121);
});

describe('a version whose name is taken by a file that was moved there', () => {
  async function after(names: string[], act: (local: LocalRun) => void) {
    const local = playsRun(Object.fromEntries(names.map((name, at) => [`plays/${name}`, play(10 ** at)])));
    await local.run();
    act(local);
    await local.run();
    return total(local);
  }

  it.each([
    ['app.log', 'app.log.1'],
    ['app.log', 'app.1.log'],
    ['app.log', 'app-1.log'],
    ['app.log.1', 'app.log.2'],
    ['app.log', 'app.log-2024-03-01'],
  ])('is kept if %s only became %s', async (from, to) => {
    expect(await after([from, to], (local) => local.rename(`plays/${from}`, `plays/${to}`))).toBe(11);
  });

  it.each([
    ['fixed.csv', 'march.csv'],
    ['march-2.csv', 'march.csv'],
    ['march.csv.1', 'march.csv'],
    ['2024-03-01.csv', '2024-03-02.csv'],
  ])('is overwritten if %s became %s', async (from, to) => {
    expect(await after([from, to], (local) => local.rename(`plays/${from}`, `plays/${to}`))).toBe(1);
  });

  it('is kept if the old name is refilled', async () => {
    const rotate = (local: LocalRun) => {
      local.rename('plays/current', 'plays/previous');
      local.write({ 'plays/current': '' });
    };
    expect(await after(['current', 'previous'], rotate)).toBe(11);
  });

  it('is kept when only the copy of a copy-and-truncate has been made', async () => {
    expect(await after(['app.log', 'app.log.1'], (local) => local.write({ 'plays/app.log.1': play(1) }))).toBe(12);
  });

  it('is overwritten if it was corrected before the rotation, or with none', async () => {
    const correct = (local: LocalRun) => local.write({ 'plays/app.log.1': play(20) });
    expect(await after(['app.log', 'app.log.1'], correct)).toBe(21);
    const andRotate = (local: LocalRun) => {
      correct(local);
      local.rename('plays/app.log.1', 'plays/app.log.2');
      local.rename('plays/app.log', 'plays/app.log.1');
    };
    expect(await after(['app.log', 'app.log.1'], andRotate)).toBe(21);
  });
});

it('keeps all that a long rotation pushes off, and forgets it by its name', async () => {
  const local = playsRun({ 'plays/app.log': play(1) });
  for (let day = 2; day <= 13; day++) {
    await local.run();
    local.rename('plays/app.log', 'plays/app.log.1');
    local.write({ 'plays/app.log': play(1, day) });
  }
  expect([(await local.run()).files.kept, await total(local)]).toEqual([11, 13]);
  expect([(await local.run({ forget: ['plays/app.log.1'] })).files.kept, await total(local)]).toEqual([0, 2]);
});

describe('a log that is being written', () => {
  /** The log changes after the plan, and again before each later round. */
  function runWhile(local: LocalRun, change: (path: string) => void) {
    const context = local.context();
    return runJob(context, { shardBytes: 30 }, (step, tasks) => {
      if (step === 'map') change(join(local.input, 'plays/log'));
      return oneByOne(context)(step, tasks);
    });
  }

  it('is taken up to its last whole line, and to its end once it rests', async () => {
    const local = playsRun({ 'plays/log': play(1).repeat(3) });
    const parts = [`${play(10)}Queen\t135`, '7041600\t100'];
    const record = await runWhile(local, (path) => fs.appendFileSync(path, parts.shift()!));
    expect([record.files.pending, record.records.rejected, await total(local)]).toEqual([0, 0, 13]);
    expect([(await local.run()).warnings, await total(local)]).toEqual([[], 113]);
  });

  it('waits for the next run if it is written over rather than added to', async () => {
    const local = playsRun({ 'plays/log': play(1).repeat(3) });
    const texts = [play(2).repeat(4), play(3)];
    expect((await runWhile(local, (path) => fs.writeFileSync(path, texts.shift()!))).files.pending).toBe(1);
    await local.run();
    expect(await total(local)).toBe(3);
  });
});

describe('a rotation', () => {
  async function rotated(grownBy: string, pack: (text: string) => string | Buffer = String) {
    const local = playsRun({ 'plays/app.log': play(1).repeat(2), 'plays/app.log.1': play(10) });
    await local.run();
    if (grownBy === '' && pack === String) local.rename('plays/app.log', 'plays/app.log.1');
    else local.write({ 'plays/app.log.1': pack(play(1).repeat(2) + grownBy) });
    local.write({ 'plays/app.log': play(100), 'plays/a': play(1000).repeat(2) });
    return local;
  }

  it.each([
    ['renamed', String, 1],
    ['packed', gzipSync, 3],
  ])('loses nothing when a backlog cuts it in two, with the log %s', async (_, pack, maxShards) => {
    const local = await rotated('', pack);
    for (let run = 0; run < 3; run++) await local.run({ shardBytes: 30, maxShards });
    expect([await total(local), (await local.run()).status]).toEqual([2112, 'idle']);
  });

  it.each([
    ['too many bad lines', 'Queen\tsoon\t1\n'.repeat(20)],
    ['a line that never ends', 'x'.repeat(17 << 20)],
  ])('keeps the rows of a log that has grown by %s, until that is mended', async (_, grownBy) => {
    const local = await rotated(grownBy);
    expect([(await local.run()).files.refused, await total(local)]).toEqual([1, 2112]);
    local.write({ 'plays/app.log.1': play(1).repeat(3) });
    await local.run();
    expect(await total(local)).toBe(2113);
  });
});

it.each([
  ['that it has grown from', false],
  ['that is kept', true],
])('counts once a file that is uploaded under a temporary name and moved onto one %s', async (_, isKept) => {
  const local = playsRun({ 'plays/x': play(1) });
  await local.run({ settings: { 'on-overwrite': 'keep' } });
  if (isKept) local.remove('plays/x');
  await local.run();
  local.write({ 'plays/x.tmp': play(1) + play(10) });
  await local.run();
  local.rename('plays/x.tmp', 'plays/x');
  await local.run();
  expect(await total(local)).toBe(11);
});

it('keeps an expired file although an old copy of it is touched in the same run', async () => {
  const local = playsRun({ 'plays/a': play(1), 'plays/b': play(1) });
  await local.run();
  local.remove('plays/a');
  local.write({ 'plays/b': play(1) });
  await local.run({}, later(48));
  expect(await total(local)).toBe(2);
});

it('sees the copy of a copy-and-truncate among many later files', async () => {
  const others = Array.from({ length: 70 }, (_, at) => [`plays/z${at}`, play(0, at)]);
  const local = playsRun({ 'plays/l': play(1), 'plays/l.1': play(10), ...Object.fromEntries(others) });
  await local.run();
  local.write({ 'plays/l.1': play(1) });
  await local.run();
  local.write({ 'plays/l': '' });
  await local.run();
  expect(await total(local)).toBe(11);
});

it('keeps the log that a rotation pushes off, although the one that follows it is equal', async () => {
  const local = playsRun({ 'plays/l': play(1), 'plays/l.1': play(1) });
  await local.run();
  local.rename('plays/l', 'plays/l.1');
  await local.run({}, later(48));
  expect(await total(local)).toBe(2);
});

describe('with several sources', () => {
  const jobOf = (...sources: string[]) =>
    defineJob({
      name: 'shop',
      version: '1',
      partitionKey: 'bucket',
      sources: Object.fromEntries(sources.map((source) => [source, lines()])),
      tables: { shop: { line: 'string', count: 'bigint' } },
      map: (line, emit) => emit('all', line, 1),
      combine: sum,
      reduce: (line, count, { write }) => write('shop', { line, count }),
    }) as unknown as Job;

  it('takes equal files of two sources for two files', async () => {
    const local = new LocalRun(jobOf('orders', 'refunds'), { 'orders/a': '1\n', 'refunds/a': '1\n' });
    expect((await local.run()).warnings).toEqual([]);
    local.remove('orders/a');
    await local.run();
    expect(await local.query('SELECT count FROM shop')).toEqual([[2]]);
  });

  it('follows files into a renamed source, and names one that it cannot follow', async () => {
    const local = new LocalRun(jobOf('orders'), { 'orders/a': '1\n', 'orders/b': '2\n' });
    await local.run();
    local.rename('orders', 'web');
    local.write({ 'web/b': '3\n' });
    const job = jobOf('web');
    const { warnings } = await new LocalRun(job, local.input).run({}, { lake: local.context().lake });
    expect(warnings).toEqual([expect.stringMatching(/^orders\/b: its rows stay/)]);
    expect(await local.query('SELECT max(count), count(*) FROM shop')).toEqual([[1, 3]]);
  });
});

it.each(['l.1', 'l.2'])('loses nothing of a rotation that a run sees while %s is still being written', async (busy) => {
  const local = playsRun({ 'plays/l': play(1), 'plays/l.1': play(10), 'plays/l.2': play(100) });
  await local.run();
  const rotated = { 'plays/l': play(1000), 'plays/l.1': gzipSync(play(1)), 'plays/l.2': gzipSync(play(10)) };
  local.write(rotated);
  const context = local.context();
  const record = await runJob(context, {}, (step, tasks) => {
    if (step === 'map') local.write({ [`plays/${busy}`]: rotated[`plays/${busy}` as keyof typeof rotated] });
    return oneByOne(context)(step, tasks);
  });
  expect([record.files.pending, await total(local)]).toEqual([1, 1111]);
  expect([(await local.run()).warnings, await total(local)]).toEqual([[], 1111]);
});

describe('a new file beside a longer one that was accepted', () => {
  const text = play(1) + play(2).repeat(9);

  it.each([
    ['plays/a2', text + play(10)],
    ['plays/a2.gz', gzipSync(text + play(10))],
  ])('is warned of if %s starts with it', async (key, content) => {
    const local = playsRun({ [key]: content });
    await local.run();
    local.write({ 'plays/a': text });
    expect((await local.run()).warnings).toEqual([
      expect.stringContaining(`${key} starts with the same records as plays/a,`),
    ]);
    expect(await local.run()).toMatchObject({ status: 'idle', warnings: [] });
  });

  it('is not if only their openings agree, and costs no read if those differ', async () => {
    const local = playsRun({ 'plays/a2': text + play(10) + play(11) });
    await local.run();
    local.write({ 'plays/a': text + play(12) });
    expect((await local.run()).warnings).toEqual([]);
    const other = play(3).repeat(9);
    local.write({ 'plays/b': other });
    expect(await local.run()).toMatchObject({ inputBytesRead: other.length, shards: 1, warnings: [] });
    local.write({ 'plays/c': play(2) });
    expect(await local.run()).toMatchObject({ inputBytesRead: play(2).length, shards: 1 });
  });
});
