import type { JobChoice } from '../../definitions/loading/job-choice';
import type { Job } from '../../engine/job';
import { MIB } from '../../engine/limits';
import type { Phase, RunContext, TaskRef } from '../../engine/protocol/run-context';
import { openSources, openStore, type SourcePlace } from '../places';

/** Keeps a worker, with its buffers and a large lookup, under about 500 MB. */
const MEMORY_BYTES = 256 * MIB;

/** What a thread needs to build the run's context. */
export interface WorkerSetup {
  readonly job: JobChoice;
  readonly runId: string;
  readonly lake: string;
  readonly sources: Readonly<Record<string, SourcePlace>>;
}

export interface TaskMessage {
  readonly step: Phase['step'];
  readonly ref: TaskRef;
}

export interface ResultMessage {
  readonly error?: { readonly name: string; readonly message: string; readonly stack?: string | undefined };
}

export function contextOf(job: Job, { runId, lake, sources }: Omit<WorkerSetup, 'job'>): RunContext {
  return {
    job,
    runId,
    // One process is one build.
    code: 'cli',
    lake: openStore(lake),
    sources: openSources(sources),
    memoryBytes: MEMORY_BYTES,
    now: (): Date => new Date(),
    storeAt: openStore,
  };
}
