import * as v from 'valibot';
import { type Run, runIdEnding, type StackRequest } from '../../lib/constructs/runtime/protocol';
import { runId } from '../../lib/engine/state/layout';
import { BadUsage, RunStopped } from '../../lib/errors';
import type { Turns } from '../turns';

const ExecutionInput = v.strictObject({
  /** A project's state machine needs it. */
  job: v.optional(v.string()),
  /** Set by the trigger. Such an execution is dropped if a run is going; any other waits its turn. */
  bell: v.optional(v.literal(true)),
  rebuild: v.optional(v.boolean()),
  forget: v.optional(v.array(v.string())),
  restore: v.optional(v.array(v.string())),
  recover: v.optional(v.boolean()),
  onMissing: v.optional(v.picklist(['keep', 'drop'])),
  /** The console fills this in. */
  Comment: v.optional(v.string()),
});

/** Reads an execution's input. It is `droppable` if it asks for nothing that the run which is going would not do. */
export function parseRequest(input: unknown): { droppable: boolean; options: StackRequest } {
  const parsed = v.safeParse(ExecutionInput, input);
  if (!parsed.success || Array.isArray(input)) {
    const path = parsed.issues && v.getDotPath(parsed.issues[0]);
    throw new BadUsage(
      `The execution's input ${path ? `has a wrong field, "${path}"` : 'is not a JSON object'}. Give {}, or any of ` +
        '{"rebuild": true, "forget": ["<source>/<file>"], "restore": ["<source>/<file>"], "recover": true, "onMissing": "keep" or "drop"}. ' +
        'A project also needs "job": "<name>".',
    );
  }
  const { bell, job: _job, Comment: _, ...options } = parsed.output;
  return { droppable: bell === true && Object.keys(options).length === 0, options };
}

/** Less than the queue's batching window, so that a waiting execution finds the gap between two runs. */
const POLL_SECONDS = 15;

/** At nine events a poll, this uses about half of an execution's 25,000 events of history. */
const MAX_WAIT_HOURS = 6;

export const newRunId = (executionArn: string): string => runId(new Date(), runIdEnding(executionArn));

/** A small run enters its id in the lease, for whoever has to take it over. */
export async function acquire(run: Run, turns: Turns, smallRunId?: string): Promise<Run> {
  const { droppable } = parseRequest(run.request);
  const turn = await turns.take(run, smallRunId);
  if (turn === 'taken') return { ...run, turn, runId: smallRunId ?? newRunId(run.executionArn), next: 'plan' };
  if (droppable && (await turns.absorbsBell(turn.claim))) return { ...run, turn: 'dropped', next: 'end' };
  if (Date.now() - Date.parse(run.startedAt) > MAX_WAIT_HOURS * 3_600_000) {
    throw new RunStopped(`Other runs kept the job busy for ${MAX_WAIT_HOURS} hours. Nothing was done. Start it again.`);
  }
  const waitSeconds = turn.waitMs === Infinity ? POLL_SECONDS : Math.ceil(turn.waitMs / 1000);
  return { ...run, turn: 'wait', waitSeconds, next: 'wait' };
}
