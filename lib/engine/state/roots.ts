import type { ObjectStore } from '../../storage/object-store';
import { layoutOf } from './layout';
import { type Manifest, manifestBytes } from './manifest';
import { DamagedState, damagedState } from './pages';
import { parseManifest } from './stored-manifest';

/*
 * The way back. Each commit leaves a copy of the manifest. The last few copies keep their pages, and two checkpoints
 * keep their partials as well, so there is a whole state from two to four days back however often the job runs.
 */
const LATEST_ROOTS = 3;
const CHECKPOINTS = 2;
const CHECKPOINT_EVERY_MS = 2 * 86_400_000;

type Commit = Pick<Manifest, 'sequence' | 'runId'>;

export const rootKey = (job: string, { sequence, runId }: Commit): string =>
  `${layoutOf(job).roots}${String(sequence).padStart(10, '0')}-${runId}.json`;

export const sequenceOf = (key: string): number => Number.parseInt(key.slice(key.lastIndexOf('/') + 1), 10);

/** The checkpoints that the commit of `draft` leaves. */
export function checkpointsAfter({ checkpoints, sequence, runId }: Manifest, now: number): Manifest['checkpoints'] {
  const isDue = checkpoints[0] === undefined || now - checkpoints[0].at >= CHECKPOINT_EVERY_MS;
  return isDue ? [{ sequence, runId, at: now }, ...checkpoints].slice(0, CHECKPOINTS) : checkpoints;
}

export async function copyRoot(lake: ObjectStore, manifest: Manifest): Promise<void> {
  await lake.put(rootKey(manifest.job, manifest), manifestBytes(manifest));
}

/** The newest first. */
export async function rootKeys(lake: ObjectStore, job: string): Promise<string[]> {
  const keys = (await lake.list(layoutOf(job).roots)).map(({ key }) => key);
  return keys
    .filter((key) => /\/\d{10}-[^/]+\.json$/.test(key))
    .sort()
    .reverse();
}

/** Of `keys`, those that are among the last few commits. */
export const latestRoots = (keys: readonly string[], { sequence }: Manifest): string[] =>
  keys.filter((key) => sequenceOf(key) <= sequence).slice(0, LATEST_ROOTS);

/** Undefined if `read` meets something that is missing or damaged. */
export async function unlessDamaged<T>(read: Promise<T>): Promise<T | undefined> {
  try {
    return await read;
  } catch (error) {
    if (error instanceof DamagedState) return undefined;
    throw error;
  }
}

export async function loadRoot(lake: ObjectStore, key: string): Promise<Manifest> {
  const stored = await lake.get(key);
  if (stored === undefined) throw damagedState(`${lake.url}/${key}`, 'it is missing');
  return parseManifest(stored, `${lake.url}/${key}`).manifest;
}
