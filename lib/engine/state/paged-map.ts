import pMap from 'p-map';
import { readAhead } from '../../storage/read-ahead';
import type { Page, Pages } from './pages';

/** A top page of up to this much JSON stands in the manifest, so a small lake has no other. */
const TOP_BYTES = 16 * 1024;
/** Pages under way at once. Each may take a few megabytes once it is parsed. */
const AT_ONCE = 8;

type Entries = Page['entries'];

export const NO_ENTRIES: Page<never> = { height: 0, entries: [] };

const byKey = ([a]: readonly [string, unknown], [b]: readonly [string, unknown]): number => (a < b ? -1 : 1);

/** Shares out things in the order of their keys among a page's children. */
function shareOut<T>({ entries }: Page, items: readonly T[], keyOf: (item: T) => string): T[][] {
  const shares = entries.map((): T[] => []);
  let child = 0;
  for (const item of items) {
    while (child + 1 < entries.length && entries[child + 1]![0] <= keyOf(item)) child++;
    shares[child]!.push(item);
  }
  return shares;
}

/** Both are in order. A change to `undefined` removes its key. */
function merged(entries: Entries, changes: Entries): Entries {
  const result: Entries[number][] = [];
  let at = 0;
  for (const change of changes) {
    for (; at < entries.length && entries[at]![0] <= change[0]; at++) {
      if (entries[at]![0] !== change[0]) result.push(entries[at]!);
    }
    if (change[1] !== undefined) result.push(change);
  }
  return result.concat(entries.slice(at));
}

function fitsOnTop(entries: Entries): boolean {
  let bytes = 0;
  return entries.every((entry) => {
    bytes += JSON.stringify(entry).length;
    return bytes <= TOP_BYTES;
  });
}

/**
 * An ordered map as a B-tree of immutable pages: a change rewrites the pages on the way to its key, and no others.
 * Values are shared with the cache of pages, so they are replaced and never changed.
 */
export class PagedMap<V> {
  private readonly known = new Map<string, V | undefined>();
  private readonly changes = new Map<string, V | undefined>();

  /** A page holds from `pageBytes` of JSON to twice that, until entries are removed from it. */
  constructor(
    private readonly pages: Pages,
    private top: Page<V>,
    private readonly pageBytes = 128 * 1024,
  ) {}

  /** Fetches the values of these keys, for `get`. */
  async load(keys: Iterable<string>): Promise<void> {
    if (this.top.entries.length === 0) return;
    const wanted = [...new Set(keys)].filter((key) => !this.known.has(key));
    await this.find(this.top, wanted.sort());
  }

  get(key: string): V | undefined {
    if (this.changes.has(key)) return this.changes.get(key);
    if (this.top.entries.length > 0 && !this.known.has(key)) throw new Error(`${key} was not loaded.`);
    return this.known.get(key);
  }

  /** `undefined` removes the key. */
  set(key: string, value: V | undefined): void {
    this.changes.set(key, value);
  }

  /** The entries whose keys start with `prefix`, in order and a page at a time, as they were last saved. */
  async *scan(prefix = '', page: Page<V> = this.top): AsyncIterable<(readonly [string, V])[]> {
    const { height, entries } = page;
    if (height === 0) {
      yield entries.filter(([key]) => key.startsWith(prefix)) as [string, V][];
      return;
    }
    const children = entries.filter(
      ([first], at) => first.startsWith(prefix) || (first < prefix && (entries[at + 1]?.[0] ?? `${prefix}\0`) > prefix),
    );
    const read = ([, name]: Entries[number]): Promise<Page<V>> => this.pages.load(name as string);
    for await (const [, child] of readAhead(children, { count: AT_ONCE / 2, bytes: 1, sizeOf: () => 0, read })) {
      yield* this.scan(prefix, await child);
    }
  }

  /** Like `scan`, but with the changes that are not saved yet. Their entries come last, and in no order. */
  async *scanEdited(prefix: string): AsyncIterable<(readonly [string, V])[]> {
    for await (const entries of this.scan(prefix)) yield entries.filter(([key]) => !this.changes.has(key));
    yield [...this.changes].filter(
      (change): change is [string, V] => change[0].startsWith(prefix) && change[1] !== undefined,
    );
  }

  async all(prefix = ''): Promise<(readonly [string, V])[]> {
    const found: (readonly [string, V])[][] = [];
    for await (const entries of this.scan(prefix)) found.push(entries);
    return found.flat();
  }

  /** The keys of its pages in the lake. Those at height 0 are not read for it. */
  async pageKeys({ height, entries }: Page = this.top): Promise<string[]> {
    const names = height === 0 ? [] : entries.map(([, name]) => name as string);
    const below = async (name: string): Promise<string[]> => this.pageKeys(await this.pages.load(name));
    const lower = height > 1 ? await pMap(names, below, { concurrency: AT_ONCE }) : [];
    return [...names.map((name) => this.pages.keyOf(name)), ...lower.flat()];
  }

  /** Writes the pages that changed, and returns the top one, for the manifest. */
  async save(): Promise<Page<V>> {
    let entries = await this.changed(this.top, [...this.changes].sort(byKey));
    let height = entries.length === 0 ? 0 : this.top.height;
    while (!fitsOnTop(entries) && (height === 0 || entries.length > 1)) entries = await this.paged(entries, height++);
    this.changes.clear();
    this.known.clear();
    this.top = { height, entries } as Page<V>;
    return this.top;
  }

  private async find(page: Page<V>, keys: readonly string[]): Promise<void> {
    const { height, entries } = page;
    if (height === 0) {
      let at = 0;
      for (const key of keys) {
        while (at < entries.length && entries[at]![0] < key) at++;
        this.known.set(key, entries[at]?.[0] === key ? (entries[at]![1] as V) : undefined);
      }
      return;
    }
    const descend = async (share: string[], child: number): Promise<void> => {
      if (share.length > 0) await this.find(await this.pages.load(entries[child]![1] as string), share);
    };
    await pMap(shareOut(page, keys, String), descend, { concurrency: AT_ONCE });
  }

  /** The page's entries after the changes, however many they are. */
  private async changed(page: Page, changes: Entries): Promise<Entries> {
    if (changes.length === 0) return page.entries;
    if (page.height === 0) return merged(page.entries, changes);
    const rewrite = async (share: Entries, at: number): Promise<Entries> => {
      const child = page.entries[at]!;
      if (share.length === 0) return [child];
      return this.paged(await this.changed(await this.pages.load(child[1] as string), share), page.height - 1);
    };
    const shares = shareOut(page, changes, ([key]) => key);
    return (await pMap(shares, rewrite, { concurrency: AT_ONCE })).flat();
  }

  /** Stores entries as pages of this height, and returns the entries that name those. */
  private paged(entries: Entries, height: number): Promise<Entries> {
    const store = async ([part, texts]: [Entries, string[]]): Promise<Entries[number]> => [
      part[0]![0],
      await this.pages.store({ height, entries: part }, `{"height":${height},"entries":[${texts}]}`),
    ];
    return pMap(this.parts(entries), store, { concurrency: AT_ONCE });
  }

  /** A page is cut off only when as much again follows it, so that a split leaves no sliver. */
  private *parts(entries: Entries): Iterable<[Entries, string[]]> {
    const texts: string[] = [];
    let [start, bytes, firstCount, firstBytes] = [0, 0, 0, 0];
    for (const entry of entries) {
      texts.push(JSON.stringify(entry));
      bytes += texts.at(-1)!.length;
      if (firstCount === 0 && bytes >= this.pageBytes) [firstCount, firstBytes] = [texts.length, bytes];
      if (firstCount === 0 || bytes - firstBytes < this.pageBytes) continue;
      yield [entries.slice(start, start + firstCount), texts.splice(0, firstCount)];
      start += firstCount;
      bytes -= firstBytes;
      [firstCount, firstBytes] = [texts.length, bytes];
    }
    if (texts.length > 0) yield [entries.slice(start), texts];
  }
}
