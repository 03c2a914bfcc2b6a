import type { RunContext } from '../protocol/run-context';
import { expiryDueAt } from '../state/files';
import { loadGarbage } from '../state/garbage';
import { startOf } from '../state/layout';
import { loadManifest } from '../state/stored-manifest';
import { GRACE_MS, isScratchMark, LIST_EVERY } from './sweep';

/** When a run on S3 will next have something to delete though the input is as it was, if ever. Scratch can wait. */
export async function nextChoreAt({ lake, job }: RunContext): Promise<number | undefined> {
  const [garbage, stored] = await Promise.all([loadGarbage(lake, job.name), loadManifest(lake, job.name)]);
  if (stored === undefined) return undefined;
  const { oldestReplaced, runId } = stored.manifest;
  const { waiting = {}, listedAt = 0 } = garbage ?? {};
  const times = [
    ...Object.entries(waiting).flatMap(([mark, markedAt]) => (isScratchMark(mark) ? [] : markedAt + GRACE_MS)),
    ...(oldestReplaced === undefined ? [] : [expiryDueAt(oldestReplaced)]),
    // The pages and copies of earlier commits go only at a listing.
    ...(listedAt < startOf(runId) ? [listedAt + LIST_EVERY.ms] : []),
  ];
  return times.length === 0 ? undefined : times.reduce((a, b) => Math.min(a, b));
}
