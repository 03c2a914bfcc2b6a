import { MIB } from '../../lib/engine/limits';
import { labelled, shardlake } from '../contenders';
import { expectSameTables } from '../equality';
import type { Figure } from '../figure';
import { MEMORY_MIB, runOnFunctions } from '../functions/run';
import type { InputName } from '../inputs';
import type { Workload } from './workload';

/** For each job, the input that asks most of memory. */
const CASES: readonly (readonly [job: string, input: InputName])[] = [
  ['artist-plays', 'plays-shuffled'],
  ['inverted-index', 'long-document'],
  ['sparkify', 'big-join'],
  ['top-pages', 'busy-day'],
  ['music-analytics', 'music-analytics'],
];

export const functions: Workload = {
  name: 'functions',
  summary: 'the Lambda handlers with a stack’s defaults, through the SDK and TLS',
  inputs: CASES.map(([, input]) => input),
  async run(track, ...folders): Promise<Figure[]> {
    const figures: Figure[] = [];
    for (const [place, [job, name]] of CASES.entries()) {
      const run = await runOnFunctions(track, job, folders[place]!, name);
      const local = track.once(labelled(`shardlake, ${name}`, shardlake(job, folders[place]!)));
      await expectSameTables(job, { ...run.reduce, folder: run.lake }, local);
      for (const step of ['map', 'reduce'] as const) {
        const target = { atMost: (MEMORY_MIB[step] * MIB) / 1e6 };
        figures.push({
          label: `${job} on ${name}: peak memory to ${step}`,
          value: run[step].peakMb,
          unit: 'MB',
          target,
        });
      }
    }
    return figures;
  },
};
