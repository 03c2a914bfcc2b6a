import type { Run } from '../../lib/constructs/runtime/protocol';
import type { RunContext } from '../../lib/engine/protocol/run-context';
import { saveOnce } from '../../lib/engine/protocol/scratch';
import { RunStopped } from '../../lib/errors';
import { type HeldObjects, spread } from '../held-scratch';

/*
 * A small run's call may die at any moment, or only seem to. One object, written once, settles who commits: the call
 * stores its scratch there before it publishes, or the state machine first says there that the call is given up.
 */
const HELD = 'held.json.gz';

interface Held {
  /** Missing if the call was given up. */
  readonly run?: Run;
  readonly objects: HeldObjects;
}

/** After this, the run is published by its call or from these objects, and never planned anew. */
export async function saveHeld(context: RunContext, run: Run, objects: HeldObjects): Promise<void> {
  if ((await saveOnce<Held>(context, HELD, { run, objects })).run) return;
  throw new RunStopped('This call was taken for dead, and the state machine is doing its work.');
}

/** The run of a call that died, ready to be published. If it did not get that far, now it never will. */
export async function takeOver(context: RunContext): Promise<Run | undefined> {
  const { run, objects } = await saveOnce<Held>(context, HELD, { objects: [] });
  await spread(context.lake, objects);
  return run;
}
