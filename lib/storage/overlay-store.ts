import { createHash } from 'node:crypto';
import {
  type ByteRange,
  type Chunks,
  ConditionFailed,
  type ListWindow,
  type ObjectInfo,
  type ObjectStore,
  type PutCondition,
  type StoredObject,
} from './object-store';

async function bytesOf(body: Buffer | Chunks): Promise<Buffer> {
  if (Buffer.isBuffer(body)) return body;
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}

/**
 * A store with some writes kept in memory. Reads see those objects first, and listings do not see them.
 *
 * With a `folder`, only the buffers that are put below it stay in memory: a small run keeps its scratch that way.
 * Without one, every write does and `base` is never changed: that is how a run is rehearsed.
 */
export class OverlayStore implements ObjectStore {
  readonly url: string;
  readonly inMemory = new Map<string, StoredObject>();

  constructor(
    private readonly base: ObjectStore,
    private readonly folder?: string,
  ) {
    this.url = base.url;
  }

  list(place: string, window?: ListWindow): Promise<ObjectInfo[]> {
    return this.base.list(place, window);
  }

  async get(key: string): Promise<StoredObject | undefined> {
    return this.inMemory.get(key) ?? this.base.get(key);
  }

  async *read(key: string, range: ByteRange, etag?: string): Chunks {
    const body = this.inMemory.get(key)?.body;
    yield* body ? [body.subarray(range.startByte, range.endByte)] : this.base.read(key, range, etag);
  }

  async put(key: string, chunks: Buffer | Chunks, condition?: PutCondition): Promise<string> {
    const staysInMemory = this.folder === undefined || (key.startsWith(this.folder) && Buffer.isBuffer(chunks));
    if (!staysInMemory) return this.base.put(key, chunks, condition);
    const body = await bytesOf(chunks);
    if (condition && 'ifAbsent' in condition && this.inMemory.has(key)) {
      throw new ConditionFailed(`${this.url}/${key} exists.`);
    }
    const etag = createHash('sha256').update(body).digest('hex');
    this.inMemory.set(key, { body, etag });
    return etag;
  }

  async copy(fromKey: string, toKey: string): Promise<void> {
    if (this.folder !== undefined) return this.base.copy(fromKey, toKey);
    await this.put(toKey, (this.inMemory.get(fromKey) ?? (await this.base.get(fromKey))!).body);
  }

  async delete(keys: readonly string[]): Promise<void> {
    if (this.folder !== undefined) return this.base.delete(keys);
    for (const key of keys) this.inMemory.delete(key);
  }
}
