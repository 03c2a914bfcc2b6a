import { LAMBDA_TIMEOUT_SECONDS } from '../constructs/runtime/protocol';
import { limitsOf, type TaskMemory } from '../constructs/runtime/sizes';
import { reduceTaskBytes } from '../engine/shuffle/lanes';
import { PIECE_BYTES } from '../engine/state/partials/read-blocks';
import { LARGE_PARTS } from '../storage/s3-parts';
import type { Profile } from './profile';
import { listingsFor } from './rehearsal-store';
import { billOf, type Estimate, LAMBDA } from './run-bill';

const GB = 1e9;
/** Assumed, not measured: a task's start and its few requests in a row; and a run's steps and their hand-overs. */
const TASK_SECONDS = 0.5;
const RUN_SECONDS = 5;
/** Assumed: the CPU that TLS and HTTP take. */
const TRANSFER_CPU_SECONDS_PER_GB = 1;
/** Without a listing of its partitions, an input is taken to cover at most a year. */
const MAX_PARTITIONS = 365;
/** Partitions in one request. */
const GLUE_BATCH = 100;
/** Counted on the simulated stack, where a test holds them true: what a run needs besides its tasks. */
const PER_RUN = { transitions: 10, calls: 5, gets: 23, puts: 25 };

/** One shard, as stored and as text. */
export interface ShardSize {
  readonly bytes: number;
  readonly textBytes: number;
  readonly files: number;
}

export interface Setup {
  readonly memory: TaskMemory;
  readonly shardBytes: number;
  readonly concurrency: number;
  /** How many times longer a Lambda's vCPU takes than the benchmark's. */
  readonly slowdown?: number;
  /** How many reports the job stores after each run. */
  readonly reports?: number;
  /** In the input, whether they are read or not. */
  readonly listedFiles?: number;
}

const sumOf = <T>(items: readonly T[], figure: (item: T) => number): number =>
  items.reduce((total, item) => total + figure(item), 0);

/** Small objects take one PUT; larger ones a part each, and two more to begin and end. */
const putsFor = (bytes: number): number =>
  bytes <= LARGE_PARTS.upload.bytes ? 1 : Math.ceil(bytes / LARGE_PARTS.upload.bytes) + 2;

function phaseSeconds(tasks: readonly number[], concurrency: number): number {
  const longest = tasks.reduce((a, b) => Math.max(a, b), 0);
  return Math.max(longest, Math.ceil(tasks.length / concurrency) * (sumOf(tasks, Number) / (tasks.length || 1)));
}

function firstLimit(shards: number, longestSeconds: number, { concurrency, memory }: Setup): string {
  const { shardsPerRun } = limitsOf(memory);
  if (longestSeconds > LAMBDA_TIMEOUT_SECONDS)
    return `one task would outlast Lambda's ${LAMBDA_TIMEOUT_SECONDS} s: split its file`;
  if (shards > shardsPerRun) return `a run takes ${shardsPerRun} shards, so this is several runs`;
  if (shards > concurrency) return `${concurrency} tasks run at once`;
  return 'one function reads and maps a whole shard';
}

/** The time and the bill of mapping `shards` into an empty lake on AWS. A model: nothing here was timed on AWS. */
export function estimate(shards: readonly ShardSize[], profile: Profile, setup: Setup): Estimate {
  const runs = Math.max(Math.ceil(shards.length / limitsOf(setup.memory).shardsPerRun), 1);
  const text = sumOf(shards, (shard) => shard.textBytes);
  const partialBytes = text * profile.partialShare;
  const tableBytes = text * profile.tableShare;
  const partitions = Math.min(
    Math.ceil((text / GB) * profile.partitionsPerGb),
    profile.mostPartitions ?? MAX_PARTITIONS,
  );
  const taskBytes = reduceTaskBytes(partialBytes / runs, { workers: setup.concurrency, shardBytes: setup.shardBytes });
  const reducers = Math.min(Math.ceil(partialBytes / taskBytes), partitions * (profile.mostLanes ?? 1));
  // A partition that reducers share has files from each of them.
  const tableFiles = Math.max(partitions, reducers) * profile.filesPerPartition;

  const { mapMib, reduceMib } = setup.memory;
  /** Reads overlap with computing; the final upload does not. */
  const taskSeconds = (memoryMib: number, cpuSeconds: number, bytesIn: number, bytesOut: number): number => {
    const cpu = (cpuSeconds + ((bytesIn + bytesOut) / GB) * TRANSFER_CPU_SECONDS_PER_GB) * (setup.slowdown ?? 1);
    const computing = cpu / Math.min(memoryMib / LAMBDA.mibPerVcpu, 1);
    const network = LAMBDA.networkBytesPerSecond;
    return TASK_SECONDS + Math.max(computing, bytesIn / network) + bytesOut / network;
  };
  const mapping = shards.map(({ bytes, textBytes }) =>
    taskSeconds(mapMib, (textBytes / GB) * profile.mapSecondsPerGb, bytes, textBytes * profile.partialShare),
  );
  const reduceSeconds = (text / GB) * profile.reduceSecondsPerGb;
  const reducing = Array.from({ length: reducers }, () =>
    taskSeconds(reduceMib, reduceSeconds / reducers, partialBytes / reducers, tableBytes / reducers),
  );
  const { reports = 0, listedFiles = 0 } = setup;
  const tasks = shards.length + reducers;
  const counts = {
    // A Distributed Map charges for the item, and for the one state of its child.
    transitions: runs * (PER_RUN.transitions + (reports && reports + 2)) + 2 * tasks,
    calls: runs * PER_RUN.calls + tasks,
    gets:
      runs * PER_RUN.gets +
      // Its task and later its receipt; then a mapper's input, and a reducer's snapshot and lookups.
      2 * tasks +
      sumOf(shards, ({ bytes, files }) => Math.max(files, Math.ceil(bytes / LARGE_PARTS.download.bytes))) +
      2 * reducers +
      // In time order, each shard or partition boundary starts one more read of a partial.
      Math.ceil(partialBytes / PIECE_BYTES) +
      shards.length +
      partitions,
    puts:
      runs * (PER_RUN.puts + listingsFor(listedFiles) - 1) +
      tasks +
      sumOf(shards, ({ textBytes }) => putsFor(textBytes * profile.partialShare)) +
      (tableFiles && tableFiles * putsFor(tableBytes / tableFiles)),
  };
  const mibSeconds =
    sumOf(mapping, Number) * mapMib + sumOf(reducing, Number) * reduceMib + runs * RUN_SECONDS * setup.memory.leadMib;
  const glueRequests = Math.ceil(tableFiles / GLUE_BATCH) + runs * Math.ceil(profile.filesPerPartition);
  return {
    seconds: runs * RUN_SECONDS + phaseSeconds(mapping, setup.concurrency) + phaseSeconds(reducing, setup.concurrency),
    ...billOf({ ...counts, runs, mibSeconds, glueRequests, reports }),
    limit: firstLimit(shards.length, phaseSeconds([...mapping, ...reducing], Number.MAX_SAFE_INTEGER), setup),
  };
}
