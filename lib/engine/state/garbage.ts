import type { ObjectStore } from '../../storage/object-store';
import { layoutOf } from './layout';

/** What the sweep remembers from run to run. Losing it only delays deletions. */
export interface GarbageList {
  /** The commit that the catalog was last seen to agree with. Empty before the first. */
  readonly agreed?: string | undefined;
  /** When all of the job's folders were last listed. */
  readonly listedAt?: number | undefined;
  /** For each unreferenced key, or folder of scratch, when a sweep first found it so. */
  readonly waiting: Readonly<Record<string, number>>;
}

export async function loadGarbage(lake: ObjectStore, job: string): Promise<GarbageList | undefined> {
  const stored = await lake.get(layoutOf(job).garbage);
  try {
    const parsed = stored && { ...JSON.parse(stored.body.toString()) };
    // Format 1 had only what is waiting.
    return parsed && (typeof parsed.waiting === 'object' ? parsed : { waiting: parsed });
  } catch {
    return { waiting: {} };
  }
}

/** Whether the job has had a manifest. Starting afresh would then sweep away its history. */
export const tellsOfCommit = (garbage: GarbageList | undefined): boolean =>
  garbage !== undefined && garbage.agreed !== '';
