import type { Run } from '../lib/constructs/runtime/protocol';
import { isSmallPhase, mostFiles } from '../lib/constructs/runtime/sizes';
import type { LeaderContext, TaskRef } from '../lib/engine/protocol/run-context';
import { findJson, scratchFolder } from '../lib/engine/protocol/scratch';
import { runTask } from '../lib/engine/run';
import { OverlayStore } from '../lib/storage/overlay-store';
import { deployment, logger } from './deployment';
import { turnsOf } from './executions';
import { type Handler, jobKey, logged } from './logged';
import { type Build, ServedJobs } from './served-jobs';
import { acquire, newRunId } from './steps/acquire';
import { leaderContext, type StepContext, steps } from './steps/lead-steps';
import { objectsOf, saveCheckpoint, writeScratch } from './steps/take-over';

/** Does a phase's tasks here, unless they are large enough to run in parallel. */
async function tryPhase({ phase }: Run, context: LeaderContext): Promise<boolean> {
  const tasks = phase!.count === 0 ? [] : (await findJson<TaskRef[]>(context.lake, phase!.itemsKey))!;
  if (!isSmallPhase(tasks, deployment.shardBytes)) return false;
  for (const task of tasks) await runTask(context, phase!.step, task);
  return true;
}

/** Takes the steps in the state machine's order, and hands the run to it at the first that is not small. */
async function takeSteps(taken: Run, stored: StepContext): Promise<Run> {
  const overlay = new OverlayStore(stored.lake, scratchFolder(stored));
  const context = { ...stored, lake: overlay };
  const handOver = async (run: Run, next: Run['next']): Promise<Run> => {
    await writeScratch(stored.lake, objectsOf(overlay));
    return { ...run, next };
  };

  let run = await steps.plan(taken, context);
  for (; ; run = await steps.shuffle(run, context)) {
    if (!(await tryPhase(run, context))) return handOver(run, 'phase');
    if (run.phase!.step === 'reduce') break;
  }
  await saveCheckpoint(stored, run, objectsOf(overlay));
  run = await steps.publish(run, context);
  const goesOn = run.status === 'poisoned' || run.reports !== undefined;
  return goesOn ? handOver(run, 'outcome') : { ...(await steps.finish(run, context)), next: 'end' };
}

/** Every execution starts here. If this throws or dies, the state machine takes the run over step by step. */
export function handlerFor(build: Build): Handler<Run, Run> {
  const jobs = new ServedJobs(build);
  return logged(
    (given: Run) => ({ step: 'small', ...jobKey(given) }),
    async (given: Run): Promise<Run> => {
      const served = jobs.of(given);
      const { lease } = served;
      const begun = { ...given, job: served.name };
      const files = (await lease.read())?.left?.files ?? 0;
      if (files > mostFiles(deployment.memoryBytes)) return { ...begun, next: 'acquire' };
      const run = await acquire(begun, turnsOf(served, begun.executionArn), newRunId(begun.executionArn));
      if (run.turn !== 'taken') return run;
      // An earlier call of this execution took the lease, and may have written under its own id.
      if ((await lease.read())?.runId !== run.runId) return { ...begun, next: 'acquire' };
      logger.appendKeys({ runId: run.runId });
      return takeSteps(run, leaderContext(served, run));
    },
  );
}
