import {
  type ByteRange,
  type Chunks,
  listInPages,
  ObjectChanged,
  type ObjectInfo,
  type ObjectStore,
  ObjectUnreadable,
  type StoredObject,
} from './object-store';

interface Folder {
  readonly store: ObjectStore;
  /** Empty, or the optional sub-folder with a slash. */
  readonly prefix: string;
}

/**
 * Shows several folders of input as one, and ignores one leading sub-folder in each. With the sub-folder `rows`,
 * `orders/rows/a.csv` and `orders/a.csv` both have the key `a.csv`. A listing then has both, and ranks the first higher.
 */
export class MergedStore implements ObjectStore {
  /** That of the first folder with its sub-folder, so a lake that was filled from there alone sees no change. */
  readonly url: string;
  readonly mergedUrls: readonly string[];
  readonly hasGrown?: (etag: string, now: ObjectInfo) => boolean;
  /** By rank. */
  private readonly folders: readonly Folder[];
  private readonly ignored: string | undefined;
  /** Tried first, since most input keeps all its files in one folder. */
  private likely: Folder;

  constructor(
    private readonly stores: readonly ObjectStore[],
    subFolder?: string,
  ) {
    this.ignored = subFolder && `${subFolder}/`;
    const prefixes = this.ignored ? [this.ignored, ''] : [''];
    this.folders = stores.flatMap((store) => prefixes.map((prefix) => ({ store, prefix })));
    this.mergedUrls = this.folders.map(({ store, prefix }) => `${store.url}/${prefix}`.slice(0, -1));
    this.url = this.mergedUrls[0]!;
    this.likely = this.folders[prefixes.length - 1]!;
    this.hasGrown = stores[0]!.hasGrown?.bind(stores[0]);
  }

  async list(place: string): Promise<ObjectInfo[]> {
    const pages: ObjectInfo[][] = [];
    for await (const page of this.pages(place)) pages.push(page);
    return pages.flat();
  }

  async *pages(place: string): AsyncIterable<ObjectInfo[]> {
    for (const store of this.stores) {
      if (place === '') {
        for await (const page of listInPages(store, '')) yield page.map((object) => this.shown(store, object));
        continue;
      }
      for (const folder of this.folders.filter((one) => one.store === store)) {
        for await (const page of listInPages(store, folder.prefix + place))
          yield page.filter(({ key }) => this.folderOf(store, key) === folder).map((it) => this.shown(store, it));
      }
    }
  }

  async get(key: string): Promise<StoredObject | undefined> {
    for (const { store, prefix } of this.foldersFor(key)) {
      const found = await store.get(prefix + key);
      if (found) return found;
    }
    return undefined;
  }

  /** The ETag tells which of the objects with this key is meant, so the folders may be tried in any order. */
  async *read(key: string, range: ByteRange, etag?: string): Chunks {
    const folders = this.foldersFor(key);
    if (etag !== undefined) folders.sort((a, b) => Number(b === this.likely) - Number(a === this.likely));
    let failure: Error | undefined;
    for (const folder of folders) {
      let hasBegun = false;
      try {
        for await (const chunk of folder.store.read(folder.prefix + key, range, etag)) {
          hasBegun = true;
          this.likely = folder;
          yield chunk;
        }
        return;
      } catch (error) {
        // S3 denies access to a missing key if the caller may not list the whole bucket.
        if (hasBegun || !(error instanceof ObjectChanged || error instanceof ObjectUnreadable)) throw error;
        if (!(failure instanceof ObjectUnreadable)) failure = error;
      }
    }
    throw failure;
  }

  /** Overwrites the object that a reader would get. A new one goes directly into the first folder. */
  async put(key: string, body: Buffer | Chunks): Promise<string> {
    const folders = this.foldersFor(key);
    // Without the right to list, only the highest rank is sure to be read.
    const { store, prefix } = await this.holderOf(key).then(
      (holder) => holder ?? folders.find((folder) => folder.prefix === '') ?? folders[0]!,
      () => folders[0]!,
    );
    return store.put(prefix + key, body);
  }

  async copy(): Promise<void> {
    throw new Error(`${this.url} is input, and nothing is copied within it.`);
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (const folder of this.folders) {
      const held = keys.filter((key) => this.foldersFor(key).includes(folder));
      await folder.store.delete(held.map((key) => folder.prefix + key));
    }
  }

  private async holderOf(key: string): Promise<Folder | undefined> {
    for (const folder of this.foldersFor(key)) {
      const path = folder.prefix + key;
      if ((await folder.store.list(path)).some((object) => object.key === path)) return folder;
    }
    return undefined;
  }

  /** The key `rows/a.csv` can only be `rows/rows/a.csv`. */
  private foldersFor(key: string): Folder[] {
    return this.folders.filter((folder) => this.folderOf(folder.store, folder.prefix + key) === folder);
  }

  private folderOf(store: ObjectStore, path: string): Folder {
    return this.folders.find((folder) => folder.store === store && path.startsWith(folder.prefix))!;
  }

  private shown(store: ObjectStore, object: ObjectInfo): ObjectInfo {
    const keyOf = (path: string): string => path.slice(this.folderOf(store, path).prefix.length);
    this.likely = this.folderOf(store, object.key);
    const merged = { url: `${store.url}/${object.key}`, rank: this.folders.indexOf(this.likely) };
    return { ...object, key: keyOf(object.key), merged, ...(object.target && { target: keyOf(object.target) }) };
  }
}
