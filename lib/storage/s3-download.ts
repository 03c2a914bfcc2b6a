import { Readable } from 'node:stream';
import { GetObjectCommand, type GetObjectCommandOutput } from '@aws-sdk/client-s3';
import type { ByteRange, Chunks, StoredObject } from './object-store';
import { backOff, changed, codeOf, failed, MAX_ATTEMPTS, readError, type S3Object, urlOf } from './s3-object';
import type { Parts } from './s3-parts';

/** What the requests of one read share. */
interface Download extends S3Object {
  /** The caller's, or else that of the first answer, so that no read mixes two versions. */
  etag: string | undefined;
  readonly signal: AbortSignal;
}

/** HTTP counts the last byte; we do not. */
const spanOf = ({ startByte, endByte }: ByteRange): string => `${startByte}-${endByte - 1}`;

/** A range that S3 does not understand is answered with the whole object, and one past the end is cut short. */
function checkAnswer(download: Download, range: ByteRange, answer: GetObjectCommandOutput): void {
  download.etag ??= answer.ETag;
  const sent = answer.ContentRange ?? `bytes 0-${answer.ContentLength! - 1}/${answer.ContentLength}`;
  const [span, size] = sent.replace('bytes ', '').split('/');
  if (answer.ETag !== download.etag || Number(size) < range.endByte) throw changed(download);
  if (span !== spanOf(range) || answer.ContentLength !== range.endByte - range.startByte) {
    throw new Error(`Asked for bytes ${spanOf(range)} of ${urlOf(download)}, but was sent ${sent}.`);
  }
}

async function open(download: Download, range: ByteRange): Promise<Readable> {
  const command = new GetObjectCommand({ ...download.at, Range: `bytes=${spanOf(range)}`, IfMatch: download.etag });
  const answer = await download.client.send(command, { abortSignal: download.signal }).catch((error: unknown) => {
    throw readError(download, error);
  });
  const body = answer.Body as Readable;
  try {
    checkAnswer(download, range, answer);
    return body;
  } catch (error) {
    body.destroy();
    throw error;
  }
}

const endedEarly = (object: S3Object, cause: unknown): Error =>
  new Error(`The download of ${urlOf(object)} ended early, ${MAX_ATTEMPTS} times in a row.`, { cause });

/** Asks again for the rest whenever a body ends early. Only attempts that bring nothing count against the limit. */
async function* resumed(download: Download, { startByte, endByte }: ByteRange): Chunks {
  for (let position = startByte, emptyAttempts = 0; ; await backOff(emptyAttempts)) {
    const body = await open(download, { startByte: position, endByte });
    let cause: unknown;
    emptyAttempts++;
    try {
      for await (const chunk of body as Chunks) {
        position += chunk.length;
        emptyAttempts = 0;
        yield chunk;
      }
    } catch (error) {
      cause = error;
    }
    if (position === endByte) return;
    download.signal.throwIfAborted();
    if (emptyAttempts === MAX_ATTEMPTS) throw endedEarly(download, cause);
  }
}

/** Runs to its end whether or not it is being consumed, so a paused reader holds memory but never a socket. */
function startPart(download: Download, range: ByteRange): Readable {
  const part = Readable.from(resumed(download, range), { highWaterMark: range.endByte - range.startByte });
  // The consumer meets the failure when it gets to this part, and may never get there.
  part.on('error', () => undefined);
  part.read(0);
  return part;
}

export async function* downloadRange(
  object: S3Object,
  { bytes, connections }: Parts,
  range: ByteRange,
  etag: string | undefined,
): Chunks {
  const stop = new AbortController();
  const download = { ...object, etag, signal: stop.signal };
  const parts: Readable[] = [];
  try {
    for (let startByte = range.startByte; startByte < range.endByte; startByte += bytes) {
      parts.push(startPart(download, { startByte, endByte: Math.min(startByte + bytes, range.endByte) }));
      if (parts.length === connections) yield* parts.shift()!;
    }
    while (parts.length > 0) yield* parts.shift()!;
  } finally {
    stop.abort();
  }
}

/** Without a range, which an empty object would refuse. */
export async function downloadWhole(object: S3Object): Promise<StoredObject | undefined> {
  for (let attempt = 1; ; await backOff(attempt++)) {
    const answer = await object.client.send(new GetObjectCommand(object.at)).catch((error: unknown) => {
      if (codeOf(error) !== 'NoSuchKey') throw failed('read', urlOf(object), error);
    });
    if (!answer) return undefined;
    let cause: unknown;
    try {
      const body = Buffer.concat(await (answer.Body as Readable).toArray());
      if (body.length === (answer.ContentLength ?? body.length)) return { body, etag: answer.ETag! };
    } catch (error) {
      cause = error;
    }
    if (attempt === MAX_ATTEMPTS) throw endedEarly(object, cause);
  }
}
