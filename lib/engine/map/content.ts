import { crc32 } from 'node:zlib';
import type { Codec } from '../../formats/codecs/codec';
import { addDigests, type Digest, Digester, NO_BYTES } from '../../formats/fingerprint/digest';
import { HEAD_BYTES, type InputFile } from '../../formats/format';
import type { ByteRange, Chunks } from '../../storage/object-store';
import type { PinnedFile } from '../protocol/input-file';
import type { PieceContent } from '../protocol/map-tasks';
import type { PrefixCheckpoints } from '../protocol/prefix-checkpoints';

let digester: Digester | undefined;

/** A part of the content. `digest` covers it from `start` to `next`. */
interface Span {
  readonly start: number;
  next: number;
  end: number;
  digest: Digest;
}

const unreadSpan = (start: number, end: number): Span => ({ start, next: start, end, digest: NO_BYTES });

/**
 * A file that digests a range of its content as a format reads it, so that nothing is fetched or unpacked twice.
 * The digests of ranges add up, so the format may read in any order. `finish` fetches what it left out.
 */
export class DigestedFile implements InputFile {
  readonly source: string;
  readonly path: string;
  readonly size: number;
  /** They cover the range, in order. A new one starts at each checkpoint, and wherever a read skipped ahead. */
  private readonly spans: Span[];
  private readonly checkpoints: ReadonlySet<number>;
  private end: number;

  /** `range` and `checkpoints` are in unpacked bytes, so the range of a compressed file may have no end. */
  constructor(
    private readonly file: PinnedFile,
    private readonly codec: Codec | undefined,
    { startByte, endByte }: ByteRange,
    checkpoints: readonly number[],
  ) {
    this.source = file.source;
    this.path = file.path;
    this.size = file.size;
    this.end = endByte;
    this.checkpoints = new Set(checkpoints.filter((length) => length > startByte && length <= endByte));
    const ends = [...new Set(this.checkpoints).add(endByte)].sort((a, b) => a - b);
    this.spans = ends.map((end, index) => unreadSpan(ends[index - 1] ?? startByte, end));
    if (!codec) this.take(file.start, 0);
  }

  read(range: ByteRange): Chunks {
    const chunks = this.file.read(range);
    return this.codec || !this.firstGap(this.end) ? chunks : this.digesting(chunks, range.startByte);
  }

  async *unpacked(): Chunks {
    const packed = this.file.read({ startByte: 0, endByte: this.size });
    this.end = Math.min(this.end, yield* this.digesting(this.codec!.unpack(packed), 0));
  }

  /** Reads whatever the format left unread before `endByte`. */
  async finish(endByte: number = this.end): Promise<PieceContent> {
    for (let gap = this.firstGap(endByte); gap; gap = this.firstGap(endByte)) {
      for await (const _ of this.codec ? this.unpacked() : this.read(gap)) if (!this.firstGap(endByte)) break;
      // A file that is not pinned to an ETag may have shrunk.
      if (this.firstGap(endByte)?.startByte === gap.startByte) break;
    }
    const prefixes: [number, Digest][] = [];
    let [end, digest] = [0, NO_BYTES];
    for (const span of this.spans) {
      [end, digest] = [span.next, addDigests(digest, span.digest)];
      if (span.next < span.end) break;
      if (this.checkpoints.has(end)) prefixes.push([end, digest]);
    }
    return { end, digest, prefixes: prefixes.length > 0 ? prefixes : undefined };
  }

  /** The first range before `limit` that has not been digested. */
  private firstGap(limit: number): ByteRange | undefined {
    const end = Math.min(limit, this.end);
    const startByte = this.spans.find((span) => span.next < span.end)?.next ?? end;
    if (startByte >= end) return undefined;
    const following = this.spans.find(({ start, next }) => start > startByte && next > start);
    return { startByte, endByte: Math.min(end, following?.start ?? end) };
  }

  /** Returns the offset at which the chunks ended. */
  private async *digesting(chunks: Chunks, startByte: number): AsyncGenerator<Buffer, number> {
    let at = startByte;
    for await (const chunk of chunks) {
      this.take(chunk, at);
      at += chunk.length;
      yield chunk;
    }
    return at;
  }

  private take(chunk: Buffer, at: number): void {
    digester ??= new Digester();
    for (const [index, span] of this.spans.entries()) {
      const [from, to] = [Math.max(at, span.next), Math.min(at + chunk.length, span.end)];
      if (from >= to) continue;
      if (from > span.next) {
        // The new span is the next one that this loop visits.
        this.spans.splice(index + 1, 0, unreadSpan(from, span.end));
        span.end = from;
      } else {
        span.digest = digester.add(span.digest, chunk.subarray(from - at, to - at), from);
        span.next = to;
      }
    }
  }
}

/** Those of `heads`, which are in order of size, that a content starts with. `start` is its unpacked head. */
export function headsIn(start: Buffer, heads: PrefixCheckpoints['heads']): PrefixCheckpoints['heads'] {
  let [at, checksum] = [0, 0];
  return heads.filter(([size, headChecksum]) => {
    const end = Math.min(size, HEAD_BYTES);
    if (end > start.length) return false;
    if (end > at) [at, checksum] = [end, crc32(start.subarray(at, end), checksum)];
    return checksum === headChecksum;
  });
}
