import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { SnapshotRule } from '../job';
import type { RunOptions } from '../protocol/run-context';
import type { ListedFile, SnapshotInput } from '../protocol/run-state';
import { SnapshotPaths } from '../protocol/snapshot-paths';
import { type HeldVersion, surveySnapshots } from '../protocol/snapshots';
import { keyOf, nameIn, nameOf } from '../state/files';
import type { Ledger } from '../state/ledger';
import type { Listing, PassedOver } from './listing';

/* Spares a run the snapshots that cannot count. Reconcile decides which one does, and asks for any that it lacks. */

/** As a job has them. */
export type SnapshotSources = Readonly<Record<string, { readonly snapshot?: SnapshotRule | undefined }>>;

/** The ready markers in a listing, each with its key in the ledger's map. */
export type Markers = ReadonlyMap<ListedFile, string>;

const pathsOf = (sources: SnapshotSources, settings: Settings): Map<string, SnapshotPaths> =>
  new Map(
    Object.entries(sources).flatMap(([source, { snapshot }]) =>
      snapshot ? [[source, new SnapshotPaths(snapshot, settings)] as const] : [],
    ),
  );

/** Takes the ready markers out of a listing. They are neither input nor passed over. */
export function withoutMarkers(sources: SnapshotSources, listing: Listing): { listing: Listing; markers: Markers } {
  const paths = pathsOf(sources, {});
  const markers = new Map<ListedFile, string>();
  for (const file of paths.size > 0 ? [...listing.files, ...(listing.underscored ?? [])] : []) {
    const marker = paths.get(file.source)?.markerOf(nameOf(file.path));
    if (marker !== undefined) markers.set(file, `${file.source}/${marker}`);
  }
  if (markers.size === 0) return { listing, markers };
  const keys = new Set([...markers.keys()].map(keyOf));
  const files = listing.files.filter((file) => !markers.has(file));
  const passedOver = listing.passedOver.filter(({ file }) => !keys.has(file));
  return { listing: { ...listing, files, passedOver }, markers };
}

export const inputOf = (source: string, files: readonly ListedFile[], markers: Markers): SnapshotInput => ({
  files: files.filter((file) => file.source === source && file.size > 0),
  markers: [...markers].flatMap(([file, marker]) => (file.source === source ? marker : [])),
  withheld: [],
});

/** The files whose paths match the template, and yet name no snapshot. */
export function straysOf(paths: SnapshotPaths, files: readonly ListedFile[]): Map<ListedFile, PassedOver> {
  const strays = new Map<ListedFile, PassedOver>();
  for (const file of files) {
    const id = paths.idOf(nameOf(file.path));
    if (id instanceof Reject)
      strays.set(file, { file: keyOf(file), cause: `it belongs to no snapshot: ${id.message}`, isWorthWarning: true });
  }
  return strays;
}

/**
 * Leaves out of `files` those that the ledger does not list, unless they belong to the snapshot in the tables, or to
 * the newest ready one that has files to read.
 */
export async function withholdSnapshots(
  sources: SnapshotSources,
  ledger: Ledger,
  { options, settings }: { options: RunOptions; settings: Settings },
  files: ListedFile[],
  markers: Markers,
): Promise<{ files: ListedFile[]; strays: PassedOver[]; snapshots: Record<string, SnapshotInput> }> {
  const snapshots: Record<string, SnapshotInput> = {};
  const leftOut = new Set<ListedFile>();
  const strays: PassedOver[] = [];
  const forgotten = new Set(options.forget?.map(nameOf));
  const nameOfFile = (file: ListedFile): string => nameOf(keyOf(file));
  const leaveOut = async (some: readonly ListedFile[]): Promise<ListedFile[]> => {
    await ledger.listed.load(some.map(nameOfFile));
    const unknown = some.filter((file) => !ledger.listed.get(nameOfFile(file)));
    for (const file of unknown) leftOut.add(file);
    return unknown;
  };
  for (const [source, paths] of pathsOf(sources, settings)) {
    const input = inputOf(source, files, markers);
    const names = new Set(input.files.map(nameOfFile));
    const staysLive = ({ mapKey, isStaged }: HeldVersion): boolean =>
      !isStaged && (names.has(mapKey) || !(options.mirrorDeletes || forgotten.has(nameIn(mapKey))));
    const needless = (await surveySnapshots(ledger, source, paths, input)).series.flatMap((series) => {
      const current = series.find(({ versions }) => versions.some(staysLive));
      const next = series.find((snapshot) => snapshot === current || (snapshot.isReady && snapshot.unread.length > 0));
      return series.flatMap((snapshot) => (snapshot === current || snapshot === next ? [] : snapshot.unread));
    });
    snapshots[source] = { ...input, withheld: (await leaveOut(needless)).map(keyOf) };
    const unplaced = straysOf(paths, input.files);
    for (const file of await leaveOut([...unplaced.keys()])) strays.push(unplaced.get(file)!);
  }
  return { files: leftOut.size > 0 ? files.filter((file) => !leftOut.has(file)) : files, strays, snapshots };
}
