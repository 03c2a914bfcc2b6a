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

interface Part {
  readonly bytes: Buffer;
  readonly isLast: boolean;
}

/** At least one part, which is empty if the body is. */
async function* partsOf(body: Buffer | Chunks, partBytes: number): AsyncIterable<Part> {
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

class MultipartUpload {
  private readonly parts: Promise<CompletedPart>[] = [];

  private constructor(
    private readonly object: S3Object,
    private readonly at: S3Object['at'] & { readonly UploadId: string | undefined },
  ) {}

  static async start(object: S3Object): Promise<MultipartUpload> {
    const command = new CreateMultipartUploadCommand({ ...object.at, ChecksumAlgorithm: 'CRC32' });
    const { UploadId } = await MultipartUpload.answer(object, object.client.send(command));
    return new MultipartUpload(object, { ...object.at, UploadId });
  }

  private static answer<T>(object: S3Object, request: Promise<T>): Promise<T> {
    return request.catch((error: unknown) => Promise.reject(writeError(object, error)));
  }

  /** Returns as soon as there is a connection for the next part. */
  async add(Body: Buffer, connections: number): Promise<void> {
    const PartNumber = this.parts.length + 1;
    const command = new UploadPartCommand({ ...this.at, PartNumber, Body, ChecksumAlgorithm: 'CRC32' });
    const sent = MultipartUpload.answer(this.object, this.object.client.send(command));
    const part = sent.then(({ ETag, ChecksumCRC32 }) => ({ PartNumber, ETag, ChecksumCRC32 }));
    // Its failure is met by a later `add`, or by `complete`.
    part.catch(() => undefined);
    this.parts.push(part);
    await this.parts.at(-connections);
  }

  /** A conflict here cannot be retried: S3 wants the whole upload again, which is the caller's to do. */
  async complete(condition?: PutCondition): Promise<string> {
    const input = { ...this.at, MultipartUpload: { Parts: await Promise.all(this.parts) }, ...headersOf(condition) };
    const sent = this.object.client.send(new CompleteMultipartUploadCommand(input));
    return (await MultipartUpload.answer(this.object, sent)).ETag!;
  }

  /** Abandoned parts are billed, and one that is still under way could outlive the abort. */
  async abort(): Promise<void> {
    await Promise.allSettled(this.parts);
    // The caller needs the error that led here, not this one.
    await this.object.client.send(new AbortMultipartUploadCommand(this.at)).catch(() => undefined);
  }
}

/** One PUT if the body fits in a part, and a multipart upload if not. Returns the ETag. */
export async function upload(
  object: S3Object,
  parts: Parts,
  body: Buffer | Chunks,
  condition?: PutCondition,
): Promise<string> {
  let multipart: MultipartUpload | undefined;
  try {
    for await (const { bytes, isLast } of partsOf(body, parts.bytes)) {
      if (isLast && multipart === undefined) return await putWhole(object, bytes, condition);
      multipart ??= await MultipartUpload.start(object);
      await multipart.add(bytes, parts.connections);
    }
    return await multipart!.complete(condition);
  } catch (error) {
    await multipart?.abort();
    throw error;
  }
}
