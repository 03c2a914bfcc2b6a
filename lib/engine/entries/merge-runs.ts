import type { Merge } from '../job';
import { EntryReader } from './codec';
import { addCounts, type Entry } from './entry';
import type { Spool, SpoolPage } from './spool';

/** A run's pages are about this large, and a merge holds two of them for each run. */
export const RUN_PAGE_BYTES = 64 * 1024;

/** Reads one sorted run. An entry's bytes outlive one `advance`, because pages alternate between two buffers. */
class RunCursor extends EntryReader {
  private nextPage = 0;
  private readonly spares = [0, 1].map(() => Buffer.allocUnsafe(RUN_PAGE_BYTES + 1024));

  constructor(
    private readonly spool: Spool,
    private readonly pages: readonly SpoolPage[],
    hasValues: boolean,
  ) {
    super(hasValues);
  }

  advance(): boolean {
    if (this.next()) return true;
    const page = this.pages[this.nextPage++];
    if (page === undefined) return false;
    const bytes = this.spool.read(page, this.spares[this.nextPage & 1]);
    this.open(bytes, 0, bytes.length);
    return this.next();
  }
}

function compareKeys(a: Entry, b: Entry): number {
  const { bytes: left, keyStart: leftStart } = a;
  const { bytes: right, keyStart: rightStart } = b;
  const shared = Math.min(a.keyEnd - leftStart, b.keyEnd - rightStart);
  for (let at = 0; at < shared; at++) {
    const difference = left[leftStart + at]! - right[rightStart + at]!;
    if (difference !== 0) return difference;
  }
  return a.keyEnd - leftStart - (b.keyEnd - rightStart);
}

/** Merges sorted runs, in each of which a key is unique, combining the entries of a key that several hold. */
export function mergeRuns(
  spool: Spool,
  runs: readonly (readonly SpoolPage[])[],
  merge: Merge | undefined,
  visit: (entry: Entry) => void,
): void {
  const entry = new EntryReader(merge !== undefined);
  const cursors = runs.map((pages) => new RunCursor(spool, pages, merge !== undefined));
  const heap = cursors.filter((cursor) => cursor.advance()).sort(compareKeys);
  while (heap.length > 0) {
    const first = heap[0]!;
    entry.bytes = first.bytes;
    entry.keyStart = first.keyStart;
    entry.keyEnd = first.keyEnd;
    entry.count = first.count;
    entry.valueStart = first.valueStart;
    entry.valueEnd = first.valueEnd;
    for (advanceFirst(heap); heap.length > 0 && compareKeys(heap[0]!, entry) === 0; advanceFirst(heap)) {
      if (merge) mergeValue(entry, heap[0]!, merge);
      else entry.count = addCounts(entry.count, heap[0]!.count);
    }
    visit(entry);
  }
}

function mergeValue(entry: EntryReader, other: Entry, merge: Merge): void {
  const key = entry.bytes.subarray(entry.keyStart, entry.keyEnd);
  const value = merge(
    entry.bytes.subarray(entry.valueStart, entry.valueEnd),
    other.bytes.subarray(other.valueStart, other.valueEnd),
  );
  entry.bytes = Buffer.concat([key, value]);
  entry.keyStart = 0;
  entry.keyEnd = entry.valueStart = key.length;
  entry.valueEnd = entry.bytes.length;
}

function advanceFirst(heap: RunCursor[]): void {
  const moved = heap[0]!.advance() ? heap[0]! : heap.pop()!;
  if (heap.length === 0) return;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compareKeys(heap[child + 1]!, heap[child]!) < 0) child++;
    if (compareKeys(heap[child]!, moved) >= 0) break;
    heap[at] = heap[child]!;
    at = child;
  }
  heap[at] = moved;
}
