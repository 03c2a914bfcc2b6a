import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RunStopped } from '../../errors';
import { MIB } from '../limits';
import { returnBuffer, takeBuffer } from './buffer-pool';

const SLAB_BYTES = MIB;

/** Some bytes in a spool: held in memory, or a place in its file. */
export type SpoolPage = Buffer | { readonly position: number; readonly length: number };

/** Keeps pages in memory up to a budget, and the rest in a temporary file. */
export class Spool {
  private file: number | undefined;
  private fileBytes = 0;
  /** Pages in memory lie end to end in these. */
  private slabs: Buffer[] = [];
  private slabUsed = 0;

  constructor(private memoryLeft: number) {}

  /** Copies the bytes. */
  add(bytes: Buffer): SpoolPage {
    const hasRoom = this.slabUsed + bytes.length <= (this.slabs.at(-1)?.length ?? -1) || this.addSlab(bytes.length);
    if (hasRoom) {
      const slab = this.slabs.at(-1)!;
      this.slabUsed += bytes.copy(slab, this.slabUsed);
      return slab.subarray(this.slabUsed - bytes.length, this.slabUsed);
    }
    const position = this.fileBytes;
    try {
      this.file ??= openNameless();
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.file, bytes, done, bytes.length - done, position + done);
      }
    } catch (error) {
      throw new RunStopped(
        `Cannot spill to ${tmpdir()} (${(error as NodeJS.ErrnoException).code}). ` +
          'Make room there, point TMPDIR at a larger disk, or use smaller shards.',
      );
    }
    this.fileBytes += bytes.length;
    return { position, length: bytes.length };
  }

  /** A page on disk is read into `spare` if it fits. */
  read(page: SpoolPage, spare?: Buffer): Buffer {
    if (!('position' in page)) return page;
    const bytes = spare && spare.length >= page.length ? spare : Buffer.allocUnsafe(page.length);
    readSync(this.file!, bytes, 0, page.length, page.position);
    return bytes.subarray(0, page.length);
  }

  async *stream(pages: Iterable<SpoolPage>): AsyncIterable<Buffer> {
    const spare = this.file === undefined ? undefined : Buffer.allocUnsafe(SLAB_BYTES);
    for (const page of pages) yield this.read(page, spare);
  }

  /** Every page is invalid afterwards. */
  close(): void {
    for (const slab of this.slabs) returnBuffer(slab);
    this.slabs = [];
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
    this.fileBytes = 0;
  }

  private addSlab(neededBytes: number): boolean {
    if (Math.max(neededBytes, SLAB_BYTES) > this.memoryLeft) return false;
    this.slabs.push(takeBuffer(Math.max(neededBytes, SLAB_BYTES)));
    this.memoryLeft -= this.slabs.at(-1)!.length;
    this.slabUsed = 0;
    return true;
  }
}

/** Unlinked at once, so that a killed process leaves nothing in a /tmp that warm Lambdas keep. */
function openNameless(): number {
  const path = join(tmpdir(), `shardlake-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}
