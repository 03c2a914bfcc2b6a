import { Reject } from '../../schema/reject';
import { addTo } from '../groups';
import { isVersion, keyOf, nameIn, nameOf, pathOf, type Version } from '../state/files';
import type { Ledger } from '../state/ledger';
import type { Manifest } from '../state/manifest';
import { numbersOf } from '../state/ranges';
import type { ListedFile, SnapshotInput } from './run-state';
import type { SnapshotId, SnapshotPaths } from './snapshot-paths';

/*
 * The files of a snapshot are listed and kept like any others. But until the snapshot may replace the one in the
 * tables, their versions are staged: they have blocks in the partials, and no rows. So a snapshot can be read over
 * several runs, and still arrives in one commit.
 */

/** A version, and where the ledger has it. */
export interface HeldVersion {
  readonly mapKey: string;
  readonly version: Version;
  readonly isStaged: boolean;
  /** It is in the map `listed` under its own name. */
  readonly isInInput: boolean;
}

/** All that the ledger and the input have of one snapshot. */
export interface Snapshot extends SnapshotId {
  readonly versions: HeldVersion[];
  /** Its files in the input, apart from empty ones. */
  readonly files: ListedFile[];
  /** Those whose present content has been neither accepted nor refused. */
  readonly unread: ListedFile[];
  /** The keys of those that are refused. */
  readonly refused: string[];
  isReady: boolean;
}

export interface SnapshotSurvey {
  /** Each series has its newest snapshot first. */
  readonly series: Snapshot[][];
  /** By name. */
  readonly ofFile: Map<string, Snapshot>;
  /** The versions whose paths belong to no snapshot. */
  readonly others: HeldVersion[];
}

/** Whether it has rows in the tables. It holds for a survey of the ledger before a run has added versions to it. */
export const isLive = ({ versions }: Snapshot): boolean => versions.some(({ isStaged }) => !isStaged);

export const recordsIn = (versions: readonly HeldVersion[]): number =>
  versions.reduce((total, { version }) => total + version.records, 0);

/** Sorts a source's versions, with the ledger's unsaved edits, and its input into snapshots. */
export async function surveySnapshots(
  ledger: Ledger,
  source: string,
  paths: SnapshotPaths,
  input: Pick<SnapshotInput, 'files' | 'markers'>,
): Promise<SnapshotSurvey> {
  const staged = new Set(numbersOf(ledger.root.sources[source]?.snapshots?.staged ?? []));
  const [byId, ofFile] = [new Map<string, Snapshot>(), new Map<string, Snapshot>()];
  const others: HeldVersion[] = [];
  const snapshotOf = (name: string): Snapshot | undefined => {
    const id = ofFile.get(name) ?? paths.idOf(pathOf(name));
    if (id === undefined || id instanceof Reject) return undefined;
    const key = `${id.series}${id.rank}`;
    const snapshot = byId.get(key) ?? { ...id, versions: [], files: [], unread: [], refused: [], isReady: true };
    byId.set(key, snapshot);
    ofFile.set(name, snapshot);
    return snapshot;
  };
  const hold = (mapKey: string, version: Version, isInInput: boolean): void =>
    void (snapshotOf(nameIn(mapKey))?.versions ?? others).push({
      mapKey,
      version,
      isInInput,
      isStaged: staged.has(version.id),
    });

  const unread = new Map(input.files.map((file) => [nameOf(keyOf(file)), file]));
  for (const [name, file] of unread) snapshotOf(name)?.files.push(file);
  for await (const entries of ledger.listed.scanEdited(`${source}/`)) {
    for (const [mapKey, { accepted, refused }] of entries) {
      const file = unread.get(mapKey);
      if (accepted) hold(mapKey, accepted, mapKey === nameIn(mapKey));
      if (refused && (!file || isVersion(refused, file))) snapshotOf(mapKey)?.refused.push(refused.key);
      if (file && isVersion(refused ?? accepted, file)) unread.delete(mapKey);
    }
  }
  for await (const entries of ledger.kept.scanEdited(`${source}/`))
    for (const [mapKey, versions] of entries) for (const version of versions) hold(mapKey, version, false);
  for (const [name, file] of unread) ofFile.get(name)?.unread.push(file);

  if (paths.rule.ready !== undefined) {
    const needed = [...ofFile].map(
      ([name, snapshot]) => [snapshot, paths.markersFor(pathOf(name)).map((marker) => `${source}/${marker}`)] as const,
    );
    await ledger.markers.load(needed.flatMap(([, markers]) => markers));
    const present = new Set(input.markers);
    for (const [snapshot, markers] of needed)
      snapshot.isReady &&= markers.some((marker) => present.has(marker) || ledger.markers.get(marker));
  }
  const bySeries = new Map<string, Snapshot[]>();
  for (const snapshot of byId.values()) addTo(bySeries, snapshot.series, snapshot);
  return { series: [...bySeries.values()].map((all) => all.sort((a, b) => paths.compare(b, a))), ofFile, others };
}

/** The ids of the staged versions of all sources, in rising order. */
export const stagedIn = ({ sources }: Manifest): number[] =>
  Object.values(sources)
    .flatMap(({ snapshots }) => numbersOf(snapshots?.staged ?? []))
    .sort((a, b) => a - b);
