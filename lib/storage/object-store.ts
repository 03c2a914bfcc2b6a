/** Half-open: `endByte` is the first byte after the range. */
export interface ByteRange {
  readonly startByte: number;
  readonly endByte: number;
}

export interface ObjectInfo {
  readonly key: string;
  readonly size: number;
  /** Changes whenever the content does, and survives a rename. */
  readonly etag: string;
  /** Listed, but not readable until it is restored. */
  readonly archived?: boolean;
  /** Reached through a symbolic link: the key that the file itself has, or would have. */
  readonly target?: string;
  /** In a `MergedStore`, where two objects may have one key: the object's address, and its folder's rank from 0. */
  readonly merged?: { readonly url: string; readonly rank: number };
}

/** A stretch of a listing, in the order of the keys. */
export interface ListWindow {
  /** Only keys that come later. */
  readonly after: string;
  readonly limit: number;
}

export interface StoredObject {
  readonly body: Buffer;
  readonly etag: string;
}

/** A chunk of a stream is valid only until the next one is asked for, so that producers can reuse a buffer. */
export type Chunks = AsyncIterable<Buffer>;

export type PutCondition = { readonly ifMatch: string } | { readonly ifAbsent: true };

/** A bucket prefix or a folder. Keys are relative to it and use `/`. */
export interface ObjectStore {
  /** `s3://bucket/prefix` or an absolute path, without a trailing slash. */
  readonly url: string;
  /** Of a `MergedStore`: the addresses of all the folders that it shows as one. */
  readonly mergedUrls?: readonly string[];
  /**
   * Every object below `place`, if that is empty or ends in `/`, in no promised order. Any other `place` is
   * a key: the answer has that object if it exists, and perhaps others whose keys start the same way.
   * A `window` is for a folder of the lake, whose keys are ASCII, and gives them in order.
   */
  list(place: string, window?: ListWindow): Promise<ObjectInfo[]>;
  /** The same as `list`, a page at a time. Missing where a listing comes whole. */
  pages?(place: string): AsyncIterable<ObjectInfo[]>;
  /** Whether an object may have been appended to since it had `etag`. Missing where objects cannot grow. */
  hasGrown?(etag: string, now: ObjectInfo): boolean;
  get(key: string): Promise<StoredObject | undefined>;
  /** Exactly the bytes of `range`. Throws `ObjectChanged` if the object is gone or no longer has `etag`. */
  read(key: string, range: ByteRange, etag?: string): Chunks;
  /**
   * Atomic: a reader sees the old object or the new one. Returns the new ETag. `ConditionFailed` may
   * come from this very call's first attempt, so a caller that cares reads the object back.
   */
  put(key: string, body: Buffer | Chunks, condition?: PutCondition): Promise<string>;
  /** Atomic, like `put`. */
  copy(fromKey: string, toKey: string): Promise<void>;
  /** A key that is already gone is no error. */
  delete(keys: readonly string[]): Promise<void>;
}

/** The object was overwritten or deleted after it was listed. */
export class ObjectChanged extends Error {
  override readonly name = 'ObjectChanged';
}

/** The object exists but will not be readable on a retry: it is archived, or access to it is denied. */
export class ObjectUnreadable extends Error {
  override readonly name = 'ObjectUnreadable';
}

export class ConditionFailed extends Error {
  override readonly name = 'ConditionFailed';
}

/** Creates an object unless it exists, and says whether this call is known to have made it. */
export async function create(lake: ObjectStore, key: string, body: Buffer | Chunks): Promise<boolean> {
  try {
    await lake.put(key, body, { ifAbsent: true });
    return true;
  } catch (error) {
    if (error instanceof ConditionFailed) return false;
    throw error;
  }
}

/** Streams a listed object to the same key of another store. Returns its ETag there. */
export const copyObject = (from: ObjectStore, to: ObjectStore, { key, size, etag }: ObjectInfo): Promise<string> =>
  to.put(key, from.read(key, { startByte: 0, endByte: size }, etag));

/** Copies a stream of a known length into one buffer. */
export async function collect(
  chunks: Chunks,
  length: number,
  whole: Buffer = Buffer.allocUnsafe(length),
): Promise<Buffer> {
  let filled = 0;
  for await (const chunk of chunks) filled += chunk.copy(whole, filled);
  return whole.subarray(0, filled);
}

/** What `list` gives, for a caller that sifts or counts it as it comes, and may stop. */
export async function* listInPages(store: ObjectStore, place: string): AsyncIterable<ObjectInfo[]> {
  yield* store.pages?.(place) ?? [await store.list(place)];
}

/** One request to S3. */
export const KEYS_PER_WINDOW = 1000;

/** The keys below a folder of the lake, in order, without ever holding them all. */
export async function* listInTurn(store: ObjectStore, folder: string): AsyncIterable<string[]> {
  for (let after = ''; ; ) {
    const keys = (await store.list(folder, { after, limit: KEYS_PER_WINDOW })).map(({ key }) => key);
    if (keys.length > 0) yield keys;
    if (keys.length < KEYS_PER_WINDOW) return;
    after = keys.at(-1)!;
  }
}
