import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RunStopped } from '../errors';

/** Some bytes in a spool: held in memory, or a place in its file. */
export type Page = Buffer | { readonly position: number; readonly length: number };

/** Keeps pages in memory up to a budget, and the rest in a temporary file. */
export class Spool {
  private file: number | undefined;
  private fileBytes = 0;

  constructor(private memoryLeft: number) {}

  /** Copies the bytes. */
  add(bytes: Buffer): Page {
    if (bytes.length <= this.memoryLeft) {
      this.memoryLeft -= bytes.length;
      return Buffer.from(bytes);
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
  read(page: Page, spare?: Buffer): Buffer {
    if (!('position' in page)) return page;
    const bytes = spare && spare.length >= page.length ? spare : Buffer.allocUnsafe(page.length);
    readSync(this.file!, bytes, 0, page.length, page.position);
    return bytes.subarray(0, page.length);
  }

  async *stream(pages: Iterable<Page>): AsyncIterable<Buffer> {
    const spare = this.file === undefined ? undefined : Buffer.allocUnsafe(1024 * 1024);
    for (const page of pages) yield this.read(page, spare);
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
    this.fileBytes = 0;
  }
}

/** Unlinked at once, so that a killed process leaves nothing in a /tmp that warm Lambdas keep. */
function openNameless(): number {
  const path = join(tmpdir(), `shardlake-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}
