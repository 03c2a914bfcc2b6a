import type { RunContext } from '../protocol/run-context';
import type { ListedFile } from '../protocol/run-state';
import { signature } from '../protocol/settings';
import { policyOf } from '../source-policy';
import { type FileEntry, type KeptVersion, nameIn, parkedKey, sourceOf, type Version } from '../state/files';
import { type Ledger, openLedger } from '../state/ledger';
import type { Manifest } from '../state/manifest';
import { NO_ENTRIES, PagedMap } from '../state/paged-map';
import { type Page, Pages } from '../state/pages';
import { Renaming } from './renaming';

/*
 * A name is a path below its source, so a folder above or below the last one has the same files under other names.
 * The ledger's names follow before anything is compared, and then the usual rules hold: a file that is out of view
 * is kept, and one that comes back does so under its own name. A version's key stays what its rows were made under.
 */

/** Some megabytes, and many pages, so that few are written twice. */
const KEPT_PER_BATCH = 10_000;
/** Fewer than reconcile leaves under a name, so that the older versions that it has moved out stay out. */
const FEW_VERSIONS = 4;

/** A version's key in its map, and the version, as of today's folder. Undefined if both stay. */
type Follow = <V extends Version>(mapKey: string, version: V) => [mapKey: string, version: V] | undefined;

const pageOf = <V>(entries: ReadonlyMap<string, V>): Page<V> => ({
  height: 0,
  entries: [...entries].sort(([a], [b]) => (a < b ? -1 : 1)),
});

/** A page at a time, so that a change which renames nothing takes no memory. */
async function mayRename({ listed, kept, replaced }: Ledger, renaming: Renaming): Promise<boolean> {
  const meet = (mapKey: string, version: Version): void => renaming.meet(nameIn(mapKey), version);
  const prefix = `${renaming.source}/`;
  for await (const entries of listed.scan(prefix))
    for (const [key, { accepted }] of entries) if (accepted) meet(key, accepted);
  for await (const entries of kept.scan(prefix))
    for (const [key, versions] of entries) for (const version of versions) meet(key, version);
  for await (const entries of replaced.scan(prefix)) for (const entry of entries) meet(...entry);
  return renaming.settle();
}

/** A file that was refused is tried again under its new name. */
async function followListed({ listed }: Ledger, follow: Follow): Promise<Page<FileEntry>> {
  const entries = new Map<string, FileEntry>();
  const renamed: [string, Version][] = [];
  for (const [key, entry] of await listed.all()) {
    const followed = entry.accepted && follow(key, entry.accepted);
    if (followed) renamed.push(followed);
    else entries.set(key, entry);
  }
  for (const [key, accepted] of renamed) {
    // Where a file of an unrelated folder has the name, that file is parked, and reconcile then keeps it.
    const other = entries.get(key)?.accepted;
    if (other) entries.set(parkedKey(key, 'deleted', other.id), { accepted: other });
    entries.set(key, { accepted });
  }
  return pageOf(entries);
}

/** There is no end to kept files, so a run builds their new map a batch at a time. A dry run can only hold it. */
async function followKept(
  { lake, job, runId }: RunContext,
  { kept }: Ledger,
  follow: Follow,
): Promise<Page<readonly KeptVersion[]>> {
  const followed = new PagedMap<readonly KeptVersion[]>(new Pages(lake, job.name, runId), NO_ENTRIES);
  let batch: [string, KeptVersion][] = [];
  const merged = async (): Promise<Map<string, readonly KeptVersion[]>> => {
    await followed.load(batch.map(([key]) => nameIn(key)));
    const entries = new Map<string, readonly KeptVersion[]>();
    for (const [key, version] of batch) {
      const name = nameIn(key);
      const recent = entries.get(name) ?? followed.get(name) ?? [];
      // Namesakes from many folders may now have a name each, and only what stands under the bare name is recognised.
      if (key === name || recent.length < FEW_VERSIONS)
        entries.set(
          name,
          [...recent, version].sort((a, b) => a.id - b.id),
        );
      else entries.set(key, [version]);
    }
    batch = [];
    return entries;
  };
  const save = async (): Promise<Page<readonly KeptVersion[]>> => {
    for (const [key, versions] of await merged()) followed.set(key, versions);
    return followed.save();
  };
  for await (const entries of kept.scan()) {
    for (const [key, versions] of entries)
      for (const version of versions) batch.push(follow(key, version) ?? [key, version]);
    if (runId !== '' && batch.length >= KEPT_PER_BATCH) await save();
  }
  return runId === '' ? pageOf(await merged()) : save();
}

/** The manifest as of this run's folders, or undefined if they and their globs are those of the last run. */
export async function followFolders(
  context: RunContext,
  manifest: Manifest,
  listing: readonly ListedFile[],
): Promise<Manifest | undefined> {
  const { job, lake, sources } = context;
  const views = { ...manifest.views };
  const renamings = new Map<string, Renaming>();
  for (const [source, folder] of Object.entries(sources)) {
    const { store, include = [], exclude = [] } = folder;
    const view = signature([store.url, include, exclude]);
    if (!policyOf(job, source).isKnownByContent || views[source] === view) continue;
    views[source] = view;
    const isKnown = Object.hasOwn(manifest.sources, source);
    renamings.set(source, new Renaming(source, folder, manifest.origins, isKnown ? listing : []));
  }
  if (renamings.size === 0) return undefined;
  const follow: Follow = (mapKey, version) => {
    const [renaming, name] = [renamings.get(sourceOf(mapKey)), nameIn(mapKey)];
    const renamed = renaming?.nameOf(name, version.origin);
    if (renamed === undefined) return undefined;
    return [renamed + mapKey.slice(name.length), { ...version, origin: renaming!.originOf(renamed, version) }];
  };
  const ledger = openLedger(lake, manifest);
  const found = await Promise.all([...renamings.values()].map((renaming) => mayRename(ledger, renaming)));
  if (!found.includes(true)) return { ...manifest, views };
  const replaced = (await ledger.replaced.all()).map((entry) => follow(...entry) ?? entry);
  const maps = {
    ...manifest.maps,
    listed: await followListed(ledger, follow),
    kept: await followKept(context, ledger, follow),
    replaced: pageOf(new Map(replaced)),
  };
  return { ...manifest, views, maps };
}
