import { BadUsage } from './errors';
import type { Job } from './job';
import { isVersion, Ledger } from './ledger';
import type { FileEntry, FileVersion } from './manifest';
import type { RunContext } from './run-context';
import { warn } from './run-record';
import { type ActiveState, keyOf, type ListedFile, nameOf, sourceOf } from './run-state';
import { isPureLookup, splitPartitionId } from './tables';

/** On S3 a rename is a copy and then a delete, and a run may come between them. Expiry takes at least a day. */
const SLOW_RENAME_MS = 12 * 60 * 60 * 1000;

const contentOf = (key: string, version: Pick<FileVersion, 'size' | 'etag'>): string =>
  `${sourceOf(key)}/${version.size}/${version.etag}`;

/** Compares a listing with the draft manifest, applies every change that needs no reading, and finds the rest. */
export class Changes {
  private readonly job: Job;
  private readonly ledger: Ledger;
  private readonly files: Record<string, FileEntry>;
  private readonly listed = new Map<string, ListedFile>();

  constructor(
    private readonly context: RunContext,
    private readonly state: ActiveState,
    listing: readonly ListedFile[],
  ) {
    this.job = context.job;
    this.ledger = new Ledger(context.job, state);
    this.files = state.draft.files;
    for (const file of listing) this.addListed(file);
  }

  /** Returns the files that have to be mapped. */
  apply(): ListedFile[] {
    for (const key of this.state.options.forget ?? []) this.forget(key);
    this.followRenames();
    const toMap = [...this.listed].filter(([name, file]) => this.settleListed(name, file)).map(([, file]) => file);
    const vanished = this.vanished();
    const copies = vanished.some(([, entry]) => !entry.gone) ? this.recentFiles() : new Map<string, FileEntry>();
    for (const [name, entry] of vanished) this.settleVanished(name, entry, copies);
    this.ledger.stopIfMissing();
    return toMap;
  }

  /** Of `x` and `x.gz`, the plain one comes first and is the file, unless it is empty. */
  private addListed(file: ListedFile): void {
    const name = nameOf(keyOf(file));
    const twin = this.listed.get(name);
    if (twin === undefined || twin.size === 0) this.listed.set(name, file);
    else warn(this.state.record, `${keyOf(file)} was not read: it counts as the same file as ${keyOf(twin)}.`);
  }

  private vanished(): [string, FileEntry][] {
    return Object.entries(this.files).filter(([name]) => !this.listed.has(name));
  }

  private forget(key: string): void {
    const name = nameOf(key);
    if (this.listed.has(name)) throw new BadUsage(`${key} is still in the input. Delete it there, then forget it.`);
    if (!Object.hasOwn(this.files, name)) {
      throw new BadUsage(`The lake has no rows from ${key}. Name a file by source and path, as shardlake status does.`);
    }
    this.ledger.remove(name);
  }

  private followRenames(): void {
    const candidates = new Map<string, Set<string>>();
    for (const [name, entry] of this.vanished()) {
      for (const version of [entry.accepted, entry.refused].filter((version) => version !== undefined)) {
        const content = contentOf(entry.key, version);
        candidates.set(content, (candidates.get(content) ?? new Set<string>()).add(name));
      }
    }
    for (const [name, file] of candidates.size > 0 ? this.listed : []) {
      const own = this.files[name];
      if (isVersion(own?.accepted, file) || isVersion(own?.refused, file)) continue;
      const names = candidates.get(contentOf(keyOf(file), file)) ?? new Set<string>();
      for (const oldName of names) {
        names.delete(oldName);
        const moved = this.files[oldName];
        // A refused file that lands on another leaves that one's earlier version in place.
        if (moved === undefined || (own?.accepted && !isVersion(moved.accepted, file))) continue;
        this.rename(oldName, name, file);
        break;
      }
    }
  }

  private rename(oldName: string, name: string, file: ListedFile): void {
    const moved = this.files[oldName]!;
    if (this.files[name]) this.ledger.retract(this.files[name], true);
    delete this.files[oldName];
    this.files[name] = moved;
    this.ledger.countsFor(moved.key).renamed++;
    if (this.job.sources[file.source]!.readsPath) {
      // What the old path gave is wrong under the new one, whatever becomes of the new one.
      this.ledger.retract(moved);
      delete moved.refused;
    }
    this.rekey(moved, keyOf(file));
  }

  /** The rejects table shows a file's key, and a lookup is read in the order of its keys. */
  private rekey(entry: FileEntry, key: string): void {
    if (entry.key === key) return;
    entry.key = key;
    const showsKey = (id: string): boolean => !Object.hasOwn(this.job.reducers, splitPartitionId(id)[0]);
    this.ledger.touch(entry.accepted?.partitions.filter(showsKey) ?? []);
  }

  /** Says whether the file has to be mapped. */
  private settleListed(name: string, file: ListedFile): boolean {
    const entry = this.files[name];
    if (file.size === 0) {
      if (entry) this.ledger.remove(name, true);
      return false;
    }
    if (entry) delete entry.gone;
    if (entry && isVersion(entry.accepted, file)) {
      this.rekey(entry, keyOf(file));
      if (file.archived) this.ledger.cannotRemap(entry);
      if (entry.accepted && !this.ledger.isStale(entry) && entry.refused?.etag !== file.etag) delete entry.refused;
      if (entry.accepted && (file.archived || !this.ledger.isStale(entry))) return this.unchanged(file);
    }
    const refused = entry?.refused;
    const isStillRefused = isVersion(refused, file) && refused!.mapping === this.state.mapping;
    return isStillRefused && (file.archived || !refused!.unreadable) ? this.unchanged(file) : true;
  }

  private unchanged(file: ListedFile): false {
    this.ledger.countsFor(keyOf(file)).unchanged++;
    return false;
  }

  /** By content, the latest of the listed files that were accepted within the time that a rename may take. */
  private recentFiles(): Map<string, FileEntry> {
    const since = this.context.now().getTime() - SLOW_RENAME_MS;
    const recent = [...this.listed]
      .flatMap(([name, file]) => (isVersion(this.files[name]?.accepted, file) ? [this.files[name]!] : []))
      .filter((entry) => entry.accepted!.acceptedAt > since)
      .sort((a, b) => a.accepted!.acceptedAt - b.accepted!.acceptedAt);
    return new Map(recent.map((entry) => [contentOf(entry.key, entry.accepted!), entry]));
  }

  private settleVanished(name: string, entry: FileEntry, copies: Map<string, FileEntry>): void {
    if (!entry.accepted || this.state.options.mirrorDeletes || isPureLookup(this.job, sourceOf(name))) {
      this.ledger.remove(name);
      return;
    }
    const content = contentOf(entry.key, entry.accepted);
    const copy = entry.gone ? undefined : copies.get(content);
    if (copy && copy.accepted!.acceptedAt > entry.accepted.acceptedAt) {
      warn(
        this.state.record,
        `${entry.key} was taken to be renamed to its recent copy ${copy.key}; its rows count once.`,
      );
      copies.delete(content);
      this.ledger.remove(name);
      return;
    }
    entry.gone = true;
    delete entry.refused;
    this.ledger.cannotRemap(entry);
    if (entry.accepted) this.ledger.countsFor(entry.key).kept++;
    else delete this.files[name];
  }
}
