import { basename } from 'node:path';
import { GlueCatalog } from '../../lib/catalog/glue-catalog';
import { type LeadStep, QUERY_RESULTS, type Run, runIdEnding } from '../../lib/constructs/runtime/protocol';
import type { Job } from '../../lib/engine/job';
import { nextPhase } from '../../lib/engine/next-phase';
import { plan } from '../../lib/engine/plan/plan';
import type { LeaderContext } from '../../lib/engine/protocol/run-context';
import type { RunRecord } from '../../lib/engine/protocol/run-record';
import { findJson } from '../../lib/engine/protocol/scratch';
import { withDefaults } from '../../lib/engine/protocol/settings';
import { publish } from '../../lib/engine/publish/publish';
import { GRACE_MS } from '../../lib/engine/publish/sweep';
import { reportSql, runsReports } from '../../lib/engine/reports';
import { layoutOf } from '../../lib/engine/state/layout';
import { recordKey, recordKeysSince } from '../../lib/engine/state/run-records';
import { deployment, lake } from '../deployment';
import { turnsOf } from '../executions';
import { jobContext } from '../job-context';
import type { ServedJob } from '../served-jobs';
import { acquire, newRunId, parseRequest } from './acquire';
import { logRecord } from './announce';
import { fail, finish, noteFailure } from './finish';
import { takeOver } from './take-over';

/** What a step of a run is given. */
export interface StepContext extends LeaderContext {
  readonly served: ServedJob;
}

function withOutcome({ phase: _, ...run }: Run, { status, files, records, inputBytesRead }: RunRecord): Run {
  return { ...run, status, summary: { files, records, inputBytesRead } };
}

const reportsOf = ({ reports }: Job): NonNullable<Run['reports']> =>
  Object.entries(reports).map(([name, report]) => ({ name, sql: reportSql(report) }));

/** Between Step Functions, which starts an execution, and the function that names its run. */
const CLOCK_SKEW_MS = 60_000;

/** The ids of the recorded runs that may be this execution's. An id has only the start of a long name. */
async function recordedRunIds({ executionArn, startedAt }: Run, job: string): Promise<string[]> {
  const ending = `-${runIdEnding(executionArn)}`;
  const keys = await recordKeysSince(lake, job, Date.parse(startedAt) - CLOCK_SKEW_MS);
  return keys.map((key) => basename(key, '.json')).filter((id) => id.endsWith(ending));
}

/** Takes the lease, unless this execution's small run got far enough to be carried on. */
async function acquireOrTakeOver(run: Run, context: StepContext): Promise<Run> {
  const { name, lease } = context.served;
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
  return acquire(run, turnsOf(context.served, run.executionArn));
}

/** The definition puts each field of a `Run` in place before the step that needs it. */
export const steps: Record<LeadStep, (run: Run, context: StepContext) => Promise<Run>> = {
  acquire: acquireOrTakeOver,

  plan: async ({ request, ...run }, context) => ({
    ...run,
    deployedAs: context.served.deployedAs,
    phase: await plan(context, {
      ...parseRequest(request).options,
      // The props are the whole truth, so a setting that was taken out of them must not be remembered.
      settings: withDefaults(context.job, context.served.entry.settings),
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
    const isReported = record.status === 'published' && runsReports(context.job);
    return { ...withOutcome(run, record), ...(isReported && { reports: reportsOf(context.job) }) };
  },

  // Athena names a result after its query, in a folder that expires.
  keepReports: async ({ queries, reports, ...run }, { job, runId }) => {
    const folder = `${layoutOf(job.name).reports}${runId}/`;
    await Promise.all(
      (reports ?? reportsOf(job)).map(({ name }, at) =>
        lake.copy(`${QUERY_RESULTS}${queries![at]!.id}.csv`, `${folder}${name}.csv`),
      ),
    );
    return run;
  },

  finish,
  noteFailure,
  fail,
};

const catalog = new GlueCatalog(deployment.database, lake.url);

export const leaderContext = (served: ServedJob, { runId, executionArn }: Run, standIn?: Job): StepContext => ({
  // An execution that fails before its turn has no run id yet, and needs one for its record.
  ...jobContext(served, runId ?? newRunId(executionArn), standIn),
  served,
  catalog,
  graceMs: GRACE_MS,
  fence: (): Promise<void> => served.lease.fence(executionArn),
});
