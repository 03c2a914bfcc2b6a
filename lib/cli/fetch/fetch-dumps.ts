import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { nameOf } from '../../engine/state/files';
import { RunStopped } from '../../errors';
import type { DumpHour } from '../../jobs/top-pages/dump-name';
import type { ObjectStore } from '../../storage/object-store';
import { DumpSite, type Series } from './dump-site';
import type { RetryingClient } from './retrying-client';

const sizeOf = (path: string): number => fs.statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** Each byte goes to its own place, so that two commands that fetch the same file do each other no harm. */
async function writeFrom(path: string, startByte: number, body: AsyncIterable<Uint8Array>): Promise<void> {
  const file = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT);
  try {
    let position = startByte;
    for await (const chunk of body) {
      for (let done = 0; done < chunk.length; ) {
        done += fs.writeSync(file, chunk, done, chunk.length - done, position + done);
      }
      position += chunk.length;
    }
    fs.fsyncSync(file);
  } finally {
    fs.closeSync(file);
  }
}

/** False if the server does not have the file. */
function fetchRest(client: RetryingClient, url: string, path: string): Promise<boolean> {
  return client.request(url, {
    startByte: () => sizeOf(path),
    expects: [404, 416],
    async receive({ status, headers }: Response, body: AsyncIterable<Uint8Array>): Promise<boolean> {
      if (status === 404) return false;
      // 416: nothing follows the bytes that are here. 200: the server ignores ranges and starts again.
      const startByte = Number(/^bytes (\d+)-/.exec(headers.get('content-range') ?? '')?.[1] ?? 0);
      if (status !== 416) await writeFrom(path, startByte, body);
      return true;
    },
  });
}

async function isWholeGzip(path: string): Promise<boolean> {
  if (sizeOf(path) === 0) return false;
  const nowhere = new Writable({ write: (_chunk: Buffer, _encoding: string, done: () => void): void => done() });
  try {
    await pipeline(fs.createReadStream(path), createGunzip({ chunkSize: 256 * 1024 }), nowhere);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code?.startsWith('Z_')) return false;
    throw error;
  }
}

/**
 * Completes the gzip at `path`, which may hold the start of it already. False if the server does not have it.
 * The gzip's own checksum decides when it is whole, which also catches a file that changed between two attempts.
 */
async function downloadGzip(client: RetryingClient, url: string, path: string): Promise<boolean> {
  for (let download = 0; download < 2; download++) {
    if (!(await fetchRest(client, url, path))) return false;
    if (await isWholeGzip(path)) return true;
    fs.rmSync(path, { force: true });
  }
  throw new RunStopped(`${url} is not a whole gzip file, in two downloads. Try a mirror, with --base-url.`);
}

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
