import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { type Chunks, ConditionFailed, type PutCondition } from './object-store';
import { backOff, codeOf, failed, MAX_ATTEMPTS, type S3Object, urlOf } from './s3-object';
import type { Parts } from './s3-parts';

interface UploadPart {
  readonly bytes: Buffer;
  readonly isLast: boolean;
}

/** At least one part, which is empty if the body is. */
async function* partsOf(body: Buffer | Chunks, partBytes: number): AsyncIterable<UploadPart> {
  const isReused = !Buffer.isBuffer(body);
  let pieces: Buffer[] = [];
  let room = partBytes;
  for await (let chunk of isReused ? body : [body]) {
    while (chunk.length > room) {
      yield { bytes: Buffer.concat([...pieces, chunk.subarray(0, room)]), isLast: false };
      chunk = chunk.subarray(room);
      pieces = [];
      room = partBytes;
    }
    pieces.push(isReused ? Buffer.from(chunk) : chunk);
    room -= chunk.length;
  }
  yield { bytes: Buffer.concat(pieces), isLast: true };
}

const headersOf = (condition?: PutCondition): { IfMatch?: string; IfNoneMatch?: string } =>
  condition === undefined ? {} : 'ifMatch' in condition ? { IfMatch: condition.ifMatch } : { IfNoneMatch: '*' };

/** `If-Match` on a key that is gone is answered with 404, not 412. */
const writeError = (object: S3Object, error: unknown): Error =>
  ['PreconditionFailed', 'NoSuchKey'].includes(codeOf(error))
    ? new ConditionFailed(`${urlOf(object)} was written by someone else.`)
    : failed('write', urlOf(object), error);

async function putWhole(object: S3Object, Body: Buffer, condition?: PutCondition): Promise<string> {
  for (let attempt = 1; ; await backOff(attempt++)) {
    try {
      return (await object.client.send(new PutObjectCommand({ ...object.at, Body, ...headersOf(condition) }))).ETag!;
    } catch (error) {
      // A conflict means that a rival's write was under way, not that it won.
      if (codeOf(error) !== 'ConditionalRequestConflict' || attempt === MAX_ATTEMPTS) throw writeError(object, error);
    }
  }
}

/** One PUT if the body fits in a part, and a multipart upload if not. Returns the ETag. */
export async function upload(
  object: S3Object,
  { bytes: partBytes, connections }: Parts,
  body: Buffer | Chunks,
  condition?: PutCondition,
): Promise<string> {
  const { client, at } = object;
  const rethrow = (error: unknown): Promise<never> => Promise.reject(writeError(object, error));
  const checksummed = { ...at, ChecksumAlgorithm: 'CRC32' } as const;
  const sent: Promise<CompletedPart>[] = [];
  let UploadId: string | undefined;
  try {
    for await (const { bytes: Body, isLast } of partsOf(body, partBytes)) {
      if (isLast && UploadId === undefined) return await putWhole(object, Body, condition);
      UploadId ??= (await client.send(new CreateMultipartUploadCommand(checksummed)).catch(rethrow)).UploadId;
      const PartNumber = sent.length + 1;
      const part = client
        .send(new UploadPartCommand({ ...checksummed, UploadId, PartNumber, Body }))
        .then(({ ETag, ChecksumCRC32 }) => ({ PartNumber, ETag, ChecksumCRC32 }), rethrow);
      // Its failure is thrown when it is awaited, which may be several parts later.
      part.catch(() => undefined);
      sent.push(part);
      // Waits for a free connection.
      await sent.at(-connections);
    }
    // A conflict here cannot be retried: S3 wants the whole upload again, which is the caller's to do.
    const input = { ...at, UploadId, MultipartUpload: { Parts: await Promise.all(sent) }, ...headersOf(condition) };
    return (await client.send(new CompleteMultipartUploadCommand(input)).catch(rethrow)).ETag!;
  } catch (error) {
    // Abandoned parts are billed, and one that is still under way could outlive the abort.
    await Promise.allSettled(sent);
    // The caller needs the error that led here, not that of the abort.
    if (UploadId) await client.send(new AbortMultipartUploadCommand({ ...at, UploadId })).catch(() => undefined);
    throw error;
  }
}
