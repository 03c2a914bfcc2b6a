import type { Listing } from './plan/listing';
import { inputOf, type Markers, type SnapshotSources, straysOf } from './plan/snapshots';
import type { SnapshotState } from './protocol/run-record';
import type { ListedFile } from './protocol/run-state';
import { SnapshotPaths } from './protocol/snapshot-paths';
import { isLive, surveySnapshots } from './protocol/snapshots';
import { chooseSnapshot } from './reconcile/choose-snapshot';
import { byUrgency, candidateOf, snapshotRefusal } from './reconcile/snapshots';
import { keyOf } from './state/files';
import type { Ledger } from './state/ledger';
import type { Manifest } from './state/manifest';

export interface SnapshotStatus {
  readonly states: SnapshotState[];
  /** The files of the snapshots that the checks refuse. */
  readonly refused: { file: string; cause: string }[];
  /** With the files that the next run will not read among those passed over. */
  readonly listing: Listing | undefined;
}

export const storedSnapshots = ({ sources }: Manifest): SnapshotSources =>
  Object.fromEntries(Object.entries(sources).map(([source, { snapshots }]) => [source, { snapshot: snapshots?.rule }]));

/** Goes by the rule and the settings of the last commit, so it needs no job. */
export async function snapshotStatus(
  ledger: Ledger,
  whole: Listing | undefined,
  markers: Markers = new Map(),
): Promise<SnapshotStatus> {
  const states: SnapshotState[] = [];
  const refused: SnapshotStatus['refused'] = [];
  let listing = whole;
  for (const [source, { snapshots }] of Object.entries(ledger.root.sources)) {
    if (!snapshots) continue;
    const { rule, settings } = snapshots;
    const paths = new SnapshotPaths(rule, settings);
    const input = inputOf(source, listing?.files ?? [], markers);
    const unread = new Map<ListedFile, { file: string; cause: string }>(straysOf(paths, input.files));
    for (const series of (await surveySnapshots(ledger, source, paths, input)).series) {
      const candidates = series.map((snapshot) => candidateOf(snapshot, isLive(snapshot)));
      for (const [at, { state, cause }] of chooseSnapshot(candidates, rule.ready, settings).entries()) {
        const snapshot = series[at]!;
        states.push({ source, snapshot: snapshot.label, state, cause });
        if (state === 'refused')
          for (const { version } of snapshot.versions)
            refused.push({ file: version.key, cause: snapshotRefusal(snapshot.label, cause) });
        if (state === 'superseded' || (state === 'waiting' && !snapshot.isReady))
          for (const file of snapshot.unread)
            unread.set(file, { file: keyOf(file), cause: `its snapshot is ${state}: ${cause}` });
      }
    }
    listing &&= {
      ...listing,
      files: listing.files.filter((file) => !unread.has(file)),
      passedOver: [...listing.passedOver, ...unread.values()],
    };
  }
  return { states: states.sort(byUrgency), refused, listing };
}
