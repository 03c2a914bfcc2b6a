import type { ListedFile } from '../protocol/run-state';
import { addressOf } from '../state/addresses';
import type { Version } from '../state/files';

const signOf = (name: string, { size, etag }: Pick<Version, 'size' | 'etag'>): string =>
  `${size}/${etag}${name.slice(name.lastIndexOf('/'))}`;

/** Works out where earlier folders are today, from where their files have turned up with the same size and ETag. */
export class MovedFolders {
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
    const today = version.records > 0 && this.nameWith(signOf(name, version));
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
