import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Catalog, Location } from '../../../../lib/catalog/catalog';
import type { RunOptions } from '../../../../lib/engine/protocol/run-context';
import { sparkify } from '../../../../lib/jobs/sparkify';
import { deathsOf, saveLake } from '../../../engine/fault-sweep';
import { LocalRun } from '../../../engine/local-run';
import { treeOf } from '../../../engine/plays';
import { watched } from '../../../engine/watched-store';

const MIB = 1024 * 1024;
const DAY = 'songplays/dt=2024-05-04';

/** Plays of one day, each of which takes about a kilobyte in a partial. */
const events = (first: number, count: number) =>
  Array.from({ length: count }, (_, at) => {
    const item = first + at;
    const userAgent = createHash('md5').update(`${item}`).digest('hex').repeat(32);
    const play = { page: 'NextSong', userId: '1', level: 'free', sessionId: item, itemInSession: 0, userAgent };
    return `${JSON.stringify({ ts: 1_714_780_800_000 + ((item * 997_003) % 86_400_000), song: 's', artist: 'a', length: 1, ...play })}\n`;
  }).join('');

const dayOf = (count: number) =>
  new LocalRun(sparkify, {
    'song_data/s.json': '{"song_id":"S","title":"T","year":2011,"duration":2,"artist_id":"A","artist_name":"A"}',
    'log_data/first.json': events(0, count),
  });

/** Runs the job, and returns the top folder of each Parquet file that it wrote for the day. */
async function parquetWritten(local: LocalRun, options: RunOptions = {}) {
  const folders: string[] = [];
  const lake = watched(local.context().lake, ({ method, key }, moment) => {
    if (method === 'put' && moment === 'after' && key.includes(DAY)) folders.push(key.split('/')[0]!);
  });
  await local.run(options, { lake });
  return folders;
}

const playsIn = async (local: LocalRun) => (await local.query('SELECT count(*)::int FROM songplays'))[0]![0];

/** How many files on disk hold the day's rows, where one with two names counts once. */
const copiesIn = ({ lake }: LocalRun) =>
  new Set(
    ['data', 'tables'].flatMap((top) =>
      Object.keys(treeOf(join(lake, top)))
        .filter((path) => path.includes(DAY))
        .map((path) => fs.statSync(join(lake, top, path)).ino),
    ),
  ).size;

describe('without a stack', () => {
  it('shares a new day among lanes and stores it once, and then writes it once for each small upload', async () => {
    const local = dayOf(10_000);
    expect(await parquetWritten(local)).toEqual(['scratch', 'scratch', 'data']);
    expect([await playsIn(local), copiesIn(local)]).toEqual([10_000, 1]);

    local.write({ 'log_data/small.json': events(10_000, 10) });
    expect(await parquetWritten(local)).toEqual(['data']);
    expect([await playsIn(local), copiesIn(local)]).toEqual([10_010, 1]);
  });

  it('still shares a day that is larger than a shard, however little is added', async () => {
    const local = dayOf(1500);
    await local.run();
    local.write({ 'log_data/small.json': events(1500, 10) });
    expect(await parquetWritten(local, { shardBytes: MIB })).toEqual(['scratch', 'scratch', 'data']);
    expect([await playsIn(local), copiesIn(local)]).toEqual([1510, 1]);
  });

  it('has the old day or the new one, at whichever call a run with lanes dies', async () => {
    const options = { shardBytes: 64 * 1024 };
    const local = dayOf(70);
    await local.run(options);
    local.write({ 'log_data/small.json': events(70, 1) });
    const day = () => treeOf(join(local.lake, 'tables', DAY));
    const [restore, before] = [saveLake(local), day()];
    await local.run(options);
    const after = day();
    const calls = [];
    for await (const { call, hasCommitted } of deathsOf(local, restore, 'after', options)) {
      if (!call.includes(DAY)) continue;
      calls.push(call.split('/')[0]);
      expect(hasCommitted ? [before, after] : [before]).toContainEqual(day());
      await local.run(options);
      expect([day(), copiesIn(local)]).toEqual([after, 1]);
    }
    expect(calls).toEqual(expect.arrayContaining(['put scratch', 'read scratch', 'put data', 'copy tables']));
  });
});

it('leaves lanes apart for a catalog that takes several files, and joins them if a tree is made later', async () => {
  let files: Location['files'] = [];
  const catalog: Catalog = {
    async sync({ name }, partitions) {
      if (name === 'songplays') files = partitions.get('2024-05-04')!.files;
    },
  };
  const local = dayOf(10_000);
  await local.run({}, { catalog });
  local.write({ 'log_data/small.json': events(10_000, 10) });
  await local.run({}, { catalog });
  expect(files.map(({ name }) => name)).toEqual(['lane-00.parquet', 'lane-01.parquet']);
  expect((await local.run()).status).toBe('idle');
  expect(await playsIn(local)).toBe(10_010);
});
