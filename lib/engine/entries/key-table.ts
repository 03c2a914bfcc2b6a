import { addCounts, type Count } from './entry';

/*
 * An open-addressed hash table from (tag, key bytes) to a count, with no object for each key.
 *
 * A slot is two words: the hash, and the key's id. An id is the index of its record in the arena:
 *   words 0-1  the count, a float64     word 2  the tag     word 3  the key's length in bytes
 *   then the key, padded with zeros to an even number of words
 */
const HEADER_WORDS = 4;
/** Id 0 marks an empty slot. */
const FIRST_ID = 2;
const MIN_SLOTS = 1024;

/** Keys to touch at once: enough for their cache misses to overlap, and few enough to stay in the cache. */
export const BATCH = 256;

export const HASH_SEED = 0x2545f491;

/** Folds in four key bytes, little-endian. The last word has the 0 to 3 bytes that are left, padded with zeros. */
export function mixWord(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

export function finishHash(hash: number, tag: number): number {
  const mixed = Math.imul(hash + Math.imul(tag, 0x27d4eb2f), 0x85ebca6b);
  return mixed ^ (mixed >>> 16);
}

function lastWord(view: DataView, at: number, end: number): number {
  const left = end - at;
  if (left === 0) return 0;
  if (left === 1) return view.getUint8(at);
  return left === 2 ? view.getUint16(at, true) : view.getUint16(at, true) | (view.getUint8(at + 2) << 16);
}

export function hashKey(tag: number, view: DataView, start: number, end: number): number {
  let hash = HASH_SEED;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mixWord(hash, view.getInt32(at, true));
  return finishHash(mixWord(hash, lastWord(view, at, end)), tag);
}

const recordWords = (keyLength: number): number => HEADER_WORDS + (((keyLength + 7) >> 3) << 1);

export class KeyTable {
  size = 0;
  /** The arena. Replaced when it grows, so read it again after adding a key. */
  bytes: Buffer = Buffer.from(new ArrayBuffer(64 * 1024));
  view: DataView = new DataView(this.bytes.buffer);
  private words: Int32Array = new Int32Array(this.bytes.buffer);
  private counts: Float64Array = new Float64Array(this.bytes.buffer);
  private slots: Int32Array = new Int32Array(MIN_SLOTS * 2);
  private mask = MIN_SLOTS * 2 - 2;
  private nextId = FIRST_ID;
  /** Counts that a float64 cannot hold exactly. Their place in the arena is NaN. */
  private readonly largeCounts = new Map<number, Count>();
  private lastBytes: Uint8Array = this.bytes;
  private lastView: DataView = this.view;

  /** What the keys take up. The allocation is at most twice this, or that of an earlier peak. */
  get usedBytes(): number {
    return this.nextId * 4 + this.size * 16;
  }

  /** The key's id, after adding it with a count of 0 if it is new. */
  intern(tag: number, bytes: Uint8Array, start: number, end: number): number {
    const view = this.viewOf(bytes);
    return this.internHashed(hashKey(tag, view, start, end), tag, view, start, end);
  }

  /** `hash` must be what `hashKey` would give. */
  internHashed(hash: number, tag: number, view: DataView, start: number, end: number): number {
    const slot = this.slotOf(hash, tag, view, start, end);
    return this.slots[slot + 1]! || this.insert(slot, hash, tag, view, start, end);
  }

  /** Adds a key that no search will find, for a caller that knows it to be new and keeps its id. */
  append(tag: number, view: DataView, start: number, end: number): number {
    const id = this.nextId;
    this.nextId += recordWords(end - start);
    if (this.nextId > this.words.length) this.growArena();
    const { words } = this;
    words[this.nextId - 1] = 0;
    this.counts[id >> 1] = 0;
    words[id + 2] = tag;
    words[id + 3] = end - start;
    let at = start;
    let word = id + HEADER_WORDS;
    for (; at + 4 <= end; at += 4) words[word++] = view.getInt32(at, true);
    if (at < end) words[word] = lastWord(view, at, end);
    this.size++;
    return id;
  }

  /** The key's id, or 0. */
  find(tag: number, bytes: Uint8Array, start: number, end: number): number {
    const view = this.viewOf(bytes);
    return this.slots[this.slotOf(hashKey(tag, view, start, end), tag, view, start, end) + 1]!;
  }

  /** Reads the slots and the records that the first `count` hashes lead to, ahead of their use. */
  touchHashes(hashes: Int32Array, count: number): void {
    const { words, slots, mask } = this;
    let touched = 0;
    for (let at = 0; at < count; at++) touched ^= words[slots[((hashes[at]! << 1) & mask) + 1]! + 3]!;
    // The arena's first word is no record's. Without a store, the compiler would drop the reads.
    words[0] = touched;
  }

  touchRecords(ids: Int32Array, start: number, end: number): void {
    const { words } = this;
    let touched = 0;
    for (let at = start; at < end; at++) touched ^= words[ids[at]! + 3]!;
    words[0] = touched;
  }

  add(id: number, count: Count): void {
    if (typeof count === 'number') {
      const sum = this.counts[id >> 1]! + count;
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) {
        this.counts[id >> 1] = sum;
        return;
      }
    }
    this.largeCounts.set(id, addCounts(this.count(id), count));
    this.counts[id >> 1] = Number.NaN;
  }

  count(id: number): Count {
    const count = this.counts[id >> 1]!;
    return Number.isNaN(count) ? this.largeCounts.get(id)! : count;
  }

  /** `number` and `setNumber` use the count's place for any number that the caller wants to keep with a key. */
  number(id: number): number {
    return this.counts[id >> 1]!;
  }

  setNumber(id: number, value: number): void {
    this.counts[id >> 1] = value;
  }

  /** `note` and `setNote` use that place for two 32-bit numbers instead, which start as 0. */
  note(id: number, which: 0 | 1): number {
    return this.words[id + which]!;
  }

  setNote(id: number, which: 0 | 1, value: number): void {
    this.words[id + which] = value;
  }

  tag(id: number): number {
    return this.words[id + 2]!;
  }

  keyStart(id: number): number {
    return (id + HEADER_WORDS) * 4;
  }

  keyLength(id: number): number {
    return this.words[id + 3]!;
  }

  /** Every id, in the order in which the keys were added. */
  ids(): Int32Array {
    const ids = new Int32Array(this.size);
    for (let index = 0, id = FIRST_ID; index < ids.length; index++) {
      ids[index] = id;
      id += recordWords(this.words[id + 3]!);
    }
    return ids;
  }

  clear(): void {
    if (this.size === 0) return;
    // A pack of tiny files clears once a file, and must not pay each time for the slots of one large file.
    if (this.size * 64 < this.slots.length && this.slots.length > MIN_SLOTS * 2) this.useSlots(MIN_SLOTS);
    else this.slots.fill(0);
    this.size = 0;
    this.nextId = FIRST_ID;
    this.largeCounts.clear();
  }

  private viewOf(bytes: Uint8Array): DataView {
    if (bytes !== this.lastBytes) {
      this.lastBytes = bytes;
      this.lastView = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    return this.lastView;
  }

  /** The slot that holds the key, or the empty one where it belongs. */
  private slotOf(hash: number, tag: number, view: DataView, start: number, end: number): number {
    const { slots, words, mask } = this;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const id = slots[slot + 1]!;
      if (id === 0) return slot;
      if (slots[slot] !== hash || words[id + 3] !== end - start || words[id + 2] !== tag) continue;
      let at = start;
      let word = id + HEADER_WORDS;
      for (; at + 4 <= end && words[word] === view.getInt32(at, true); at += 4) word++;
      if (at === end || (at + 4 > end && words[word] === lastWord(view, at, end))) return slot;
    }
  }

  private insert(slot: number, hash: number, tag: number, view: DataView, start: number, end: number): number {
    const id = this.append(tag, view, start, end);
    this.slots[slot] = hash;
    this.slots[slot + 1] = id;
    if (this.size * 4 > this.slots.length) this.growSlots();
    return id;
  }

  private growArena(): void {
    const words = new Int32Array(Math.max(this.words.length * 2, this.nextId));
    words.set(this.words);
    this.words = words;
    this.bytes = Buffer.from(words.buffer);
    this.view = new DataView(words.buffer);
    this.counts = new Float64Array(words.buffer);
  }

  private growSlots(): void {
    const old = this.slots;
    this.useSlots(old.length);
    const { slots, mask } = this;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from]! << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from]!;
      slots[slot + 1] = old[from + 1]!;
    }
  }

  private useSlots(count: number): void {
    this.slots = new Int32Array(count * 2);
    this.mask = count * 2 - 2;
  }
}
