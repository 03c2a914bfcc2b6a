import * as fs from 'node:fs';
import { join } from 'node:path';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { parsePositive } from '../lib/cli/flags';
import { messageOf } from '../lib/errors';
import { packageRoot } from '../lib/package-root';
import { CACHE, inputFolder } from './inputs';
import { publishResults } from './publish';
import { Track } from './race';
import { circumstances, type Result, saveResults, timingOf } from './results';
import { figuresTable, timingsTable } from './tables';
import { WORKLOADS } from './workloads';
import type { Workload } from './workloads/workload';

const NAMES = WORKLOADS.map(({ name }) => name);

interface Flags {
  readonly scale: number;
  readonly runs?: number;
  readonly spark: boolean;
  readonly keep?: boolean;
  readonly generate?: boolean;
  readonly publish?: boolean;
}

function parseScale(text: string): number {
  if (!(Number(text) >= 0.001 && Number(text) <= 10)) throw new InvalidArgumentError('Give a number from 0.001 to 10.');
  return Number(text);
}

async function inputsOf({ inputs }: Workload, scale: number): Promise<string[]> {
  const folders: string[] = [];
  for (const name of inputs) folders.push(await inputFolder(name, scale));
  return folders;
}

/** The outputs are deleted, unless one was wrong. */
async function runWorkload(workload: Workload, { scale, runs, spark, keep }: Flags): Promise<Result> {
  const { name, summary } = workload;
  console.error(`${name}: ${summary}${scale === 1 ? '' : `, at scale ${scale}`}`);
  const folders = await inputsOf(workload, scale);
  const scratch = join(CACHE, 'outputs', `${name}@${scale}`);
  fs.rmSync(scratch, { recursive: true, force: true });
  const track = new Track(scratch, folders, runs, spark);
  const figures = await workload.run(track, ...folders);
  if (keep) console.error(`The outputs are in ${scratch}.`);
  else fs.rmSync(scratch, { recursive: true, force: true });
  return { name, summary, scale, ...circumstances(), figures, timings: track.finishes.map(timingOf) };
}

async function main(names: readonly string[], flags: Flags): Promise<void> {
  const workloads = WORKLOADS.filter(({ name }) => names.length === 0 || names.includes(name));
  for (const workload of workloads) await inputsOf(workload, flags.scale);
  if (flags.generate) return;
  const folder = flags.publish ? join(packageRoot, 'docs/performance') : join(CACHE, `results@${flags.scale}`);
  const results: Result[] = [];
  const failed: string[] = [];
  for (const workload of workloads) {
    try {
      results.push(await runWorkload(workload, flags));
      const saved = saveResults(folder, NAMES, results.at(-1)!);
      if (flags.publish) publishResults(saved);
    } catch (error) {
      console.error(`${workload.name} failed: ${messageOf(error)}`);
      failed.push(workload.name);
    }
  }
  if (results.length > 0) {
    console.log(`${timingsTable(results)}\n${figuresTable(results)}\nThese outputs were checked. Results: ${folder}`);
    if (flags.scale !== 1) console.log('The targets are meant for scale 1.');
  }
  if (failed.length > 0) {
    console.error(`Failed: ${failed.join(', ')}. Their outputs are in ${join(CACHE, 'outputs')}.`);
    process.exitCode = 1;
  }
}

void new Command('npm run bench --')
  .description('Times shardlake beside DuckDB and Spark. A wrong output fails; a missed target is only marked.')
  .addArgument(new Argument('[workloads...]', 'all, if none is named').choices(NAMES))
  .option('--scale <x>', 'multiplies the size of the inputs', parseScale, 1)
  .option('--runs <n>', 'runs of each process (default: 5, or fewer of a slow one)', parsePositive)
  .option('--no-spark', 'leave Spark out, and keep the ratios to it from earlier results')
  .option('--keep', 'keep the outputs')
  .option('--generate', 'only generate the inputs, which take some 40 GB in all')
  .addOption(
    new Option('--publish', 'write the results to docs/performance and its page').conflicts(['scale', 'generate']),
  )
  .action(main)
  .parseAsync();
