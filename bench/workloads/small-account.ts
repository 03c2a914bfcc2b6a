import * as fs from 'node:fs';
import { join } from 'node:path';
import { jobNameOf } from '../../lib/definitions/loading/job-choice';
import { MIB } from '../../lib/engine/limits';
import { labelled, shardlake } from '../contenders';
import { expectSameTables } from '../equality';
import type { Figure } from '../figure';
import { LIMITS, onSmallStack, peakOf, writeTables } from '../functions/small-stack';
import { type InputName, inputFolder } from '../inputs';
import { writeFile } from '../inputs/file-writer';
import { filesBelow } from '../measure';
import { moduleOf } from '../own-jobs';
import type { Track } from '../race';
import { linkTree, type Workload } from './workload';

/** The simulated buckets are held in memory. This still fills every buffer of a 512 MiB function. */
const SCALE = 0.3;

/** Every hit is a key of its own, in one partition, and has a value that is no number. */
const VISITS = `import { csv, defineJob, jsonLines } from 'shardlake';
export default defineJob({
  name: 'visits',
  sources: { rows: jsonLines() },
  lookups: { owners: { input: csv({ host: 'text', team: 'text' }), key: (owner) => owner.host } },
  tables: { visits: { id: 'string', path: 'string', team: 'string?' } },
  partitionKey: 'bucket',
  map: (hit, emit) => emit('0', hit.id, { host: hit.host, path: hit.path }),
  combine: (a, b) => (a.host + a.path < b.host + b.path ? a : b),
  reduce: (id, { host, path }, { write, lookups }) =>
    write('visits', { id, path, team: lookups.owners.get(host)?.team ?? null }),
});
`;

function visitsModule(folder: string): string {
  fs.writeFileSync(join(folder, 'visits.ts'), VISITS);
  return join(folder, 'visits.ts');
}

export interface Case {
  readonly job: string | ((folder: string) => string);
  readonly input: InputName;
  /** The job's lookups, and a line for the first. Short lines cost the most to index. */
  readonly filled?: readonly [sources: readonly string[], lineOf: (number: number) => string];
}

export const CASES: readonly Case[] = [
  { job: 'artist-plays', input: 'plays-shuffled', filled: [['artists'], (number) => `Z ${1e6 + number}`] },
  { job: 'inverted-index', input: 'inverted-index' },
  { job: 'sparkify', input: 'big-join' },
  { job: 'top-pages', input: 'busy-day' },
  {
    job: 'music-analytics',
    input: 'music-analytics',
    filled: [['user_artists', 'user_subscriptions', 'song_artist', 'station_geo'], (number) => `V${number},A1`],
  },
  { job: () => moduleOf('trips'), input: 'trips-day' },
  { job: () => moduleOf('changes'), input: 'changes' },
  { job: visitsModule, input: 'hits', filled: [['owners'], (number) => `h${1e6 + number},T`] },
];

/** Adds a file that brings the lookups to their limit. */
function fillLookups(input: string, [sources, lineOf]: NonNullable<Case['filled']>): void {
  const files = sources.flatMap((source) => filesBelow(join(input, source)));
  let room = files.reduce((left, file) => left - fs.statSync(file).size, LIMITS.lookupBytes);
  writeFile(join(input, sources[0]!, 'more.txt'), (out) => {
    for (let number = 0; room > lineOf(number).length; room -= lineOf(number++).length + 1) {
      out.ascii(`${lineOf(number)}\n`);
    }
  });
}

export async function runCase(track: Track, { job: given, input: name, filled }: Case): Promise<Figure[]> {
  const folder = join(track.scratch, name);
  const input = join(folder, 'input');
  linkTree(await inputFolder(name, SCALE), input);
  if (filled) fillLookups(input, filled);
  const job = typeof given === 'string' ? given : given(folder);
  const jobName = jobNameOf(job);
  const usage = await onSmallStack(job, folder, async (stack) => {
    stack.uploadFolder(jobName, input);
    await stack.settle();
    const failed = stack.records(jobName).find(({ error, refusals }) => error ?? refusals[0]);
    if (failed) throw new Error(`${jobName}: ${failed.error ?? failed.refusals[0]!.cause}`);
    writeTables(stack, folder);
  });
  const local = track.once(labelled(`shardlake, ${jobName}`, shardlake(job, input)));
  await expectSameTables(job, { ...local, label: 'the stack', folder }, local);
  const spilledMib = [...usage.values()].reduce((total, used) => total + used.spilledMib, 0);
  return [
    peakOf(`${jobName}: the highest peak of any function`, usage.values()),
    { label: `${jobName}: spilled`, value: (spilledMib * MIB) / 1e6, unit: 'MB', target: { atLeast: 1 } },
  ];
}

export const smallAccount: Workload = {
  name: 'small-account',
  summary: 'the simulated stack with maxMemory at 512 MiB, whatever the scale',
  inputs: [],
  async run(track): Promise<Figure[]> {
    const figures: Figure[] = [];
    for (const one of CASES) figures.push(...(await runCase(track, one)));
    return figures;
  },
};
