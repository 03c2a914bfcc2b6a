import type { Location } from '../../catalog/catalog';
import type { ObjectStore } from '../../storage/object-store';
import { printOf, type ReplacedVersion, restorableUntil, versionsOf } from './files';
import { idKey, MAP_NAMES, type Manifest, type MapValues, type PartitionEntry } from './manifest';
import { NO_ENTRIES, PagedMap } from './paged-map';
import { Pages } from './pages';
import type { Segment } from './partials/read-blocks';
import { numbersOf, type Ranges } from './ranges';

/** Fingerprints have no order that a run's files share, so each new file rewrites a page of its own. */
const CONTENTS_PAGE_BYTES = 32 * 1024;

type Maps = { readonly [Name in keyof MapValues]: PagedMap<MapValues[Name]> };

/** A manifest with its maps, which are read and written a page at a time. */
export type Ledger = Omit<Maps, 'holdings'> & {
  readonly partitionIndex: Maps['holdings'];
  /** All the maps, by the names that they are stored under. */
  readonly maps: Maps;
  readonly root: Manifest;
};

/** `root` is a copy of the manifest, which may be changed. Without a `runId` the ledger cannot be saved. */
export function openLedger(lake: ObjectStore, manifest: Manifest, runId?: string): Ledger {
  const { maps, ...rest } = manifest;
  const pages = new Pages(lake, manifest.job, runId);
  // Earlier formats have no `markers`.
  const opened = MAP_NAMES.map((name) => [
    name,
    new PagedMap<unknown>(pages, maps[name] ?? NO_ENTRIES, name === 'contents' ? CONTENTS_PAGE_BYTES : undefined),
  ]);
  const all: Maps = Object.fromEntries(opened);
  return { ...all, partitionIndex: all.holdings, maps: all, root: { ...structuredClone(rest), maps } };
}

/** Writes the pages that changed, and returns the manifest that names them. Nothing is committed. */
export async function saveLedger(ledger: Ledger): Promise<Manifest> {
  const tops = await Promise.all(MAP_NAMES.map(async (name) => [name, await ledger.maps[name].save()]));
  ledger.root.maps = Object.fromEntries(tops);
  return ledger.root;
}

/** The keys of all the pages that the ledger names. */
export async function pageKeysOf(ledger: Ledger): Promise<string[]> {
  return (await Promise.all(MAP_NAMES.map((name) => ledger.maps[name].pageKeys()))).flat();
}

/** By partition value. */
export async function locationsOf({ tables }: Ledger, table: string): Promise<Map<string, Location>> {
  return new Map((await tables.all(`${table}/`)).map(([key, location]) => [key.slice(table.length + 1), location]));
}

/** The key of each of these versions. */
export async function keysOf({ keys }: Ledger, ids: Ranges): Promise<[id: number, key: string][]> {
  const numbers = numbersOf(ids);
  await keys.load(numbers.map(idKey));
  return numbers.map((id) => [id, keys.get(idKey(id))!]);
}

/** What `restore` would bring back. A version that the name holds again has not left. */
export async function lastReplaced(ledger: Ledger, name: string, now: number): Promise<ReplacedVersion | undefined> {
  await ledger.listed.load([name]);
  const current = ledger.listed.get(name)?.accepted;
  return (await ledger.replaced.all(versionsOf(name)))
    .map(([, version]) => version)
    .filter(
      (version) => restorableUntil(version.replacedAt) > now && !(current && printOf(current) === printOf(version)),
    )
    .sort((a, b) => a.replacedAt - b.replacedAt)
    .at(-1);
}

/** The stretches of a partition's partials that hold some of its lane slots, by default all. */
export function segmentsOf(entry: PartitionEntry | undefined, firstSlot = 0, endSlot?: number): Segment[] {
  return Object.entries(entry?.partials ?? {})
    .map(([key, bounds]): Segment => [key, bounds[firstSlot]!, bounds.at(endSlot ?? -1)!])
    .filter(([, startByte, endByte]) => endByte > startByte);
}
