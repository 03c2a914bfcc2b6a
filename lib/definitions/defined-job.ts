import type { Job } from '../engine/job';

/** What `defineJob` and `defineTable` return, to be the default export of the job's module. */
export interface DefinedJob {
  readonly name: string;
}

/** In the global registry, because a job's module may bring its own copy of this package. */
const MARK = Symbol.for('shardlake.job');

export const markJob = (job: Job): DefinedJob => Object.assign(job, { [MARK]: true });

export const isDefinedJob = (value: unknown): value is Job => MARK in Object(value);
