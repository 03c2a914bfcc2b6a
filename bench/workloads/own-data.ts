import { duckdb, labelled, shardlake } from '../contenders';
import { expectSameTables } from '../equality';
import type { Figure } from '../figure';
import { moduleOf, type OwnJob, type OwnModule } from '../own-jobs';
import type { Contender } from '../race';
import { lakeSize, parquetSize } from '../sizes';
import { memoryGrowth, timeRatio, type Workload } from './workload';

/** Ours and DuckDB. */
const pair = (job: OwnModule, input: string, compression = 'snappy'): [Contender, Contender] => [
  shardlake(moduleOf(job), input, compression === 'snappy' ? {} : { compression }),
  duckdb(moduleOf(job), input, { compression }),
];

function inTwoSizes(job: OwnJob | 'orders', work: string, atMost: number): Workload[] {
  const ofSize = (name: typeof job | `${typeof job}-300mb`, size: string): Workload => ({
    name,
    summary: `${work}, ${size}`,
    inputs: name === job ? [name, `${job}-tenth`] : [name],
    async run(track, input, tenth): Promise<Figure[]> {
      const [ours, duck] = track.race(...pair(job, input));
      await expectSameTables(moduleOf(job), ours, duck);
      const figures = [
        timeRatio('time ÷ DuckDB’s', ours, duck, { atMost }),
        await parquetSize(moduleOf(job), ours, duck),
      ];
      if (job !== 'traffic') figures.push(lakeSize(ours));
      if (tenth) figures.push(memoryGrowth(ours, track.once(labelled('shardlake, a tenth', pair(job, tenth)[0]))));
      return figures;
    },
  });
  return [ofSize(job, '1 GB in 30 files'), ofSize(`${job}-300mb`, '300 MB in 9 files')];
}

const zstd = (job: OwnJob): Workload => ({
  name: `${job}-zstd`,
  summary: `${job}-300mb with compression=zstd`,
  inputs: [`${job}-300mb`],
  async run(track, input): Promise<Figure[]> {
    const [ours, duck] = track.race(...pair(job, input, 'zstd'));
    await expectSameTables(moduleOf(job), ours, duck);
    return [timeRatio('time ÷ DuckDB’s', ours, duck), await parquetSize(moduleOf(job), ours, duck, 'zstd')];
  },
});

const hitsWithPaths: Workload = {
  name: 'hits-paths',
  summary: 'hits with two path columns, 1 GB in 30 files',
  inputs: ['hits-paths'],
  async run(track, input): Promise<Figure[]> {
    const [ours, duck] = track.race(...pair('hits-paths', input));
    await expectSameTables(moduleOf('hits-paths'), ours, duck);
    return [timeRatio('time ÷ DuckDB’s', ours, duck, { atMost: 1.3 })];
  },
};

const shapedTrips: Workload = {
  name: 'trips-shaped',
  summary: 'trips with a where and two computed columns, 1 GB in 30 files',
  inputs: ['trips', 'trips-tenth'],
  async run(track, input, tenth): Promise<Figure[]> {
    const [ours, duck] = track.race(...pair('trips-shaped', input));
    await expectSameTables(moduleOf('trips-shaped'), ours, duck);
    return [
      timeRatio('time ÷ DuckDB’s', ours, duck, { atMost: 2 }),
      memoryGrowth(ours, track.once(labelled('shardlake, a tenth', pair('trips-shaped', tenth!)[0]))),
    ];
  },
};

export const ownData: readonly Workload[] = [
  ...inTwoSizes('trips', 'defineTable, a CSV of 12 columns', 1.25),
  ...inTwoSizes('hits', 'defineTable, JSON lines of 8 fields', 1.5),
  ...inTwoSizes('orders', 'defineTable with explode, JSON orders and their items', 2),
  ...inTwoSizes('changes', 'defineTable with a key, a change feed', 1.5),
  ...inTwoSizes('traffic', 'defineJob, examples/traffic', 2.5),
  hitsWithPaths,
  shapedTrips,
  zstd('trips'),
  zstd('hits'),
];
