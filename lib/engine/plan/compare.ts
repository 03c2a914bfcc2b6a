import { addTo } from '../groups';
import type { Job } from '../job';
import { checkVanished } from '../limits';
import { isOutOfView, isStale, isTried, originsOf, type RunConfig } from '../protocol/config-hashes';
import { mayStartWith } from '../protocol/prefix-checkpoints';
import type { RunContext, RunOptions } from '../protocol/run-context';
import { countsFor, type RunRecord } from '../protocol/run-record';
import type { Changes, ListedFile } from '../protocol/run-state';
import { policyOf } from '../source-policy';
import {
  type FileEntry,
  hasLostName,
  hasRecords,
  isVersion,
  keyOf,
  nameOf,
  sourceOf,
  type Version,
} from '../state/files';
import type { Ledger } from '../state/ledger';
import { pathIdentity } from '../state/path-identity';

/*
 * Size and ETag say which files need no reading, and nothing more. Reconcile decides, by content, what
 * happened to a version that has left its name.
 */

export interface Comparison extends Omit<Changes, 'bystanders' | 'isAnyDeferred' | 'deferred'> {
  readonly toRead: ListedFile[];
  /** The files whose names held another version. */
  readonly changed: Set<ListedFile>;
  /** The versions that a file of this run may turn out to be: those that left their names, and those kept under its own. */
  readonly leaving: Version[];
  /** Those that are still in their places. */
  readonly staying: Version[];
}

const listedAs = (job: Job, file: Pick<Version, 'key' | 'size' | 'etag' | 'pathValues'>): string =>
  `${sourceOf(file.key)}/${file.size}/${file.etag}${pathIdentity(job, file)}`;

class Comparer {
  readonly found: Comparison = {
    carried: [],
    emptied: [],
    empty: [],
    vanished: [],
    stranded: [],
    unchangedFrom: {},
    toRead: [],
    changed: new Set(),
    leaving: [],
    staying: [],
  };
  /** Listed files that are not known to be what the ledger has under their names. */
  private readonly unknown: Map<string, ListedFile>;
  private readonly withEntry = new Set<string>();
  private readonly displaced: [name: string, version: Version][] = [];
  private readonly origins: Record<string, string>;
  private readonly forgotten: Set<string>;

  constructor(
    private readonly context: RunContext,
    private readonly config: RunConfig,
    private readonly record: RunRecord,
    listing: readonly ListedFile[],
    { forget = [] }: RunOptions,
  ) {
    this.unknown = new Map(listing.map((file) => [nameOf(keyOf(file)), file]));
    this.origins = originsOf(context);
    this.forgotten = new Set(forget.map(nameOf));
  }

  compare(name: string, entry: FileEntry): void {
    const { found, config } = this;
    const { accepted } = entry;
    const source = sourceOf(name);
    const file = this.unknown.get(name);
    if (file === undefined && isOutOfView(this.context, source) && !this.forgotten.has(name)) {
      if (accepted && isStale(config, accepted)) found.stranded.push(name);
    } else if (file && this.isUnchanged(file, entry)) {
      this.unknown.delete(name);
      countsFor(this.context.job, this.record, name).unchanged++;
      if (accepted && isStale(config, accepted)) found.stranded.push(name);
      if (accepted && !entry.refused) this.stay(source, accepted);
    } else {
      if (file) this.withEntry.add(name);
      else found.vanished.push(name);
      if (accepted) this.displaced.push([name, accepted]);
    }
  }

  /** Sorts the files that are left into those that are empty, those known by size and ETag, and those to read. */
  async finish({ kept }: Ledger): Promise<void> {
    const { found, unknown } = this;
    await kept.load(unknown.keys());
    const { job } = this.context;
    const signOf = (file: ListedFile): string => listedAs(job, { ...file, key: keyOf(file) });
    const byEtag = new Map<string, [string, Version][]>();
    const wanted = new Set(this.displaced.length > 0 ? [...unknown.values()].map(signOf) : []);
    for (const [name, version] of this.displaced.reverse()) {
      const listed = listedAs(job, version);
      if (wanted.has(listed) && !isVersion(unknown.get(name), version)) addTo(byEtag, listed, [name, version]);
    }
    const known: [file: ListedFile, from: string, version: Version][] = [];
    const own = new Map(this.displaced.filter(([name]) => unknown.has(name)));
    for (const [name, file] of unknown) {
      const underName = [own.get(name) ?? [], kept.get(name) ?? []].flat();
      if (file.size === 0) {
        if (this.withEntry.has(name) || kept.get(name)?.some(({ why }) => why === 'deleted')) found.emptied.push(file);
        else found.empty.push(name);
        continue;
      }
      const moved = isVersion(own.get(name), file) ? undefined : byEtag.get(signOf(file))?.pop();
      const [from, version] = moved ?? [name, underName.find((earlier) => isVersion(earlier, file))];
      if (version && this.sparesRead(version, file)) known.push([file, from, version]);
      else found.toRead.push(file);
      if (own.has(name) && !isVersion(own.get(name), file)) found.changed.add(file);
      found.leaving.push(
        ...(kept.get(name) ?? []).filter((earlier) => earlier !== version || !this.sparesRead(earlier, file)),
      );
    }
    const knownIds = new Set(known.map(([, , { id }]) => id));
    for (const [, version] of this.displaced) if (!knownIds.has(version.id)) found.leaving.push(version);
    // Only reading a file shows which other versions it has taken in.
    const mayHoldAnother = mayStartWith(known.length > 0 ? found.leaving.filter(({ records }) => records > 0) : []);
    for (const [file, from, version] of known) {
      if (mayHoldAnother(version)) {
        found.toRead.push(file);
        found.leaving.push(version);
      } else {
        found.carried.push({ file, from, id: version.id });
      }
    }
  }

  private isUnchanged(file: ListedFile, { accepted, refused }: FileEntry): boolean {
    if (refused === undefined) {
      return (
        isVersion(accepted, file) &&
        accepted!.key === keyOf(file) &&
        (file.archived || !isStale(this.config, accepted!)) === true
      );
    }
    return (
      isVersion(refused, file) &&
      isTried(this.config, file.source, refused.trial) &&
      (file.archived === true || !refused.unreadable)
    );
  }

  /** A source that takes something from the path reads a file again under each name. */
  private sparesRead(version: Version, file: ListedFile): boolean {
    const { readsPath, ordered } = this.context.job.sources[file.source]!;
    if (ordered && hasLostName(version)) return false;
    if (pathIdentity(this.context.job, version) !== pathIdentity(this.context.job, { key: keyOf(file) })) return false;
    return !isStale(this.config, version) && (!readsPath || version.key === keyOf(file));
  }

  private stay(source: string, version: Version): void {
    const { staying, unchangedFrom } = this.found;
    if (!hasRecords(version) || !policyOf(this.context.job, source).isKnownByContent) return;
    staying.push(version);
    if (version.origin === this.origins[source]) return;
    const place = `${source}/${version.origin}`;
    unchangedFrom[place] = (unchangedFrom[place] ?? 0) + 1;
  }
}

/** Compares a listing with the ledger, and counts the unchanged files in `record`. */
export async function compare(
  context: RunContext,
  ledger: Ledger,
  { config, options, record }: { config: RunConfig; options: RunOptions; record: RunRecord },
  listing: readonly ListedFile[],
): Promise<Comparison> {
  const comparer = new Comparer(context, config, record, listing, options);
  for await (const entries of ledger.listed.scan()) {
    for (const [name, entry] of entries) comparer.compare(name, entry);
    checkVanished(comparer.found.vanished.length, context.limits);
  }
  await comparer.finish(ledger);
  return comparer.found;
}
