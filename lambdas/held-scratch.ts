import pMap from 'p-map';
import { create, SMALL_READS } from '../lib/engine/protocol/scratch';
import {
  type ByteRange,
  type Chunks,
  ConditionFailed,
  type ListWindow,
  type ObjectInfo,
  type ObjectStore,
  type PutCondition,
  type StoredObject,
} from '../lib/storage/object-store';

/** Keys with their bytes in base64. */
export type HeldObjects = readonly (readonly [key: string, body: string])[];

/** Nothing in a run's scratch is ever replaced, so no ETag of it is used. */
const ETAG = 'held';

/** Writes what was held to where the state machine's steps look for it. */
export async function spread(lake: ObjectStore, objects: HeldObjects): Promise<void> {
  await pMap(objects, ([key, body]) => create(lake, key, Buffer.from(body, 'base64')), { concurrency: SMALL_READS });
}

/** The lake, but for one run's scratch folder, which stays in memory: steps in one call need no request to meet. */
export class HeldScratch implements ObjectStore {
  readonly url: string;
  private readonly held = new Map<string, Buffer>();

  constructor(
    private readonly lake: ObjectStore,
    private readonly folder: string,
  ) {
    this.url = lake.url;
  }

  objects(): HeldObjects {
    return [...this.held].map(([key, body]) => [key, body.toString('base64')]);
  }

  async get(key: string): Promise<StoredObject | undefined> {
    const body = this.held.get(key);
    return body ? { body, etag: ETAG } : this.lake.get(key);
  }

  async *read(key: string, range: ByteRange, etag?: string): Chunks {
    const body = this.held.get(key);
    yield* body ? [body.subarray(range.startByte, range.endByte)] : this.lake.read(key, range, etag);
  }

  async put(key: string, body: Buffer | Chunks, condition?: PutCondition): Promise<string> {
    if (!key.startsWith(this.folder) || !Buffer.isBuffer(body)) return this.lake.put(key, body, condition);
    if (this.held.has(key)) throw new ConditionFailed(`${this.url}/${key} exists.`);
    this.held.set(key, body);
    return ETAG;
  }

  list(place: string, window?: ListWindow): Promise<ObjectInfo[]> {
    return this.lake.list(place, window);
  }

  copy(fromKey: string, toKey: string): Promise<void> {
    return this.lake.copy(fromKey, toKey);
  }

  delete(keys: readonly string[]): Promise<void> {
    return this.lake.delete(keys);
  }
}
