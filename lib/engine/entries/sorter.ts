import type { Merge, Sorter } from '../job';
import { EntryReader, EntryWriter } from './codec';
import type { Combiner } from './combiner';
import { type Count, type Entry, partOf } from './entry';
import { mergeRuns, RUN_PAGE_BYTES } from './merge-runs';
import { sortedIds, visitSorted } from './sort-keys';
import { Spool, type SpoolPage } from './spool';

export interface SorterOptions {
  /** Empty, and lent: a reducer passes the same one on from partition to partition to keep its capacity. */
  readonly combiner: Combiner;
  readonly budgetBytes: number;
  readonly merge?: Merge | undefined;
}

/** Combines entries in a hash table, and spills it as a sorted run whenever it outgrows its budget. */
export class SpillingSorter implements Sorter {
  private readonly combiner: Combiner;
  private readonly budgetBytes: number;
  private readonly spool = new Spool(0);
  private runs: SpoolPage[][] = [];

  constructor(private readonly options: SorterOptions) {
    this.combiner = options.combiner;
    this.budgetBytes = options.budgetBytes;
  }

  sum(bytes: Uint8Array, start: number, end: number, count: Count): void {
    const { keys } = this.combiner;
    keys.add(keys.intern(0, bytes, start, end), count);
    if (keys.usedBytes > this.budgetBytes) this.spill();
  }

  add(entry: Entry): void {
    const { merge } = this.options;
    if (merge === undefined) {
      this.sum(entry.bytes, entry.keyStart, entry.keyEnd, entry.count);
      return;
    }
    const id = this.combiner.keys.intern(0, entry.bytes, entry.keyStart, entry.keyEnd);
    this.combiner.merge(id, partOf(entry.bytes, entry.valueStart, entry.valueEnd), merge);
    if (this.combiner.usedBytes > this.budgetBytes) this.spill();
  }

  drain(visit: (entry: Entry) => void): void {
    if (this.runs.length > 0) this.drainRuns(visit);
    else if (this.options.merge) this.drainValues(visit);
    else this.drainCounts(visit);
    this.close();
  }

  close(): void {
    this.combiner.clear();
    this.spool.close();
    this.runs = [];
  }

  /** Shows each key where it lies. */
  private drainCounts(visit: (entry: Entry) => void): void {
    const { keys } = this.combiner;
    const entry = new EntryReader(false);
    entry.bytes = keys.bytes;
    visitSorted(keys, (id) => {
      entry.keyStart = keys.keyStart(id);
      entry.keyEnd = entry.keyStart + keys.keyLength(id);
      entry.count = keys.count(id);
      visit(entry);
    });
  }

  /** An entry's key and value have to be brought into one buffer. */
  private drainValues(visit: (entry: Entry) => void): void {
    const reader = new EntryReader(true);
    for (const page of this.sortedPages()) {
      reader.open(page, 0, page.length);
      while (reader.next()) visit(reader);
    }
  }

  private drainRuns(visit: (entry: Entry) => void): void {
    this.spill();
    mergeRuns(this.spool, this.runs, this.options.merge, visit);
  }

  private spill(): void {
    this.runs.push(Array.from(this.sortedPages(), (page) => this.spool.add(page)));
    this.combiner.clear();
  }

  /** Each page overwrites the one before. */
  private *sortedPages(): Iterable<Buffer> {
    const ids = sortedIds(this.combiner.keys);
    const writer = new EntryWriter(Math.min(this.combiner.usedBytes, RUN_PAGE_BYTES) + 1024);
    for (let next = 0; next < ids.length; ) {
      next = this.fillPage(writer, ids, next);
      yield writer.bytes.subarray(0, writer.length);
    }
  }

  private fillPage(writer: EntryWriter, ids: Int32Array, first: number): number {
    const hasValues = this.options.merge !== undefined;
    let next = first;
    for (writer.length = 0; next < ids.length && writer.length < RUN_PAGE_BYTES; next++) {
      this.combiner.write(ids[next]!, hasValues, writer);
    }
    return next;
  }
}
