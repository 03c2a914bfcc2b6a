import { constants, createGunzip, type Gunzip, gunzipSync } from 'node:zlib';
import type { Chunks } from '../../storage/object-store';
import { HEAD_BYTES, Refusal } from '../format';
import { type Codec, type ContentHead, checkExpansion } from './codec';

/*
 * zlib reads one member after another, but silently stops at a zero byte between two.
 * So both readers here see how much of their input it took, pass the padding, and start it again.
 */
const CHUNK_BYTES = 256 * 1024;

function withoutPadding(bytes: Buffer): Buffer {
  let start = 0;
  while (start < bytes.length && bytes[start] === 0) start++;
  return bytes.subarray(start);
}

/** Errors that are not zlib's come from storage, and pass unchanged. */
function asRefusal(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'Z_BUF_ERROR') {
    return new Refusal('it is a gzip that is cut off before its end. Download or upload it again.');
  }
  return code === 'Z_DATA_ERROR' ? new Refusal(`it is a damaged gzip (${message}). Pack or upload it again.`) : error;
}

function unpack(packed: Buffer, isWhole: boolean): Buffer {
  const options = { info: true, finishFlush: isWhole ? constants.Z_FINISH : constants.Z_SYNC_FLUSH };
  const parts: Buffer[] = [];
  for (let rest = packed; rest.length > 0; ) {
    const { buffer, engine } = gunzipSync(rest, options) as unknown as { buffer: Buffer; engine: Gunzip };
    // A copy, since a short result holds on to all of zlib's output buffer.
    parts.push(Buffer.from(buffer));
    rest = withoutPadding(rest.subarray(engine.bytesWritten));
  }
  return Buffer.concat(parts);
}

/** The first `HEAD_BYTES` of a gzip's content. Tries short prefixes first, since a byte can unpack to a thousand. */
function gunzipHead(head: Buffer, fileBytes: number): ContentHead {
  checkExpansion(gzip, fileBytes, fileBytes);
  try {
    for (let length = HEAD_BYTES / 16; ; length *= 2) {
      const packed = head.subarray(0, length);
      const bytes = unpack(packed, packed.length === fileBytes);
      if (bytes.length > HEAD_BYTES) return { bytes: bytes.subarray(0, HEAD_BYTES), isWhole: false };
      if (length >= head.length) return { bytes, isWhole: head.length === fileBytes };
    }
  } catch (error) {
    throw asRefusal(error);
  }
}

/** Packed bytes on their way into zlib, which may leave some of them for its successor. */
class Feed {
  private chunk: Buffer = Buffer.alloc(0);
  private written = 0;
  private ended = false;

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  /** Passes any padding, and tells whether a member follows. */
  async hasMember(): Promise<boolean> {
    do this.chunk = withoutPadding(this.chunk);
    while (this.chunk.length === 0 && (await this.advance()));
    return this.chunk.length > 0;
  }

  /** One write at a time, because the next chunk may reuse this one's buffer. */
  async writeTo(inflater: Gunzip): Promise<void> {
    this.written = 0;
    do {
      this.written += this.chunk.length;
      await new Promise((resolve) => inflater.write(this.chunk, resolve));
      if (inflater.destroyed || inflater.bytesWritten < this.written) return;
    } while (await this.advance());
    inflater.end();
  }

  takeBackFrom(inflater: Gunzip): void {
    this.chunk = this.chunk.subarray(this.chunk.length - (this.written - inflater.bytesWritten));
  }

  private async advance(): Promise<boolean> {
    const next = this.ended ? undefined : await this.chunks.next();
    this.ended = next?.done !== false;
    this.chunk = next?.value ?? Buffer.alloc(0);
    return !this.ended;
  }
}

/** The content of every member. Refuses a gzip that is cut off, is damaged or expands past the limit. */
async function* gunzip(packed: Chunks): Chunks {
  const chunks = packed[Symbol.asyncIterator]();
  const feed = new Feed(chunks);
  let packedBytes = 0;
  let unpackedBytes = 0;
  try {
    while (await feed.hasMember()) {
      const inflater = createGunzip({ chunkSize: CHUNK_BYTES });
      feed.writeTo(inflater).catch((error: Error) => inflater.destroy(error));
      for await (const chunk of inflater as Chunks) {
        unpackedBytes += chunk.length;
        checkExpansion(gzip, packedBytes + inflater.bytesWritten, unpackedBytes);
        yield chunk;
      }
      packedBytes += inflater.bytesWritten;
      feed.takeBackFrom(inflater);
    }
  } catch (error) {
    throw asRefusal(error);
  } finally {
    await chunks.return?.();
  }
}

export const gzip: Codec = {
  name: 'gzip',
  suffix: '.gz',
  matches: (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b,
  unpackHead: gunzipHead,
  unpack: gunzip,
};
