import { mapTask } from './map/map';
import { nextPhase } from './next-phase';
import { plan } from './plan/plan';
import type { LeaderContext, Phase, RunContext, RunOptions, TaskRef } from './protocol/run-context';
import type { RunRecord } from './protocol/run-record';
import { findJson } from './protocol/scratch';
import { publish } from './publish/publish';
import { reduceTask } from './reduce/reduce';

/** Runs a phase's tasks, each at least once, and rejects if one fails. */
export type Scheduler = (step: Phase['step'], tasks: readonly TaskRef[]) => Promise<void>;

export const runTask = (context: RunContext, step: Phase['step'], ref: TaskRef): Promise<void> =>
  (step === 'map' ? mapTask : reduceTask)(context, ref);

/** The steps of a run in one process, in the order in which the state machine takes them. */
export async function runJob(context: LeaderContext, options: RunOptions, schedule: Scheduler): Promise<RunRecord> {
  for (let phase = await plan(context, options); ; phase = await nextPhase(context, phase.round)) {
    if (phase.count > 0) await schedule(phase.step, (await findJson<TaskRef[]>(context.lake, phase.itemsKey))!);
    const record = phase.step === 'reduce' && (await publish(context, phase.round));
    if (record) return record;
  }
}
