import type { Run } from '../../lib/constructs/runtime/protocol';
import { runId } from '../../lib/engine/state/layout';
import { RunStopped } from '../../lib/errors';
import { parseRequest } from '../request';
import type { Turns } from '../turns';

/** Less than the queue's batching window, so that a waiting execution finds the gap between two runs. */
const POLL_SECONDS = 15;

/** At nine events a poll, this uses about half of an execution's 25,000 events of history. */
const MAX_WAIT_HOURS = 6;

/** It ends with the execution's name, by which people find the one from the other. */
export const newRunId = (executionArn: string): string =>
  runId(
    new Date(),
    executionArn
      .slice(executionArn.lastIndexOf(':') + 1)
      .replace(/[^\w-]/g, '_')
      .slice(0, 36),
  );

/** A small run enters its id in the lease, for whoever has to take it over. */
export async function acquire(run: Run, turns: Turns, smallRunId?: string): Promise<Run> {
  const { droppable } = parseRequest(run.request);
  const turn = await turns.take(run.executionArn, smallRunId);
  if (turn === 'taken') return { ...run, turn, runId: smallRunId ?? newRunId(run.executionArn), next: 'plan' };
  if (droppable && (await turns.absorbsBell())) return { ...run, turn: 'dropped', next: 'end' };
  if (Date.now() - Date.parse(run.startedAt) > MAX_WAIT_HOURS * 3_600_000) {
    throw new RunStopped(`Other runs kept the job busy for ${MAX_WAIT_HOURS} hours. Nothing was done. Start it again.`);
  }
  const waitSeconds = turn.waitMs === Infinity ? POLL_SECONDS : Math.ceil(turn.waitMs / 1000);
  return { ...run, turn: 'wait', waitSeconds, next: 'wait' };
}
