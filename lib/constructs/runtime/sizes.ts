import { FULL_LIMITS, type Limits, MIB } from '../../engine/limits';
import type { TaskRef } from '../../engine/protocol/run-context';
import { LARGE_PARTS, MODEST_PARTS, type Transfers } from '../../storage/s3-parts';

export interface TaskMemory {
  readonly mapMib: number;
  readonly reduceMib: number;
  readonly leadMib: number;
}

/** More fails the deploy in some new accounts. */
export const NEW_ACCOUNT_MEMORY_MIB = 3008;

export const DEFAULT_MEMORY: TaskMemory = {
  // Gives enough CPU to keep up with a function's network. More would be billed for while a fast mapper waits.
  mapMib: 768,
  // The least that holds a worker beside a large lookup, which a mapper never loads.
  reduceMib: 1024,
  // It holds the listing whole, however small the tasks are.
  leadMib: NEW_ACCOUNT_MEMORY_MIB,
};

/** A size that the user gives is that of mappers and reducers alike. */
export const taskMemory = (mib: number | undefined, maxMib = Infinity): TaskMemory => ({
  mapMib: Math.min(mib ?? DEFAULT_MEMORY.mapMib, maxMib),
  reduceMib: Math.min(mib ?? DEFAULT_MEMORY.reduceMib, maxMib),
  leadMib: Math.min(Math.max(mib ?? 0, DEFAULT_MEMORY.leadMib), maxMib),
});

/** Half a minute of a function's network. Each task costs two state transitions, which smaller shards do not repay. */
export const DEFAULT_SHARD_MIB = 2048;

/** CPU comes with memory, and a smaller function has the same 15 minutes for a shard, or for a lane of that size. */
export const defaultShardMib = ({ mapMib }: TaskMemory): number =>
  mapMib < DEFAULT_MEMORY.mapMib ? DEFAULT_SHARD_MIB / 2 : DEFAULT_SHARD_MIB;

/** A tenth of an established account's Lambda concurrency, so that five busy jobs leave half of it free. */
export const DEFAULT_CONCURRENCY = 100;

/** About half a dollar a query. */
export const DEFAULT_QUERY_SCAN_GIB = 100;

/** What a task may fill with entries before it spills. The rest is for lookups, buffers and the runtime. */
export const entryBytes = (memoryMib: number): number => (memoryMib * MIB) / 4;

/** How a function talks to S3, given its `entryBytes`. */
export const transfersFor = (memoryBytes: number): Transfers =>
  memoryBytes < entryBytes(DEFAULT_MEMORY.mapMib) ? MODEST_PARTS : LARGE_PARTS;

const LEAST_MIB = 512;

/** What functions of the least memory take with room to spare, as the `small-account` benchmarks show. */
const LEAST_LIMITS: Limits = {
  listedFiles: 50_000,
  filesPerRun: 20_000,
  shardsPerRun: 1000,
  lookupBytes: 16 * MIB,
  storedLookupBytes: 32 * MIB,
};

/**
 * Limits follow `maxMemory`, which alone can make the lead function smaller than its default. Each grows by one factor
 * for every MiB, and is full at the default of the function that it bears on. A small `memorySize` lowers none: it is
 * taken to mean that the user's lookups fit.
 */
export function limitsOf({ leadMib: capMib }: TaskMemory): Limits {
  const grown = (limit: keyof Limits, bearing: keyof TaskMemory, step: number): number => {
    const share = Math.min((capMib - LEAST_MIB) / (DEFAULT_MEMORY[bearing] - LEAST_MIB), 1);
    return step * Math.round((LEAST_LIMITS[limit] * (FULL_LIMITS[limit] / LEAST_LIMITS[limit]) ** share) / step);
  };
  return {
    listedFiles: grown('listedFiles', 'leadMib', 1000),
    filesPerRun: grown('filesPerRun', 'leadMib', 1000),
    shardsPerRun: grown('shardsPerRun', 'leadMib', 100),
    lookupBytes: grown('lookupBytes', 'reduceMib', MIB),
    storedLookupBytes: grown('storedLookupBytes', 'reduceMib', MIB),
  };
}

// When one function call does a whole run, without the state machine's parallel tasks.

/** Seconds of work at most, so a call that dies has wasted little. */
const SHARE_OF_A_SHARD = 1 / 64;

/** They run in turn. A job has a pack for each source, and a pack up to a thousand files. */
const MAX_TASKS = 8;

/** A listing takes up to 3.5 KB a file while it is planned, so this fills about a third of a function's memory. */
const ENTRY_BYTES_PER_FILE = 2700;

export const isSmallPhase = (tasks: readonly Pick<TaskRef, 'workBytes'>[], shardBytes: number): boolean =>
  tasks.length <= MAX_TASKS && tasks.reduce((sum, task) => sum + task.workBytes, 0) <= shardBytes * SHARE_OF_A_SHARD;

/** The most input files that a function lists. More are left to the lead function, which has the memory for them. */
export const mostFiles = (entryBytes: number): number => Math.floor(entryBytes / ENTRY_BYTES_PER_FILE);
