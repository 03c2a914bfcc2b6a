import { crc32 } from 'node:zlib';
import { gunzip } from '../../formats/codecs/gzip';
import { type Digest, Digester, NO_BYTES } from '../../formats/fingerprint/digest';
import { HEAD_BYTES, type InputFile } from '../../formats/format';
import type { Unpacking } from '../../formats/text/text-file';
import type { ByteRange, Chunks } from '../../storage/object-store';
import type { PinnedFile } from '../protocol/input-file';
import type { PieceContent } from '../protocol/map-tasks';
import type { PrefixCheckpoints } from '../protocol/prefix-checkpoints';

let digester: Digester | undefined;

/** A file that digests a range of its content as a format reads it, so that nothing is fetched or unpacked twice. */
export class DigestedFile implements InputFile, Unpacking {
  readonly source: string;
  readonly path: string;
  readonly size: number;
  private digest: Digest = NO_BYTES;
  private readonly prefixes: [number, Digest][] = [];
  private readonly marks: number[];
  /** All before this has been digested. */
  private next: number;
  private end: number;

  /** `range` and `marks` are in unpacked bytes, so the range of a gzip may have no end. */
  constructor(
    private readonly file: PinnedFile,
    private readonly isGzip: boolean,
    { startByte, endByte }: ByteRange,
    marks: readonly number[],
  ) {
    this.source = file.source;
    this.path = file.path;
    this.size = file.size;
    this.next = startByte;
    this.end = endByte;
    this.marks = [...new Set(marks.filter((mark) => mark > startByte && mark <= endByte))].sort((a, b) => a - b);
    if (!isGzip) this.take(file.start, 0);
  }

  read(range: ByteRange): Chunks {
    return this.isGzip || this.next >= this.end ? this.file.read(range) : this.readPlain(range);
  }

  async *unpacked(): Chunks {
    let at = 0;
    for await (const chunk of gunzip(this.file.read({ startByte: 0, endByte: this.size }))) {
      this.take(chunk, at);
      at += chunk.length;
      yield chunk;
    }
    this.end = this.next;
  }

  /** Reads whatever the format left unread before `endByte`. */
  async finish(endByte: number = this.end): Promise<PieceContent> {
    this.end = Math.min(this.end, endByte);
    if (this.next < this.end) {
      const rest = this.isGzip ? this.unpacked() : this.readPlain({ startByte: this.next, endByte: this.end });
      for await (const _ of rest) if (this.next >= this.end) break;
    }
    return { end: this.next, digest: this.digest, prefixes: this.prefixes.length > 0 ? this.prefixes : undefined };
  }

  private async *readPlain(range: ByteRange): Chunks {
    // A format may start late, as after a byte-order mark.
    const passed = { startByte: this.next, endByte: Math.min(range.startByte, this.end) };
    if (passed.startByte < passed.endByte)
      for await (const chunk of this.file.read(passed)) this.take(chunk, this.next);
    let at = range.startByte;
    for await (const chunk of this.file.read(range)) {
      this.take(chunk, at);
      at += chunk.length;
      yield chunk;
    }
  }

  private take(chunk: Buffer, at: number): void {
    digester ??= new Digester();
    for (const last = Math.min(at + chunk.length, this.end); at <= this.next && this.next < last; ) {
      const mark = this.marks[this.prefixes.length];
      const stop = Math.min(last, mark ?? last);
      this.digest = digester.add(this.digest, chunk.subarray(this.next - at, stop - at), this.next);
      this.next = stop;
      if (stop === mark) this.prefixes.push([mark, this.digest]);
    }
  }
}

/** Those of the marked heads, which are in order of size, that a content starts with. `start` is its unpacked head. */
export function headsIn(start: Buffer, heads: PrefixCheckpoints['heads']): PrefixCheckpoints['heads'] {
  let [at, checksum] = [0, 0];
  return heads.filter(([size, headChecksum]) => {
    const end = Math.min(size, HEAD_BYTES);
    if (end > start.length) return false;
    if (end > at) [at, checksum] = [end, crc32(start.subarray(at, end), checksum)];
    return checksum === headChecksum;
  });
}
