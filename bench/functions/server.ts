/*
 * `server <folder> <key> <certificate>`: as much of S3 as mappers and reducers use, over TLS on loopback. Each
 * subfolder is a bucket. The tests' stand-in holds every object in memory, and cannot take inputs of this size.
 */
import * as fs from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';

const [root, keyFile, certificateFile] = process.argv.slice(2) as [string, string, string];
const ETAG = '"any"';

/** Nothing changes during a benchmark, so every condition holds. */
async function download(path: string, { headers }: IncomingMessage, response: ServerResponse): Promise<void> {
  const { size } = fs.statSync(path);
  const [start = 0, end = size - 1] = headers.range?.match(/\d+/g)?.map(Number) ?? [];
  response.writeHead(headers.range ? 206 : 200, {
    etag: headers['if-match'] ?? ETAG,
    'content-length': end + 1 - start,
    'content-range': `bytes ${start}-${end}/${size}`,
  });
  await pipeline(fs.createReadStream(path, { start, end, highWaterMark: 1 << 20 }), response);
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { pathname, searchParams } = new URL(request.url!, 'https://127.0.0.1');
  const path = join(root, decodeURIComponent(pathname));
  if (request.method === 'GET') return download(path, request, response);
  if (request.method === 'PUT') {
    fs.mkdirSync(dirname(path), { recursive: true });
    // A function sends its parts in order, one at a time.
    await pipeline(request, fs.createWriteStream(path, { flags: searchParams.has('partNumber') ? 'a' : 'w' }));
  }
  response.setHeader('etag', ETAG);
  response.end(request.method === 'POST' ? `<Result><UploadId>1</UploadId><ETag>${ETAG}</ETag></Result>` : '');
}

const server = createServer(
  { key: fs.readFileSync(keyFile), cert: fs.readFileSync(certificateFile) },
  (request, response) => void answer(request, response).catch(() => response.destroy()),
).listen(0, '127.0.0.1', () => console.log(`https://127.0.0.1:${(server.address() as AddressInfo).port}`));
