import type { TaskRef } from '../../engine/protocol/run-context';

// What one call takes whole, rather than have the state machine spread it.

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
