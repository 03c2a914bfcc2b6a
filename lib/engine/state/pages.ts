import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { RunStopped } from '../../errors';
import type { ObjectStore } from '../../storage/object-store';
import { MIB } from '../limits';
import { layoutOf } from './layout';

/** Entries in the order of their keys. Above height 0, each value names the page that starts at its key. */
export interface Page<V = unknown> {
  readonly height: number;
  readonly entries: readonly (readonly [key: string, value: V | string])[];
}

/** Of their JSON. A page is usually read to decide, and again to be rewritten. */
const CACHED_BYTES = 8 * MIB;

const pack = promisify(gzip);

const hashOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex').slice(0, 16);

/** A `RunStopped` to everyone but the code that looks for a way back. */
export class DamagedState extends RunStopped {}

export const damagedState = (place: string, cause: string): RunStopped =>
  new DamagedState(
    `${place} is damaged: ${cause}. Restore it from a backup, or run with --recover to go back to the last state that is whole. Nothing was changed.`,
  );

/** A job's pages. Each is gzipped JSON, named `<run>/<hash of its bytes>`, and never changes. */
export class Pages {
  private readonly cache = new Map<string, { page: Page; bytes: number }>();
  private cachedBytes = 0;

  /** Without a `runId`, they can only be read. */
  constructor(
    private readonly lake: ObjectStore,
    private readonly job: string,
    private readonly runId?: string,
  ) {}

  keyOf(name: string): string {
    return `${layoutOf(this.job).pages}${name}.json.gz`;
  }

  async load<V>(name: string): Promise<Page<V>> {
    const cached = this.cache.get(name);
    if (cached) return cached.page as Page<V>;
    const key = this.keyOf(name);
    const stored = await this.lake.get(key);
    if (stored === undefined) throw damagedState(`${this.lake.url}/${key}`, 'it is missing');
    if (!name.endsWith(hashOf(stored.body)))
      throw damagedState(`${this.lake.url}/${key}`, 'its checksum does not match');
    const text = gunzipSync(stored.body).toString();
    const page = JSON.parse(text) as Page<V>;
    this.remember(name, page, text.length);
    return page;
  }

  /** `text` is the page as JSON. Returns its name. */
  async store(page: Page, text: string): Promise<string> {
    const bytes = await pack(text, { level: 3 });
    const name = `${this.runId!}/${hashOf(bytes)}`;
    await this.lake.put(this.keyOf(name), bytes);
    this.remember(name, page, text.length);
    return name;
  }

  private remember(name: string, page: Page, bytes: number): void {
    if (this.cache.has(name)) return;
    this.cache.set(name, { page, bytes });
    this.cachedBytes += bytes;
    for (const [oldest, entry] of this.cache) {
      if (this.cachedBytes <= CACHED_BYTES) return;
      this.cache.delete(oldest);
      this.cachedBytes -= entry.bytes;
    }
  }
}
