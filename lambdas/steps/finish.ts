import { type Caught, CRASHES, type Run } from '../../lib/constructs/runtime/protocol';
import { moreToDo } from '../../lib/engine/plan/listing';
import type { RunContext } from '../../lib/engine/protocol/run-context';
import { pendingFiles, type RunRecord } from '../../lib/engine/protocol/run-record';
import { findJson, scratchFolder } from '../../lib/engine/protocol/scratch';
import { recordFailure } from '../../lib/engine/publish/publish';
import { recordKey } from '../../lib/engine/state/run-records';
import { causeOf } from '../caught';
import { logger } from '../deployment';
import { lastSeenBy } from '../idle-check';
import { ring } from '../ring';
import { announcePublished } from './announce';
import type { StepContext } from './lead-steps';

/** A Map tells its parent only that some child failed, so the child leaves the cause here. */
const noteKey = (context: RunContext): string => `${scratchFolder(context)}failure.json`;

/** Names that start with `States.` are kept for Step Functions itself, so a Fail state does not raise one. */
const rethrown = ({ Error: name }: Caught, cause: string): Caught => ({
  Error: name.replace(/^States\./, ''),
  Cause: cause,
});

/** If a bell was dropped during this run, sends a check: the run may or may not have covered that upload. */
export async function finish(run: Run, context: StepContext): Promise<Run> {
  const { lease, name: job } = context.served;
  // While the lease is held, so that whoever finds it released knows that this was done.
  if (run.status === 'published') await announcePublished(job, run);
  const record = (await findJson<RunRecord>(context.lake, recordKey(context.job.name, context.runId)))!;
  // A run that an earlier release planned does not say under what.
  const left = run.deployedAs === undefined ? undefined : await lastSeenBy(context, record, run.deployedAs);
  const { rung } = await lease.release(run.executionArn, left);
  if (pendingFiles(record) > 0) await ring({ job });
  else if (rung) await ring({ job, check: true });
  return run;
}

interface Failure {
  readonly cause: string;
  readonly crashed: boolean;
}

function failureOf(error: Caught): Failure {
  const crashed = CRASHES.includes(error.Error);
  return { cause: `${crashed ? 'A function ran out of memory or time. ' : ''}${causeOf(error)}`, crashed };
}

export async function noteFailure(run: Run, context: RunContext): Promise<Run> {
  const failure = failureOf(run.error!);
  await context.lake.put(noteKey(context), Buffer.from(JSON.stringify(failure)));
  return { ...run, error: rethrown(run.error!, failure.cause) };
}

/** An execution that names no job of this function has no place in the lake for a record. */
export function failWithoutJob(run: Run): Run {
  const { cause } = failureOf(run.error!);
  logger.error('The run failed', { cause });
  return { ...run, error: rethrown(run.error!, cause) };
}

export async function fail(run: Run, context: StepContext): Promise<Run> {
  const { lease, name: job } = context.served;
  try {
    const { cause, crashed } = (await findJson<Failure>(context.lake, noteKey(context))) ?? failureOf(run.error!);
    logger.error('The run failed', { runId: context.runId, cause });
    await recordFailure(context, cause, crashed);
    return { ...run, error: rethrown(run.error!, cause) };
  } finally {
    // The listings cannot show a bell whose work this run took on and then failed to do, but the lease
    // does. And listing may be the very thing that fails.
    const { rung } = await lease.release(run.executionArn);
    if (rung || (await moreToDo(context).catch(() => false))) await ring({ job });
  }
}
