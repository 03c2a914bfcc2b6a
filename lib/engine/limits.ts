import { RunStopped } from '../errors';
import type { Reducer } from './job';

export const MIB = 1024 * 1024;

export const DEFAULT_SHARD_BYTES = 64 * MIB;

/** 27 years of days. Each partition costs a mapper a buffer, and a run a Parquet file for each table. */
export const MAX_PARTITIONS_PER_FILE = 10_000;

/** In a job's input at one time, since the plan holds the listing whole. Kept files do not count. */
export const MAX_LISTED_FILES = 500_000;

/** Of a lookup's files together, as listed. */
export const MAX_LOOKUP_BYTES = 256 * MIB;

/** Of a lookup as the mappers encode it. Every reducer holds it whole, beside the job's index of it. */
export const MAX_STORED_LOOKUP_BYTES = 512 * MIB;

/** On a stack, shuffle reads a receipt for each shard within one call. A longer backlog takes several runs. */
export const MAX_SHARDS_PER_RUN = 5000;

/** The limits that follow the memory of a stack's functions. */
export interface Limits {
  readonly listedFiles: number;
  /** Further files wait for the next run, as do those beyond `shardsPerRun`. */
  readonly filesPerRun: number;
  readonly shardsPerRun: number;
  readonly lookupBytes: number;
  readonly storedLookupBytes: number;
}

/** Where memory is not short. */
export const FULL_LIMITS: Limits = {
  listedFiles: MAX_LISTED_FILES,
  filesPerRun: MAX_LISTED_FILES,
  shardsPerRun: MAX_SHARDS_PER_RUN,
  lookupBytes: MAX_LOOKUP_BYTES,
  storedLookupBytes: MAX_STORED_LOOKUP_BYTES,
};

/** Follows the remedy in a message about a limit, if more memory is another. */
export const orMoreMemory = (limits: Limits, limit: keyof Limits): string =>
  limits[limit] < FULL_LIMITS[limit] ? ' A higher maxMemory raises the limit.' : '';

/** For a listing to call as it grows, so that it stops before it has filled the memory. */
export function checkListed(files: number, limits: Limits = FULL_LIMITS): void {
  if (files <= limits.listedFiles) return;
  throw new RunStopped(
    `The job's input holds more than ${limits.listedFiles} files, which is the limit. Delete files that have been read, or let them expire: ` +
      `their rows stay. Or narrow a source to the files that are wanted.${orMoreMemory(limits, 'listedFiles')}`,
  );
}

/** More can have gone than a listing may hold only if the last run had more memory than this one. */
export function checkVanished(files: number, limits: Limits = FULL_LIMITS): void {
  if (files <= limits.listedFiles || limits.listedFiles === FULL_LIMITS.listedFiles) return;
  throw new RunStopped(
    `More than ${limits.listedFiles} files have left the job's input since its last run, which is the limit for this maxMemory. ` +
      'Let one run have the memory that the last one had. Nothing was changed.',
  );
}

export function tooManyPartitions(reducer: Reducer): string {
  const unit = reducer.partitionKey === 'dt' ? 'days' : 'partitions';
  return `its records are spread over more than ${MAX_PARTITIONS_PER_FILE} ${unit}, the limit for one file. Check its times, or split it.`;
}
