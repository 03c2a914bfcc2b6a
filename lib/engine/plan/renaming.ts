import type { SourceFolder } from '../protocol/run-context';
import type { ListedFile } from '../protocol/run-state';
import { signature } from '../protocol/settings';
import { addressOf, hasRecords, isVersion, keyOf, nameOf, type Version } from '../state/files';
import type { Manifest } from '../state/manifest';

const signOf = (name: string, { size, etag }: Pick<Version, 'size' | 'etag'>): string =>
  `${size}/${etag}${name.slice(name.lastIndexOf('/'))}`;

/** Works out where earlier folders are today, from where their files have turned up with the same size and ETag. */
class MovedFolders {
  /** Undefined for a sign that several files share. */
  private names: Map<string, string | undefined> | undefined;
  /** By origin, and then by address: how many files speak for it. */
  private readonly votes = new Map<string, Map<string, number>>();

  /** `listed` has the files of today's `folder`, by name. */
  constructor(
    private readonly folder: readonly string[],
    private readonly listed: ReadonlyMap<string, ListedFile>,
  ) {}

  /** `earlier` is the address of the origin, if that is known. */
  meet(origin: string, earlier: readonly string[] | undefined, name: string, version: Version): void {
    const today = hasRecords(version) && this.nameWith(signOf(name, version));
    if (!today) return;
    const parts = name.split('/').slice(1);
    const ups = parts.findIndex((part) => part !== '..');
    const [path, address] = [parts.slice(ups), addressOf(this.folder, today)];
    if ((ups > 0 && !earlier) || address.slice(-path.length).join('/') !== path.join('/')) return;
    const place = [...address.slice(0, -path.length), ...(ups > 0 ? earlier!.slice(-ups) : [])].join('/');
    const votes = this.votes.get(origin) ?? new Map<string, number>();
    this.votes.set(origin, votes.set(place, (votes.get(place) ?? 0) + 1));
  }

  /** The origins for which most of those files agree on a place other than today's folder. */
  *found(): Iterable<[origin: string, folder: string[]]> {
    for (const [origin, votes] of this.votes) {
      const all = [...votes.values()].reduce((sum, count) => sum + count, 0);
      for (const [place, count] of votes)
        if (count > all / 2 && place !== this.folder.join('/')) yield [origin, place.split('/')];
    }
  }

  private nameWith(sign: string): string | undefined {
    if (this.names === undefined) {
      this.names = new Map();
      for (const [name, file] of this.listed)
        this.names.set(signOf(name, file), this.names.has(signOf(name, file)) ? undefined : name);
    }
    return this.names.get(sign);
  }
}

const isWithin = (inner: readonly string[], outer: readonly string[]): boolean =>
  outer.every((part, at) => inner[at] === part);

function pathTo(address: readonly string[], folder: readonly string[]): string {
  let shared = 0;
  while (shared < address.length - 1 && address[shared] === folder[shared]) shared++;
  return [...folder.slice(shared).fill('..'), ...address.slice(shared)].join('/');
}

/** Gives the name that a file of an earlier folder has in a source's folder of today. */
export class Renaming {
  /** Of today's folder. */
  readonly origin: string;
  private readonly folder: string[];
  /** The folders whose files count as files of today's folder. */
  private readonly merged: string[][];
  /** By origin. A lake may know no more of a folder than its signature, so those above and below are tried. */
  private readonly folders = new Map<string, string[]>();
  private readonly listed = new Map<string, ListedFile>();
  /** The origins that are known to be other folders than today's, and not it before a move. */
  private readonly related = new Set<string>();
  private readonly moves: MovedFolders;
  /** Those of them that have moved to a place above or below today's folder. */
  private readonly moved = new Set<string>();

  constructor(
    readonly source: string,
    { store: { url, mergedUrls = [] }, links = {} }: SourceFolder,
    private readonly origins: Manifest['origins'],
    listing: readonly ListedFile[],
  ) {
    this.origin = signature(url);
    this.folder = url.split('/');
    this.merged = mergedUrls.map((one) => one.split('/'));
    const urls = new Set(Object.values(origins).flatMap((known) => ('url' in known ? known.url : [])));
    const addFoldersOf = (place: string): void => {
      for (const { index } of place.matchAll(/\//g)) urls.add(place.slice(0, index));
    };
    addFoldersOf(`${url}/`);
    for (const file of listing) {
      if (file.source !== source) continue;
      this.listed.set(nameOf(keyOf(file)), file);
      addFoldersOf(`${url}/${file.path}`);
    }
    for (const known of urls) this.folders.set(signature(known), known.split('/'));
    for (const [link, real] of Object.entries(links)) {
      for (const known of [real, ...urls])
        if (`${known}/`.startsWith(`${real}/`))
          this.folders.set(signature(link + known.slice(real.length)), known.split('/'));
    }
    this.moves = new MovedFolders(this.folder, this.listed);
  }

  /** Takes in each version of the ledger, before any is named. */
  meet(name: string, version: Version, origin: string = version.origin): void {
    if (origin === this.origin) return;
    const [known, earlier] = [this.origins[origin], this.folders.get(origin)];
    // A folder beside today's may be the same one, moved. Reconcile decides that, by content.
    if (earlier && (this.isInLine(earlier) || isWithin(addressOf(earlier, name), this.folder)))
      this.related.add(origin);
    if (known !== undefined && 'movedTo' in known) this.meet(name, version, known.movedTo);
    else this.moves.meet(origin, earlier, name, version);
  }

  /** Follows the last `meet`. Returns whether any version may get another name. */
  settle(): boolean {
    for (const [origin, folder] of this.moves.found()) {
      if (this.related.has(origin)) continue;
      this.folders.set(origin, folder);
      this.related.add(origin);
      this.moved.add(origin);
    }
    return this.related.size > 0;
  }

  /** Where a moved folder's file has changed, reconcile decides whether it is that file or a namesake. */
  originOf(renamed: string, version: Version): string {
    const file = this.listed.get(renamed);
    return this.moved.has(version.origin) && file && !isVersion(version, file) ? version.origin : this.origin;
  }

  /** Undefined if the name stays as it is. Where a folder has moved, the file may be in the old one or the new. */
  nameOf(name: string, origin: string): string | undefined {
    if (origin === this.origin) return undefined;
    const [known, here] = [this.origins[origin], this.seenFrom(name, origin)];
    if (known === undefined || 'url' in known) return here;
    const there = this.nameOf(name, known.movedTo);
    return here !== undefined && this.listed.has(here) && !this.listed.has(there ?? name) ? here : there;
  }

  private isInLine(other: readonly string[]): boolean {
    return [this.folder, ...this.merged].some((folder) => isWithin(folder, other) || isWithin(other, folder));
  }

  private seenFrom(name: string, origin: string): string | undefined {
    if (!this.related.has(origin)) return undefined;
    const address = addressOf(this.folders.get(origin)!, name);
    return `${this.source}/${pathTo(address, this.merged.find((folder) => isWithin(address, folder)) ?? this.folder)}`;
  }
}
