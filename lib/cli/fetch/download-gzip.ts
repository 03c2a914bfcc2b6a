import * as fs from 'node:fs';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { RunStopped } from '../../errors';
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
export async function downloadGzip(client: RetryingClient, url: string, path: string): Promise<boolean> {
  for (let download = 0; download < 2; download++) {
    if (!(await fetchRest(client, url, path))) return false;
    if (await isWholeGzip(path)) return true;
    fs.rmSync(path, { force: true });
  }
  throw new RunStopped(`${url} is not a whole gzip file, in two downloads. Try a mirror, with --base-url.`);
}
