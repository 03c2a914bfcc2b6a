import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { moreToDo } from '../../../../lib/engine/plan/listing';
import { runJob } from '../../../../lib/engine/run';
import { topPages } from '../../../../lib/jobs/top-pages';
import { FolderStore } from '../../../../lib/storage/folder-store';
import { LocalRun, oneByOne, tempFolder, writeFiles } from '../../../engine/local-run';
import { noon, plays, playsRun, totals, treeOf } from '../../../engine/plays';
import { type Call, watched, watchedSources } from '../../../engine/watched-store';

async function twoFiles() {
  const local = playsRun({ 'plays/a': plays(['Queen', 1, 1], ['Queen', 2, 2]), 'plays/b': plays(['Doors', 2, 4]) });
  await local.run();
  return local;
}
const BOTH = ['2013-01-01 Queen 1', '2013-01-02 Queen 2', '2013-01-02 The Doors 4'];
const ONLY_B = ['2013-01-02 The Doors 4'];

describe('a second run', () => {
  it('reads and changes nothing if nothing changed', async () => {
    const local = await twoFiles();
    const before = treeOf(join(local.lake, 'jobs'));
    expect(await local.run()).toMatchObject({ status: 'idle', inputBytesRead: 0, files: { unchanged: 2 }, tables: {} });
    expect(treeOf(join(local.lake, 'jobs'))).toEqual(before);
  });

  it('replaces the rows of a file that is uploaded again, and warns of the day that this empties', async () => {
    const local = await twoFiles();
    local.write({ 'plays/a': plays(['Queen', 2, 7]) });
    const record = await local.run();
    expect(await totals(local)).toEqual(['2013-01-02 Queen 7', ...ONLY_B]);
    expect(record.files).toMatchObject({ changed: 1, unchanged: 1 });
    expect(record.warnings).toEqual([expect.stringMatching(/plays\/a took all its rows out of 2013-01-01\./)]);
    expect(fs.readdirSync(join(local.lake, 'tables/artist_plays'))).toEqual(['dt=2013-01-02']);
  });

  it('retracts a file that is overwritten with an empty one', async () => {
    const local = await twoFiles();
    local.write({ 'plays/a': '' });
    expect((await local.run()).files.removed).toBe(1);
    expect(await totals(local)).toEqual(ONLY_B);
  });

  it('corrects history from a new artist list without reading any play', async () => {
    const local = await twoFiles();
    local.write({ 'artists/list.txt': 'Doors\n' });
    expect(await local.run()).toMatchObject({ inputBytesRead: 0, lookups: { files: { changed: 1 } } });
    expect(await totals(local)).toEqual(['2013-01-02 Doors 4']);
  });

  it('skips hidden files and folders', async () => {
    const local = await twoFiles();
    local.write(
      Object.fromEntries(
        ['_SUCCESS', '.a.swp', '_temporary/c', 'x_$folder$'].map((name) => [`plays/${name}`, plays(['Queen', 9, 9])]),
      ),
    );
    expect((await local.run()).status).toBe('idle');
  });
});

describe('a deleted file', () => {
  it('keeps its rows, through a change of lookup too, until it is forgotten', async () => {
    const local = await twoFiles();
    await expect(local.run({ forget: ['plays/a'] })).rejects.toThrow('plays/a is still in the input');
    local.remove('plays/a');
    local.write({ 'artists/more.txt': 'ABBA\n' });
    expect((await local.run()).files).toMatchObject({ kept: 1, removed: 0 });
    expect(await totals(local)).toEqual(BOTH);
    await expect(local.run({ forget: ['plays/c'] })).rejects.toThrow('no rows from plays/c');
    await local.run({ forget: ['plays/a'] });
    expect(await totals(local)).toEqual(ONLY_B);
  });

  it('loses its rows when deletes are mirrored', async () => {
    const local = await twoFiles();
    local.remove('plays/a');
    expect((await local.run({ mirrorDeletes: true })).files.removed).toBe(1);
    expect(await totals(local)).toEqual(ONLY_B);
  });

  it.each([{ rebuild: true }, { settings: { timezone: 'Pacific/Auckland' } }])(
    'stops a run with %j, by name',
    async (options) => {
      const local = await twoFiles();
      local.remove('plays/a');
      await expect(local.run(options)).rejects.toThrow(/plays\/a.*--on-missing keep/);
      expect(await totals(local)).toEqual(BOTH);
    },
  );

  it.each([
    ['keep', BOTH],
    ['drop', ONLY_B],
  ] as const)(
    'lets a rebuild through when told to %s its rows, and is not asked about again',
    async (onMissing, expected) => {
      const local = await twoFiles();
      local.remove('plays/a');
      expect((await local.run({ rebuild: true, onMissing })).records.read).toBe(1);
      expect(await totals(local)).toEqual(expected);
      expect((await local.run()).status).toBe('idle');
    },
  );
});

describe('the same file under another name', () => {
  it('is not read again after a rename, and its rejects follow it', async () => {
    const local = playsRun({ 'plays/a': `${plays(['Queen', 1, 1])}Queen\tsoon\t1\n` });
    await local.run();
    local.rename('plays/a', 'plays/old/a');
    expect(await local.run()).toMatchObject({ inputBytesRead: 0, files: { renamed: 1, added: 0, kept: 0 } });
    expect(await totals(local)).toEqual(['2013-01-01 Queen 1']);
    expect(await local.query('SELECT source_key FROM artist_plays_rejects')).toEqual([['plays/old/a']]);
  });

  it('follows a log rotation without reading the old files, also when the new one is refused', async () => {
    const local = await twoFiles();
    local.rename('plays/b', 'plays/c');
    local.rename('plays/a', 'plays/b');
    local.write({ 'plays/a': 'Que' });
    expect(await local.run()).toMatchObject({ inputBytesRead: 3, files: { renamed: 2, refused: 1 } });
    expect(await totals(local)).toEqual(BOTH);
  });

  it('leaves the earlier rows under their name when a refused version is moved aside', async () => {
    const local = await twoFiles();
    local.write({ 'plays/b': 'garbage' });
    await local.run();
    local.rename('plays/b', 'plays/b.bad');
    await local.run();
    local.write({ 'plays/b': plays(['Doors', 2, 4]) });
    await local.run();
    expect(await totals(local)).toEqual(BOTH);
  });

  it('keeps the rows of a dump that is renamed to a name which its job refuses, until it has a good one', async () => {
    const [first, bad, second] = ['20121029-000000', '20121029-000000.done', '20121030-000000'].map(
      (end) => `pagecounts/pagecounts-${end}`,
    ) as [string, string, string];
    const local = new LocalRun(topPages, { [first]: 'en Sandy 5 1\n' });
    await local.run();
    local.rename(first, bad);
    expect((await local.run()).files.refused).toBe(1);
    expect(await local.query('SELECT dt FROM top_pages_daily')).toEqual([['2012-10-29']]);
    local.rename(bad, second);
    expect((await local.run()).files).toMatchObject({ renamed: 1, kept: 0 });
    expect(await local.query('SELECT dt FROM top_pages_daily')).toEqual([['2012-10-30']]);
  });

  it('counts once when a run comes between the copy and the delete of a rename', async () => {
    const local = await twoFiles();
    // A hard link has its original's ETag, as a copy on S3 has.
    fs.linkSync(join(local.input, 'plays/a'), join(local.input, 'plays/c'));
    await local.run({}, { now: () => new Date(Date.now() + 1000) });
    local.remove('plays/a');
    expect((await local.run()).warnings).toEqual([expect.stringContaining('renamed to its recent copy plays/c')]);
    expect(await totals(local)).toEqual(BOTH);
  });

  it('keeps the rows of an expired file although an old copy of it remains', async () => {
    const local = await twoFiles();
    fs.linkSync(join(local.input, 'plays/b'), join(local.input, 'plays/c'));
    await local.run({}, { now: () => new Date(Date.now() + 1000) });
    local.remove('plays/b');
    await local.run({}, { now: () => new Date(Date.now() + 86_400_000) });
    expect(await totals(local)).toContain('2013-01-02 The Doors 8');
  });

  it('counts x and x.gz once, together or one after the other', async () => {
    const local = await twoFiles();
    local.write({ 'plays/b.gz': gzipSync(plays(['Doors', 2, 4])) });
    expect((await local.run()).warnings).toEqual([expect.stringContaining('plays/b.gz was not read')]);
    local.remove('plays/b');
    expect((await local.run()).files).toMatchObject({ changed: 1, kept: 0 });
    expect(await totals(local)).toEqual(BOTH);
  });
});

describe('another input folder', () => {
  const sourcesIn = (folder: string) => ({
    sources: Object.fromEntries(
      ['plays', 'artists'].map((name) => [name, { store: new FolderStore(join(folder, name)) }]),
    ),
  });

  it('changes nothing if it is the same folder moved, and takes a file that was edited on the way', async () => {
    const local = await twoFiles();
    const moved = join(tempFolder(), 'moved');
    fs.renameSync(local.input, moved);
    writeFiles(moved, { 'plays/b': plays(['Doors', 2, 50]) });
    expect((await local.run({}, sourcesIn(moved))).files).toMatchObject({ unchanged: 1, changed: 1, refused: 0 });
  });

  it('gives the same tables if it is a copy', async () => {
    const local = await twoFiles();
    const copy = tempFolder();
    fs.cpSync(local.input, copy, { recursive: true });
    expect((await local.run({}, sourcesIn(copy))).files.refused).toBe(0);
    expect(await totals(local)).toEqual(BOTH);
  });

  it('may not replace a file with a different one of the same name', async () => {
    const local = await twoFiles();
    const other = tempFolder();
    writeFiles(other, { 'artists/list.txt': 'The Doors\nQueen\n', 'plays/b': plays(['Doors', 3, 4]) });
    const { refusals } = await local.run({}, sourcesIn(other));
    expect(refusals).toEqual([{ file: 'plays/b', cause: expect.stringContaining('different file of the same name') }]);
    expect(await totals(local)).toEqual(BOTH);
    fs.renameSync(join(other, 'plays/b'), join(other, 'plays/march'));
    writeFiles(other, { 'plays/a': '' });
    await local.run({}, sourcesIn(other));
    expect(await totals(local)).toEqual([...BOTH, '2013-01-03 The Doors 4']);
  });
});

describe('settings', () => {
  it('are remembered, and only a map-side one reads files again', async () => {
    const local = playsRun({ 'plays/a': `Queen\t${noon(1)}\t1\n` });
    await local.run({ settings: { timezone: 'Pacific/Auckland' } });
    expect((await local.run()).status).toBe('idle');
    expect(await local.run({ settings: { match: 'basic' } })).toMatchObject({ status: 'published', inputBytesRead: 0 });
    expect(await totals(local)).toEqual(['2013-01-02 Queen 1']);
    await local.run({ settings: { timezone: 'UTC' } });
    expect(await totals(local)).toEqual(['2013-01-01 Queen 1']);
  });

  it('are checked by name and by value', async () => {
    const local = playsRun();
    await expect(local.run({ settings: { timzone: 'UTC' } })).rejects.toThrow('Did you mean timezone?');
    await expect(local.run({ settings: { 'max-bad-percent': '101' } })).rejects.toThrow('from 0 to 100');
  });
});

it('commits a long backlog in several runs', async () => {
  const local = playsRun(
    Object.fromEntries([1, 2, 3, 4, 5].map((day) => [`plays/${day}`, plays(['Queen', day, day])])),
  );
  const pending: number[] = [];
  for (let more = true; more; ) {
    const context = local.context();
    pending.push((await runJob(context, { shardBytes: 10, maxShards: 4 }, oneByOne(context))).files.pending);
    more = await moreToDo(context);
  }
  expect(pending).toEqual([3, 1, 0]);
  expect(await totals(local)).toHaveLength(5);
});

describe('the work of a run', () => {
  async function callsOf(local: ReturnType<typeof playsRun>) {
    const calls: Call[] = [];
    const note = (call: Call, moment: string) => void (moment === 'before' && calls.push(call));
    const { lake, sources } = local.context();
    const record = await local.run({}, { lake: watched(lake, note), sources: watchedSources(sources, note) });
    return { calls, record };
  }

  async function addOneDay(days: number) {
    const fileOf = (day: number) => [`plays/${day}`, plays(['Queen', day, 1], ['Doors', day, 2])];
    const local = playsRun(Object.fromEntries(Array.from({ length: days }, (_, day) => fileOf(day + 1))));
    await local.run({ shardBytes: 50 });
    await local.run();
    const inodes = () =>
      Object.keys(treeOf(join(local.lake, 'tables'))).map(
        (path) => `${path} ${fs.statSync(join(local.lake, 'tables', path)).ino}`,
      );
    const before = inodes();
    local.write(Object.fromEntries([fileOf(400)]));
    const { calls, record } = await callsOf(local);
    expect(calls.filter(({ method, key }) => method === 'read' && /^\d+$/.test(key))).toEqual([
      { method: 'read', key: '400' },
    ]);
    expect(record.tables.artist_plays).toEqual({ written: 1, dropped: 0, rows: 2 });
    expect(inodes().filter((file) => !file.includes('2014-02-04'))).toEqual(before);
    const pages = calls.filter(({ key }) => key.includes('/pages/'));
    // One of each map that a file is entered in, read by each step that needs it and written once.
    expect(pages.filter(({ method }) => method === 'put').length).toBeLessThanOrEqual(6);
    expect(pages.filter(({ method }) => method === 'get').length).toBeLessThanOrEqual(8);
    return calls.flatMap((call) => (pages.includes(call) ? [] : call.method)).sort();
  }

  it('is the same for one new day on a lake of 365 days as on a lake of 10, but for a few pages', async () => {
    expect(await addOneDay(365)).toEqual(await addOneDay(10));
  });

  it('does not grow with the number of runs that fed a day, since small partials are merged', async () => {
    const local = playsRun();
    const reads: number[] = [];
    for (let run = 1; run <= 50; run++) {
      local.write({ [`plays/${run}`]: plays(['Queen', 1, 1]), 'plays/rewritten': plays(['Doors', 1, run]) });
      reads.push(
        (await callsOf(local)).calls.filter(({ method, key }) => method === 'read' && key.startsWith('partials/'))
          .length,
      );
    }
    expect(Math.max(...reads.slice(34))).toBeLessThanOrEqual(Math.max(...reads.slice(0, 20)));
    expect(Object.keys(treeOf(join(local.lake, 'partials'))).length).toBeLessThan(20);
    expect(await totals(local)).toEqual(['2013-01-01 Queen 50', '2013-01-01 The Doors 50']);
  });
});
