import { BATCH, type KeyTable } from './key-table';

/** Below this, counting 256 buckets costs more than an insertion sort. */
const SMALL_RUN = 40;

/**
 * The table's ids in the byte order of their keys. A radix sort on four key bytes at a time, which are
 * kept beside the ids, so that each key is fetched from the arena once for every four bytes that matter.
 */
export function sortedIds(table: KeyTable): Int32Array {
  const ids = table.ids();
  const sort = new WordSort(ids);
  const pending = [0, ids.length, 0];
  while (pending.length > 0) {
    const depth = pending.pop()!;
    const end = pending.pop()!;
    const start = pending.pop()!;
    const anyLeft = fetchWords(table, ids, sort.words, start, end, depth);
    sort.run(start, end, 24);
    if (anyLeft) pushTies(pending, sort.words, start, end, depth + 4);
  }
  return ids;
}

/** Visits `sortedIds`. They lie all over the arena, so a batch is touched first. */
export function visitSorted(table: KeyTable, visit: (id: number) => void): void {
  const ids = sortedIds(table);
  for (let first = 0; first < ids.length; first += BATCH) {
    const end = Math.min(first + BATCH, ids.length);
    table.touchRecords(ids, first, end);
    for (let index = first; index < end; index++) visit(ids[index]!);
  }
}

/** Fills `words` with each key's four bytes at `depth`, and says whether any key is that long. */
function fetchWords(
  table: KeyTable,
  ids: Int32Array,
  words: Uint32Array,
  start: number,
  end: number,
  depth: number,
): boolean {
  let anyLeft = false;
  for (let at = start; at < end; at++) {
    const left = table.keyLength(ids[at]!) > depth;
    words[at] = left ? table.view.getUint32(table.keyStart(ids[at]!) + depth) : 0;
    anyLeft ||= left;
  }
  // Keys that are still tied when all have ended differ only in trailing zero bytes.
  if (!anyLeft) for (let at = start; at < end; at++) words[at] = table.keyLength(ids[at]!);
  return anyLeft;
}

function pushTies(pending: number[], words: Uint32Array, start: number, end: number, depth: number): void {
  for (let first = start, at = start + 1; at <= end; at++) {
    if (at < end && words[at] === words[first]) continue;
    if (at - first > 1) pending.push(first, at, depth);
    first = at;
  }
}

/** Sorts runs of `ids` and `words` together, by word. */
class WordSort {
  readonly words: Uint32Array;
  private readonly spareWords: Uint32Array;
  private readonly spareIds: Int32Array;
  /** 256 bucket bounds for each of a word's four bytes. */
  private readonly bounds = new Int32Array(4 * 256);

  constructor(private readonly ids: Int32Array) {
    this.words = new Uint32Array(ids.length);
    this.spareWords = new Uint32Array(ids.length);
    this.spareIds = new Int32Array(ids.length);
  }

  run(start: number, end: number, shift: number): void {
    if (end - start < SMALL_RUN) {
      this.insertionSort(start, end);
      return;
    }
    const { words, ids, spareWords, spareIds, bounds } = this;
    let differing = 0;
    for (let at = start + 1; at < end; at++) differing |= words[at]! ^ words[start]!;
    if (differing === 0) return;
    const byteShift = Math.min(shift, 24 - (Math.clz32(differing) & 24));
    const base = byteShift * 32;
    bounds.fill(0, base, base + 256);
    for (let at = start; at < end; at++) bounds[base + ((words[at]! >>> byteShift) & 255)]!++;
    for (let bucket = base, next = start; bucket < base + 256; bucket++) {
      const size = bounds[bucket]!;
      bounds[bucket] = next;
      next += size;
    }
    for (let at = start; at < end; at++) {
      const to = bounds[base + ((words[at]! >>> byteShift) & 255)]!++;
      spareWords[to] = words[at]!;
      spareIds[to] = ids[at]!;
    }
    for (let at = start; at < end; at++) {
      words[at] = spareWords[at]!;
      ids[at] = spareIds[at]!;
    }
    for (let bucket = base, first = start; byteShift > 0 && first < end; bucket++) {
      if (bounds[bucket]! - first > 1) this.run(first, bounds[bucket]!, byteShift - 8);
      first = bounds[bucket]!;
    }
  }

  private insertionSort(start: number, end: number): void {
    const { words, ids } = this;
    for (let at = start + 1; at < end; at++) {
      const word = words[at]!;
      const id = ids[at]!;
      let to = at;
      for (; to > start && words[to - 1]! > word; to--) {
        words[to] = words[to - 1]!;
        ids[to] = ids[to - 1]!;
      }
      words[to] = word;
      ids[to] = id;
    }
  }
}
