import { randomBytes } from 'node:crypto';
import type { Chunks, ObjectStore } from '../../../storage/object-store';
import { EntryWriter } from '../../entries/codec';
import type { Count } from '../../entries/entry';
import { Spool, type SpoolPage } from '../../entries/spool';
import type { Job } from '../../job';
import { layoutOf } from '../layout';
import { numbersOf, type Ranges, rangesOf } from '../ranges';
import type { PartitionId } from '../tables';
import { blockFileId, blockLength, HEADER_BYTES, sealBlock } from './block';

const BLOCK_BYTES = 256 * 1024;
const FIRST_BUFFER_BYTES = 256;
/** A key of this size gets a block of its own, so that no slot's buffer has to grow for it. */
const LARGE_KEY_BYTES = 8 * 1024;

/** Shared, since each block is copied out of it at once. */
const largeBlock = new EntryWriter(FIRST_BUFFER_BYTES);

export interface WrittenPartial {
  readonly key: string;
  readonly size: number;
  /** The versions that have blocks in it, and how many bytes each has. */
  readonly files: Ranges;
  readonly fileBytes: readonly number[];
  /** Its index: for each partition, the byte offsets that bound its lane slots. */
  readonly partitions: Readonly<Record<PartitionId, readonly number[]>>;
}

/** Passes on pages of whole blocks, and adds up the bytes of each file. */
async function* counting(pages: Chunks, bytesByFile: Map<number, number>): Chunks {
  for await (const page of pages) {
    for (let start = 0; start < page.length; ) {
      const [fileId, length] = [blockFileId(page, start), blockLength(page, start, 'a new partial')];
      bytesByFile.set(fileId, (bytesByFile.get(fileId) ?? 0) + length);
      start += length;
    }
    yield page;
  }
}

/** The blocks of one lane slot of one partition: finished pages, then a buffer that may end in an open block. */
export class Slot {
  readonly pages: SpoolPage[] = [];
  buffer = new EntryWriter(FIRST_BUFFER_BYTES);
  /** Where the open block starts, or -1. */
  blockStart = -1;
  /** How much of the buffer's capacity the writer has accounted for. */
  countedBytes = 0;

  constructor(
    readonly partition: PartitionId,
    readonly hasValues: boolean,
  ) {}
}

/** Gathers entries, one file after another, and stores them as one partial in bounded memory. */
export class PartialWriter {
  private readonly partitions = new Map<PartitionId, (Slot | undefined)[]>();
  private readonly spool: Spool;
  private readonly bufferBudget: number;
  private bufferedBytes = 0;
  private readonly slotsOfFile = new Set<Slot>();
  private fileId = 0;

  constructor(private readonly context: { job: Job; runId: string; lake: ObjectStore; memoryBytes: number }) {
    this.spool = new Spool(context.memoryBytes / 4);
    this.bufferBudget = context.memoryBytes / 4;
  }

  slot(partition: PartitionId, index: number, slotCount: number, hasValues: boolean): Slot {
    const slots = this.partitions.get(partition) ?? new Array<Slot | undefined>(slotCount).fill(undefined);
    this.partitions.set(partition, slots);
    slots[index] ??= new Slot(partition, hasValues);
    return slots[index];
  }

  startFile(fileId: number): void {
    this.fileId = fileId;
  }

  /** Where the next entry of the current file goes. */
  writerFor(slot: Slot): EntryWriter {
    const { buffer } = slot;
    if (slot.blockStart < 0 || buffer.length >= BLOCK_BYTES || buffer.bytes.length !== slot.countedBytes) {
      this.makeRoom(slot);
    }
    return slot.buffer;
  }

  /** Adds an entry of the current file that has a count. */
  append(slot: Slot, bytes: Uint8Array, start: number, end: number, count: Count): void {
    const isLarge = end - start >= LARGE_KEY_BYTES;
    if (isLarge) largeBlock.length = HEADER_BYTES;
    const writer = isLarge ? largeBlock : this.writerFor(slot);
    writer.field(bytes, start, end);
    writer.count(count);
    if (!isLarge) return;
    if (slot.buffer.length > 0) this.endPage(slot);
    sealBlock(writer.bytes, 0, writer.length, this.fileId, false);
    this.copyBlock(slot, writer.bytes.subarray(0, writer.length));
    this.slotsOfFile.add(slot);
  }

  /** Returns the partitions that the file has entries in. */
  endFile(): PartitionId[] {
    const partitions = new Set<PartitionId>();
    for (const slot of this.slotsOfFile) {
      this.closeBlock(slot);
      partitions.add(slot.partition);
    }
    this.slotsOfFile.clear();
    return [...partitions];
  }

  /** Adds a finished block, such as one of another partial. */
  copyBlock(slot: Slot, block: Buffer): void {
    slot.pages.push(this.spool.add(block));
  }

  /** Stores the partial, unless it is empty. Each attempt at a task has a key of its own, and the receipt names one. */
  async store(name: string): Promise<WrittenPartial | undefined> {
    const pages: SpoolPage[] = [];
    const partitions: Record<PartitionId, number[]> = {};
    let size = 0;
    for (const partition of [...this.partitions.keys()].sort()) {
      const bounds = [size];
      for (const slot of this.partitions.get(partition)!) {
        for (const page of slot ? [...slot.pages, slot.buffer.bytes.subarray(0, slot.buffer.length)] : []) {
          if (page.length > 0) pages.push(page);
          size += page.length;
        }
        bounds.push(size);
      }
      if (size > bounds[0]!) partitions[partition] = bounds;
    }
    if (size === 0) return undefined;
    const { job, runId, lake } = this.context;
    const key = `${layoutOf(job.name).partials}${runId}/${name}-${randomBytes(4).toString('hex')}.partial`;
    const bytesByFile = new Map<number, number>();
    await lake.put(key, counting(this.spool.stream(pages), bytesByFile));
    const files = rangesOf(bytesByFile.keys());
    return { key, size, files, fileBytes: numbersOf(files).map((id) => bytesByFile.get(id)!), partitions };
  }

  close(): void {
    this.spool.close();
  }

  private makeRoom(slot: Slot): void {
    if (slot.buffer.length >= BLOCK_BYTES) this.endPage(slot);
    if (this.bufferedBytes > this.bufferBudget) this.releaseBuffers();
    const { buffer } = slot;
    if (slot.blockStart < 0) {
      buffer.reserve(HEADER_BYTES);
      slot.blockStart = buffer.length;
      buffer.length += HEADER_BYTES;
      this.slotsOfFile.add(slot);
    }
    this.bufferedBytes += buffer.bytes.length - slot.countedBytes;
    slot.countedBytes = buffer.bytes.length;
  }

  private releaseBuffers(): void {
    for (const slot of [...this.partitions.values()].flat()) {
      if (slot === undefined || slot.countedBytes === 0) continue;
      this.endPage(slot);
      slot.buffer = new EntryWriter(FIRST_BUFFER_BYTES);
      slot.countedBytes = 0;
    }
    this.bufferedBytes = 0;
  }

  private endPage(slot: Slot): void {
    this.closeBlock(slot);
    slot.pages.push(this.spool.add(slot.buffer.bytes.subarray(0, slot.buffer.length)));
    slot.buffer.length = 0;
  }

  private closeBlock(slot: Slot): void {
    if (slot.blockStart < 0) return;
    sealBlock(slot.buffer.bytes, slot.blockStart, slot.buffer.length, this.fileId, slot.hasValues);
    slot.blockStart = -1;
  }
}
