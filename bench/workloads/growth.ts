import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { LAMBDA_TIMEOUT_SECONDS } from '../../lib/constructs/runtime/protocol';
import { NEW_ACCOUNT_MEMORY_MIB } from '../../lib/constructs/runtime/sizes';
import { MIB } from '../../lib/engine/limits';
import { compiled, labelled, recordOf } from '../contenders';
import { expectSameTables } from '../equality';
import type { Figure } from '../figure';
import { dateOfDay } from '../inputs/calendar';
import { NEXT_DAY, YEAR } from '../inputs/plays';
import { median } from '../measure';
import type { Planned } from '../planner';
import type { Contender, Finish } from '../race';
import { basicDuckdb, basicShardlake, JOB } from './artist-plays';
import { linkTree, onLakeOf, timeRatio, type Workload, workerMemory } from './workload';

export const year: Workload = {
  name: 'year',
  summary: 'artist-plays, 300 M rows in 365 daily files',
  inputs: ['year', 'year-tenth'],
  async run(track, cached, tenth): Promise<Figure[]> {
    const input = join(track.scratch, basename(cached));
    linkTree(cached, input);
    const [whole, small] = track.race(basicShardlake(input), labelled('shardlake, a tenth', basicShardlake(tenth)));
    fs.renameSync(join(input, NEXT_DAY), join(input, 'plays', NEXT_DAY));
    const [newDay] = track.race(labelled('shardlake, one new day', onLakeOf(whole, basicShardlake(input))));
    const duck = track.once(labelled('DuckDB, all 366 days', basicDuckdb(input)));
    const smallDuck = track.once(labelled('DuckDB, a tenth', basicDuckdb(tenth)));
    await expectSameTables(JOB, whole, duck, `dt < '${dateOfDay(YEAR)}'`);
    await expectSameTables(JOB, newDay, duck);
    await expectSameTables(JOB, small, smallDuck);
    if (recordOf(newDay).files.added !== 1) throw new Error('The run for the new day did not add exactly one file.');
    return [
      timeRatio('time ÷ that of a tenth of the days', whole, small, { atMost: 11 }),
      workerMemory(whole, 500),
      {
        label: 'one new day, of the full run’s time',
        value: (100 * newDay.wallSeconds) / whole.wallSeconds,
        unit: '%',
        target: { atMost: 3 },
      },
    ];
  },
};

const planner = (label: string, input: string): Contender => ({ label, argv: [...compiled('planner'), JOB, input] });

const planSeconds = ({ stdouts }: Finish): number =>
  median(stdouts.map((stdout) => (JSON.parse(stdout) as Planned).planSeconds));

/** Ten times the files, which have to be sorted: n log n. */
const LINEAR_GROWTH = 12.5;

export const smallFiles: Workload = {
  name: 'small-files',
  summary: 'artist-plays, 100,000 files of 50 rows',
  inputs: ['small-files', 'small-files-tenth'],
  async run(track, input, tenth): Promise<Figure[]> {
    const [ours, duck] = track.race(basicShardlake(input), basicDuckdb(input));
    await expectSameTables(JOB, ours, duck);
    const [cold, small, warm] = track.race(
      planner('plan', input),
      planner('plan, a tenth', tenth),
      onLakeOf(ours, planner('plan, every file known', input)),
    );
    return [
      {
        label: 'planning time ÷ that of a tenth of the files',
        value: planSeconds(cold) / planSeconds(small),
        unit: '×',
        target: { atMost: LINEAR_GROWTH },
      },
      {
        label: 'planning time',
        value: Math.max(cold.wallSeconds, warm.wallSeconds),
        unit: 's',
        target: { atMost: LAMBDA_TIMEOUT_SECONDS },
      },
      {
        label: 'planning memory',
        value: Math.max(cold.peakMb, warm.peakMb),
        unit: 'MB',
        target: { atMost: (NEW_ACCOUNT_MEMORY_MIB * MIB) / 1e6 },
      },
      timeRatio('time of the whole run ÷ DuckDB’s', ours, duck, { atMost: 1 }),
    ];
  },
};
