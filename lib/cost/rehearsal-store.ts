import {
  type ByteRange,
  type Chunks,
  KEYS_PER_WINDOW,
  type ObjectInfo,
  type ObjectStore,
  type PutCondition,
  type StoredObject,
} from '../storage/object-store';
import { OverlayStore } from '../storage/overlay-store';

/** The requests that S3 would have been sent. */
export interface Requests {
  gets: number;
  puts: number;
}

export const listingsFor = (keys: number): number => Math.max(Math.ceil(keys / KEYS_PER_WINDOW), 1);

/** A source that counts what is asked of it. */
export function countedSource(store: ObjectStore, requests: Requests): ObjectStore {
  return Object.create(store, {
    pages: { value: undefined },
    list: {
      value: async (place: string): Promise<ObjectInfo[]> => {
        const objects = await store.list(place);
        requests.puts += listingsFor(objects.length);
        return objects;
      },
    },
    read: {
      value: (key: string, range: ByteRange, etag?: string): Chunks => {
        requests.gets++;
        return store.read(key, range, etag);
      },
    },
  });
}

/** Counts the requests of a rehearsed run. Those for its scratch are free, since a small run keeps that in memory. */
export class RehearsalLake extends OverlayStore {
  readonly requests: Requests = { gets: 0, puts: 0 };
  /** A small run writes these to the lake only if it hands over to the state machine. */
  scratchObjects = 0;

  constructor(
    lake: ObjectStore,
    private readonly scratch: string,
  ) {
    super(lake);
  }

  /** Only the sweep lists a lake, and it is given nothing to do. */
  override async list(): Promise<ObjectInfo[]> {
    this.requests.puts++;
    return [];
  }

  override get(key: string): Promise<StoredObject | undefined> {
    if (!key.startsWith(this.scratch)) this.requests.gets++;
    return super.get(key);
  }

  override read(key: string, range: ByteRange, etag?: string): Chunks {
    if (!key.startsWith(this.scratch)) this.requests.gets++;
    return super.read(key, range, etag);
  }

  override async put(key: string, body: Buffer | Chunks, condition?: PutCondition): Promise<string> {
    const etag = await super.put(key, body, condition);
    if (key.startsWith(this.scratch)) this.scratchObjects++;
    else this.requests.puts++;
    return etag;
  }
}
