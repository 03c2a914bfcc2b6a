import type { Settings } from '../../setting';
import { type SnapshotState, someOf } from '../protocol/run-record';
import { checkFault } from './checks';

/** One snapshot of a series, once a run's changes to its files are known. */
export interface Candidate {
  readonly label: string;
  /** It had rows in the tables before the run, and still has a file. */
  readonly isLive: boolean;
  /** Its ready marker has been seen, or it needs none. */
  readonly isReady: boolean;
  /** The keys of its refused files. */
  readonly refused: readonly string[];
  /** How many of its files have not been read. */
  readonly unread: number;
  readonly records: number;
}

export interface Verdict extends Pick<SnapshotState, 'state' | 'cause'> {
  /** Its unread files are the next to be read. */
  readonly isWanted?: true;
}

/**
 * Decides which snapshot of a series counts, and gives a verdict on each. It reads nothing and changes nothing.
 * `newestFirst` are all that the lake or the input has. The newest one that is complete and passes the checks counts,
 * but never one that is older than the one in the tables.
 */
export function chooseSnapshot(
  newestFirst: readonly Candidate[],
  ready: string | undefined,
  settings: Settings,
): Verdict[] {
  const live = newestFirst.find(({ isLive }) => isLive);
  let current: Candidate | undefined;
  let wanted: Candidate | undefined;
  return newestFirst.map((snapshot): Verdict => {
    const { isReady, refused, unread, records } = snapshot;
    if (current) return { state: 'superseded', cause: `${current.label} is newer.` };
    if (snapshot !== live) {
      if (!isReady) return { state: 'waiting', cause: `no file that matches ${ready} has been seen in its folder.` };
      if (unread > 0) {
        wanted ??= snapshot;
        const cause = `${unread} of its files ${unread === 1 ? 'has' : 'have'} not been read yet.`;
        return { state: 'waiting', cause, ...(wanted === snapshot && { isWanted: true }) };
      }
      if (refused.length > 0)
        return { state: 'waiting', cause: `${someOf(refused)} ${refused.length === 1 ? 'is' : 'are'} refused.` };
      const fault = checkFault(records, live?.records ?? 0, settings);
      if (fault) return { state: 'refused', cause: `it has ${fault}` };
    }
    current = snapshot;
    return { state: 'current', cause: `it has ${records} accepted record${records === 1 ? '' : 's'}.` };
  });
}
