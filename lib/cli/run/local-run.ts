import { randomBytes } from 'node:crypto';
import type { Table } from '../../catalog/catalog';
import { TreeCatalog } from '../../catalog/tree-catalog';
import type { JobChoice } from '../../definitions/loading/job-choice';
import type { Job } from '../../engine/job';
import { listInput } from '../../engine/plan/listing';
import { checkLookupsListed } from '../../engine/protocol/lookup-checks';
import type { LeaderContext, RunContext, RunOptions } from '../../engine/protocol/run-context';
import type { RunRecord } from '../../engine/protocol/run-record';
import { scratchFolder } from '../../engine/protocol/scratch';
import { checkSettings } from '../../engine/protocol/settings';
import { recordFailure } from '../../engine/publish/publish';
import { GRACE_MS, othersScratch, sweepUnfinished } from '../../engine/publish/sweep';
import { runJob } from '../../engine/run';
import { layoutOf, runId } from '../../engine/state/layout';
import { tablesOf } from '../../engine/state/tables';
import { messageOf, RunStopped } from '../../errors';
import { FolderStore } from '../../storage/folder-store';
import type { Progress } from '../output/progress';
import { checkLakePlace, type InputFlags, isS3 } from '../places';
import { locateInput } from '../project/input';
import { storeReports } from '../report/stored-reports';
import { type Lock, lockFolder } from './folder-lock';
import type { WorkerPool } from './worker-pool';
import { contextOf, type WorkerSetup } from './worker-setup';

export interface LocalRunRequest extends InputFlags {
  readonly choice: JobChoice;
  readonly job: Job;
  readonly lake: string;
  readonly options: RunOptions & { readonly workers: number };
  /** Aborting ends the run at once, unless it is already publishing. */
  readonly signal: AbortSignal;
  readonly pool: WorkerPool;
  /** The lake's tables, where they have been read once for all the jobs of a project. */
  readonly catalogued?: readonly Table[] | undefined;
}

/** A run that began and failed. Its record is in the lake, if the lake could be written to. */
export class RunFailed extends Error {
  override readonly name = 'RunFailed';

  constructor(
    override readonly cause: unknown,
    readonly record: RunRecord | undefined,
  ) {
    super(messageOf(cause));
  }
}

const interruption = (signal: AbortSignal): Promise<never> =>
  new Promise((_, reject) => {
    const stop = (): void => reject(new RunStopped('Interrupted. The tables are as they were.'));
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop, { once: true });
  });

function lock({ lake, job }: RunContext, onWait: () => void): Promise<Lock> {
  if (!isS3(lake.url)) return lockFolder(lake.url, job.name, onWait);
  const { holdS3Lake } = require('../s3-lease') as typeof import('../s3-lease');
  return holdS3Lake(lake, job.name, onWait);
}

/** What can be checked before a lake is made or touched. */
async function preflight(context: RunContext, { projectFolders }: InputFlags): Promise<void> {
  const { job, lake } = context;
  const isNew = (await lake.list(layoutOf(job.name).manifest)).length === 0;
  await new TreeCatalog(lake).checkNames(tablesOf(job));
  const required = Object.entries(context.sources).filter(([source]) => job.sources[source]!.lookup?.required);
  // A project's job may still be waiting for all of its files.
  if (isNew && !projectFolders) checkLookupsListed(context, await listInput(Object.fromEntries(required)));
}

async function runLocked(
  context: LeaderContext,
  setup: WorkerSetup,
  request: LocalRunRequest,
  progress: Progress,
): Promise<RunRecord> {
  const { lake } = context;
  const { pool, catalogued } = request;
  // Most jobs of a project have nothing to do, and need no thread.
  if (!request.projectFolders) pool.warmUp(setup);
  try {
    // What a killed run left may be taking the room that this one needs.
    if (context.graceMs === 0 && (await othersScratch(context)).length > 0)
      await sweepUnfinished(context).catch(() => undefined);
    const record = await runJob(context, request.options, (step, tasks) => {
      progress.phase(step, tasks);
      return Promise.race([
        interruption(request.signal),
        pool.run({ context, setup }, step, tasks, (task) => progress.done(task)),
      ]);
    });
    await new TreeCatalog(lake).dropOtherTables(context.job.name, tablesOf(context.job), catalogued);
    if (record.status === 'published' && context.job.storesReports) await storeReports(context);
    return record;
  } catch (error) {
    await pool.cancel(setup);
    throw new RunFailed(error, await recordFailure(context, messageOf(error)).catch(() => undefined));
  } finally {
    // Whatever is left here, the next run's sweep takes.
    await lake
      .list(scratchFolder(context))
      .then((objects) => lake.delete(objects.map(({ key }) => key)))
      .catch(() => undefined);
    if (lake instanceof FolderStore) lake.clearStaging();
  }
}

/** One run of a job on this machine's threads, over folders or S3. */
export async function runLocally(request: LocalRunRequest, progress: Progress): Promise<RunRecord> {
  const { job, choice, lake, options, signal } = request;
  checkSettings(job, options.settings ?? {});
  const { sources, straysBeside } = await locateInput(
    job,
    request,
    options.forget || options.restore ? 'lookups' : 'run',
  );
  checkLakePlace(lake, sources);
  const setup: WorkerSetup = { job: choice, runId: runId(new Date(), randomBytes(4).toString('hex')), lake, sources };
  const context = contextOf(job, setup);
  await preflight(context, request);
  const held = await Promise.race([interruption(signal), lock(context, () => progress.waiting())]);
  try {
    // The tree holds files of its own, so in a folder nothing reads the old ones.
    const graceMs = isS3(lake) ? GRACE_MS : 0;
    const leader = { ...context, catalog: new TreeCatalog(context.lake), graceMs, fence: () => held.fence() };
    const own = [lake, ...Object.values(request.source ?? {}), ...(typeof choice === 'string' ? [] : [choice.path])];
    const strays = straysBeside(own);
    return await runLocked(leader, setup, { ...request, options: { ...options, strays } }, progress);
  } finally {
    await held.release();
  }
}
