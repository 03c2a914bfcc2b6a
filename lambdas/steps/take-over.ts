import pMap from 'p-map';
import type { Run } from '../../lib/constructs/runtime/protocol';
import type { RunContext } from '../../lib/engine/protocol/run-context';
import { SMALL_READS, saveOnce } from '../../lib/engine/protocol/scratch';
import { RunStopped } from '../../lib/errors';
import type { ObjectStore } from '../../lib/storage/object-store';
import { create } from '../../lib/storage/object-store';
import type { OverlayStore } from '../../lib/storage/overlay-store';

/*
 * A small run keeps its scratch in memory. Its call may die at any moment, or time out and keep running. One object,
 * written once, settles who commits: either the call writes its scratch there before it publishes, or the state
 * machine writes first that it has abandoned the call.
 */
const CHECKPOINT = 'held.json.gz';

/** Keys with their bytes in base64. */
type ScratchObjects = readonly (readonly [key: string, body: string])[];

interface Checkpoint {
  /** Missing if the call was abandoned. */
  readonly run?: Run;
  readonly objects: ScratchObjects;
}

export const objectsOf = ({ inMemory }: OverlayStore): ScratchObjects =>
  [...inMemory].map(([key, { body }]) => [key, body.toString('base64')]);

/** Writes a small run's scratch to where the state machine's steps look for it. */
export async function writeScratch(lake: ObjectStore, objects: ScratchObjects): Promise<void> {
  await pMap(objects, ([key, body]) => create(lake, key, Buffer.from(body, 'base64')), { concurrency: SMALL_READS });
}

/** After this, the run is published by its call or from these objects, and is never planned again. */
export async function saveCheckpoint(context: RunContext, run: Run, objects: ScratchObjects): Promise<void> {
  if ((await saveOnce<Checkpoint>(context, CHECKPOINT, { run, objects })).run) return;
  throw new RunStopped('This call was taken for dead, and the state machine is doing its work.');
}

/** The run of a call that died, ready to be published. If the call had no checkpoint, it can no longer make one. */
export async function takeOver(context: RunContext): Promise<Run | undefined> {
  const { run, objects } = await saveOnce<Checkpoint>(context, CHECKPOINT, { objects: [] });
  await writeScratch(context.lake, objects);
  return run;
}
