import { basename } from 'node:path';
import { GlueCatalog } from '../../lib/catalog/glue-catalog';
import { type LeadStep, QUERY_RESULTS, type Run } from '../../lib/constructs/runtime/protocol';
import { nextPhase } from '../../lib/engine/next-phase';
import { plan } from '../../lib/engine/plan/plan';
import type { LeaderContext } from '../../lib/engine/protocol/run-context';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { findJson } from '../../lib/engine/protocol/scratch';
import { withDefaults } from '../../lib/engine/protocol/settings';
import { publish } from '../../lib/engine/publish/publish';
import { GRACE_MS } from '../../lib/engine/publish/sweep';
import { layoutOf } from '../../lib/engine/state/layout';
import { recordKey, recordKeysSince } from '../../lib/engine/state/run-records';
import { deployment, lake } from '../deployment';
import { lease, turnsOf } from '../executions';
import { deployedAs } from '../idle-check';
import { type Build, jobContext } from '../job-context';
import { acquire, newRunId, parseRequest } from './acquire';
import { logRecord } from './announce';
import { fail, finish, noteFailure } from './finish';
import { takeOver } from './take-over';

function withOutcome({ phase: _, ...run }: Run, { status, files, records, inputBytesRead }: RunRecord): Run {
  return { ...run, status, summary: { files, records, inputBytesRead } };
}

/** Between Step Functions, which starts an execution, and the function that names its run. */
const CLOCK_SKEW_MS = 60_000;

/** The ids of the recorded runs that may be this execution's. An id has only the start of a long name. */
async function recordedRunIds({ executionArn, startedAt }: Run, job: string): Promise<string[]> {
  const ending = newRunId(executionArn).replace(/^[^-]*/, '');
  const keys = await recordKeysSince(lake, job, Date.parse(startedAt) - CLOCK_SKEW_MS);
  return keys.map((key) => basename(key, '.json')).filter((id) => id.endsWith(ending));
}

/** Takes the lease, unless this execution's small run got far enough to be carried on. */
async function acquireOrTakeOver(run: Run, context: LeaderContext): Promise<Run> {
  const { name } = context.job;
  const claim = await lease.read();
  if (claim?.holder === run.executionArn && !claim.released) {
    const begun = claim.runId && (await takeOver({ ...context, runId: claim.runId }));
    if (begun) return { ...begun, next: 'publish' };
  } else if (run.turn === undefined) {
    // It may have died in its last step, after it let go of the lease.
    for (const runId of await recordedRunIds(run, name)) {
      const begun = await takeOver({ ...context, runId });
      if (begun?.executionArn !== run.executionArn) continue;
      return { ...withOutcome(begun, (await findJson<RunRecord>(lake, recordKey(name, runId)))!), next: 'finish' };
    }
  }
  return acquire(run, turnsOf(run.executionArn));
}

/** The definition puts each field of a `Run` in place before the step that needs it. */
export const steps: Record<LeadStep, (run: Run, context: LeaderContext) => Promise<Run>> = {
  acquire: acquireOrTakeOver,

  plan: async ({ request, ...run }, context) => ({
    ...run,
    deployedAs: deployedAs(context.code),
    phase: await plan(context, {
      ...parseRequest(request).options,
      // The props are the whole truth, so a setting that was taken out of them must not be remembered.
      settings: withDefaults(context.job, deployment.settings),
      shardBytes: deployment.shardBytes,
      maxShards: context.limits!.shardsPerRun,
      workers: deployment.concurrency,
      mirrorDeletes: deployment.mirrorDeletes,
    }),
  }),

  shuffle: async (run, context) => ({ ...run, phase: await nextPhase(context, run.phase!.round) }),

  publish: async (run, context) => {
    const record = await publish(context, run.phase!.round);
    if (record === undefined) return { ...run, status: 'poisoned' };
    logRecord(record);
    return withOutcome(run, record);
  },

  // Athena names a result after its query, in a folder that expires.
  keepReports: async ({ queries, ...run }, { job, runId }) => {
    const folder = `${layoutOf(job.name).reports}${runId}/`;
    await Promise.all(
      queries!.map(({ report, id }) => lake.copy(`${QUERY_RESULTS}${id}.csv`, `${folder}${report}.csv`)),
    );
    return run;
  },

  finish,
  noteFailure,
  fail,
};

/** Returns the maker of the context in which a run's steps are taken. */
export function leaderContext(build: Build): (run: Run) => LeaderContext {
  const contextOf = jobContext(build);
  const catalog = new GlueCatalog(deployment.database, lake.url);
  return ({ runId, executionArn }: Run): LeaderContext => ({
    // An execution that fails before its turn has no run id yet, and needs one for its record.
    ...contextOf(runId ?? newRunId(executionArn)),
    catalog,
    graceMs: GRACE_MS,
    fence: (): Promise<void> => lease.fence(executionArn),
  });
}
