import type { Catalog } from '../../catalog/catalog';
import type { ObjectStore } from '../../storage/object-store';
import type { Job } from '../job';
import type { Limits } from '../limits';
import type { Globs } from './globs';
import type { RunRecord } from './run-record';

/** Where one source's files are. */
export interface SourceFolder extends Globs {
  /** For a job of a project, `projectSource` makes it. */
  readonly store: ObjectStore;
  /** The source is this one key of the store, rather than all of it. */
  readonly only?: string;
  /** The real address of each folder that the user's path to the store reaches through a link, by that path. */
  readonly links?: Readonly<Record<string, string>>;
}

/** What every step of a run is given. */
export interface RunContext {
  readonly job: Job;
  /** From `runId`: unique, and in the order of start times. */
  readonly runId: string;
  /** Names the build. A task whose code differs from its plan's fails. */
  readonly code: string;
  readonly lake: ObjectStore;
  readonly sources: Readonly<Record<string, SourceFolder>>;
  /** What one task may hold of entries before it spills to the temporary folder. */
  readonly memoryBytes: number;
  /** Unset where memory is not short. */
  readonly limits?: Limits;
  now(): Date;
  /** Opens a folder that was once given as a source, where this process may. */
  storeAt?(url: string): ObjectStore;
}

/** What the steps that run once are given: plan, reconcile, shuffle and publish. */
export interface LeaderContext extends RunContext {
  readonly catalog: Catalog;
  /** How long a file stays after the catalog stopped pointing at it. */
  readonly graceMs: number;
  /** Throws unless this run still holds the job's lease. */
  fence(): Promise<void>;
}

export interface RunOptions {
  /** Settings to change. The lake remembers the others. */
  readonly settings?: Readonly<Record<string, string>>;
  /** What lies in the input folder beside the sources, for the run record. */
  readonly strays?: RunRecord['passedOver'];
  /** How the command line named the job, its input and its lake, for a warning that gives a command. A stack has none. */
  readonly invocation?: { readonly job: string; readonly flags: readonly string[] };
  readonly shardBytes?: number;
  /** Files beyond this many shards wait for the next run. */
  readonly maxShards?: number;
  /** How many tasks can run at once, which sizes the reducers' shares. */
  readonly workers?: number;
  readonly mirrorDeletes?: boolean;
  readonly rebuild?: boolean;
  /** Deleted files whose rows are to be retracted, each as source and path: `plays/march.tsv`. */
  readonly forget?: readonly string[];
  /** Files whose last replaced version is to become a kept file. */
  readonly restore?: readonly string[];
  /** If the job's state is damaged, start from the last that is whole. */
  readonly recover?: boolean;
  /** What to do with the rows of a file that must be read again but cannot be. Unset, the run stops. */
  readonly onMissing?: 'keep' | 'drop';
}

/** One task of a phase: a pointer into the lake, small enough for any payload. */
export interface TaskRef {
  readonly key: string;
  readonly startByte: number;
  readonly endByte: number;
  /** How much the task reads, for showing progress. */
  readonly workBytes: number;
}

/** What to do next: run `count` tasks, whose `TaskRef`s are a JSON array at `itemsKey`. There may be none. */
export interface Phase {
  readonly step: 'map' | 'reduce';
  /** Counts a run's phases from 0. Passed to the `nextPhase` or `publish` that follows. */
  readonly round: number;
  readonly count: number;
  readonly itemsKey: string;
}
