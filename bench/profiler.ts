import type { Profile } from '../lib/cost/profile';
import { runJob, runTask } from '../lib/engine/run';
import { layoutOf } from '../lib/engine/state/layout';
import { LANE_SLOTS } from '../lib/engine/state/partials/block';
import { benchContext } from './context';

const sumOf = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
const rounded = (value: number): number => Number(value.toPrecision(3));

/** `profiler <job> <input>`: one task after another, as a warm Lambda takes them, with the CPU time of each phase. */
async function main([nameOrPath, input]: string[]): Promise<void> {
  const context = benchContext(nameOrPath!, input!);
  const seconds = { map: 0, reduce: 0 };
  const { inputBytesRead, tables } = await runJob(context, {}, async (step, tasks) => {
    const before = process.cpuUsage();
    for (const task of tasks) await runTask(context, step, task);
    const { user, system } = process.cpuUsage(before);
    seconds[step] += (user + system) / 1e6;
  });
  const reducers = Object.values(context.job.reducers);
  /** For each reducer, the partitions of each of its tables. */
  const written = reducers.map((reducer) => Object.keys(reducer.tables).map((table) => tables[table]?.written ?? 0));
  const partitions = sumOf(written.map((counts) => Math.max(...counts)));
  const shareOf = async (folder: string): Promise<number> =>
    rounded(sumOf((await context.lake.list(folder)).map(({ size }) => size)) / inputBytesRead);
  const layout = layoutOf(context.job.name);
  const gb = inputBytesRead / 1e9;
  const profile: Profile = {
    mapSecondsPerGb: rounded(seconds.map / gb),
    reduceSecondsPerGb: rounded(seconds.reduce / gb),
    partialShare: await shareOf(layout.partials),
    tableShare: await shareOf(layout.data),
    partitionsPerGb: rounded(partitions / gb),
    filesPerPartition: rounded(sumOf(written.flat()) / partitions),
    mostPartitions: reducers.every(({ partitionKey }) => partitionKey === 'bucket') ? partitions : undefined,
    mostLanes: reducers.some(({ laned }) => laned) ? LANE_SLOTS : undefined,
  };
  console.log(JSON.stringify(profile));
}

void main(process.argv.slice(2));
