import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { nameOf } from '../../engine/state/files';
import type { DumpHour } from '../../jobs/top-pages/dump-name';
import type { ObjectStore } from '../../storage/object-store';
import { downloadGzip } from './download-gzip';
import { DumpSite, type Series } from './dump-site';
import type { RetryingClient } from './retrying-client';

export interface FetchRequest {
  readonly client: RetryingClient;
  readonly baseUrl: string;
  readonly series: Series;
  readonly hours: readonly DumpHour[];
  /** The source's folder. */
  readonly store: ObjectStore;
  /** Unfinished files wait here, under names that start with a dot and so are no input. */
  readonly partFolder: string;
  onFetched(name: string, bytes: number): void;
}

export interface FetchResult {
  fetched: number;
  present: number;
  /** The hours that the server does not have. */
  readonly missing: DumpHour[];
}

/** False if the server does not have the dump. */
async function fetchDump({ client, store, partFolder, onFetched }: FetchRequest, url: string): Promise<boolean> {
  const name = posix.basename(url);
  const part = join(partFolder, `.${name}.part`);
  fs.mkdirSync(partFolder, { recursive: true });
  if (!(await downloadGzip(client, url, part))) return false;
  const { size } = fs.statSync(part);
  if (store.url === partFolder) fs.renameSync(part, join(partFolder, name));
  else await store.put(name, fs.createReadStream(part));
  fs.rmSync(part, { force: true });
  onFetched(name, size);
  return true;
}

/** Downloads the dumps that the store lacks, one at a time, to go easy on a public server. */
export async function fetchDumps(request: FetchRequest): Promise<FetchResult> {
  const site = new DumpSite(request.client, request.baseUrl, request.series);
  // A dump that was unpacked or moved to a subfolder would count twice if it were fetched again.
  const dumpOf = (path: string): string => nameOf(posix.basename(path));
  const stored = (await request.store.list('')).filter(({ size }) => size > 0);
  const present = new Set(stored.map(({ key }) => dumpOf(key)));
  const result: FetchResult = { fetched: 0, present: 0, missing: [] };
  for (const hour of request.hours) {
    const urls = await site.urlsOf(hour);
    let isWhole = urls.length > 0;
    for (const url of urls) {
      if (present.has(dumpOf(url))) result.present++;
      else if (await fetchDump(request, url)) result.fetched++;
      else isWhole = false;
    }
    if (!isWhole) result.missing.push(hour);
  }
  return result;
}
