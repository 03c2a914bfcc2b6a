import { HEAD_BYTES, type InputFile } from '../../formats/format';
import { type ByteRange, type Chunks, collect } from '../../storage/object-store';
import type { RunContext } from './run-context';
import type { ListedFile, PlannedFile } from './run-state';

const NO_START = Buffer.alloc(0);

/** A failure to fetch bytes, which says nothing about the file's content. */
export class FetchFailed extends Error {
  override readonly name = 'FetchFailed';
}

/** One version of an input file. Every read is counted, and pinned to its ETag unless the file is growing. */
export class PinnedFile implements InputFile {
  readonly source: string;
  readonly path: string;
  readonly size: number;
  bytesRead = 0;
  /** What `load` fetched. */
  start: Buffer = NO_START;

  constructor(
    private readonly context: Pick<RunContext, 'sources'>,
    private readonly listed: ListedFile & Pick<PlannedFile, 'isGrowing'>,
  ) {
    this.source = listed.source;
    this.path = listed.path;
    this.size = listed.size;
  }

  /** Fetches and keeps the file's first bytes, at least its head, and returns the head. */
  async load(bytes: number = HEAD_BYTES): Promise<Buffer> {
    const endByte = Math.min(this.size, Math.max(bytes, HEAD_BYTES));
    this.start = await collect(this.fetch({ startByte: 0, endByte }), endByte);
    return this.start.subarray(0, HEAD_BYTES);
  }

  async *read({ startByte, endByte }: ByteRange): Chunks {
    const kept = this.start.length;
    if (startByte < Math.min(kept, endByte)) yield this.start.subarray(startByte, Math.min(kept, endByte));
    yield* this.fetch({ startByte: Math.max(startByte, kept), endByte: Math.min(endByte, this.size) });
  }

  private async *fetch(range: ByteRange): Chunks {
    if (range.startByte >= range.endByte) return;
    const { source, path, isGrowing } = this.listed;
    const etag = isGrowing ? undefined : this.listed.etag;
    try {
      for await (const chunk of this.context.sources[source]!.store.read(path, range, etag)) {
        this.bytesRead += chunk.length;
        yield chunk;
      }
    } catch (cause) {
      throw new FetchFailed(`Cannot read ${source}/${path}.`, { cause });
    }
  }
}
