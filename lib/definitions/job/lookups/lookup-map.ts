import { finishHash, HASH_SEED, mixWord } from '../../../engine/entries/key-table';
import { decodeRecord, FIRST_MARK, firstPart, partEnd } from './encoding';
import { StoredRecords, type VisitRecords } from './stored-records';

/** Slots for each record. With a byte of the hash beside each, a long probe seldom leaves the cache. */
const SLOTS_PER_RECORD = 1.25;
/** A lookup up to this size caches the records that it has parsed. They take about ten times as much. */
const CACHED_BYTES = 4 * 1024 * 1024;

function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = HASH_SEED;
  for (let at = start; at < end; at++) hash = mixWord(hash, bytes[at]!);
  return finishHash(hash, 0) >>> 0;
}

/** A lookup as `reduce` sees it: a hash table of places in its stored bytes, which parses a record when asked for it. */
export class LookupMap implements ReadonlyMap<string, unknown> {
  readonly size: number = 0;
  private readonly records: StoredRecords;
  /** The place of each key's last record. */
  private readonly places: Uint32Array;
  /** A byte of each key's hash, or 0 for an empty slot. */
  private readonly tags: Uint8Array;
  private readonly cache: Map<number, unknown> | undefined;
  private cachedEntries: Map<string, unknown> | undefined;
  private key = Buffer.allocUnsafeSlow(256);

  constructor(visit: VisitRecords) {
    this.records = new StoredRecords(visit);
    this.places = new Uint32Array(Math.ceil(this.records.count * SLOTS_PER_RECORD) + 1);
    this.tags = new Uint8Array(this.places.length);
    this.cache = this.records.endPlace <= CACHED_BYTES ? new Map() : undefined;
    const next = this.records.cursor();
    for (let place = next(); place !== 0; place = next()) {
      const slot = this.slotOfRecord(place, true);
      if (this.places[slot] === 0) this.size++;
      this.places[slot] = place;
    }
  }

  get(key: string): unknown {
    const place = this.find(key);
    return place === 0 ? undefined : this.recordAt(place);
  }

  has(key: string): boolean {
    return this.find(key) !== 0;
  }

  *keys(): MapIterator<string> {
    for (const [key] of this) yield key;
  }

  *values(): MapIterator<unknown> {
    for (const [, record] of this) yield record;
  }

  entries(): MapIterator<[string, unknown]> {
    if (this.cache === undefined) return this.readEntries();
    this.cachedEntries ??= new Map(this.readEntries());
    return this.cachedEntries.entries();
  }

  [Symbol.iterator](): MapIterator<[string, unknown]> {
    return this.entries();
  }

  forEach(visit: (value: unknown, key: string, map: ReadonlyMap<string, unknown>) => void, self?: unknown): void {
    for (const [key, value] of this) visit.call(self, value, key, this);
  }

  /** In the order in which the keys first came, as a `Map` has them. */
  private *readEntries(): MapIterator<[string, unknown]> {
    const seen = new Uint8Array(this.places.length);
    const next = this.records.cursor();
    for (let place = next(); place !== 0; place = next()) {
      const slot = this.slotOfRecord(place, false);
      if (seen[slot] === 0) yield [this.keyAt(place), this.recordAt(this.places[slot]!)];
      seen[slot] = 1;
    }
  }

  /** Falls back on the key's NFC and NFD forms, so that it does not matter how accents are encoded. */
  private find(key: string): number {
    if (typeof key !== 'string' || !key.isWellFormed()) return 0;
    const place = this.findExactly(key);
    if (place !== 0 || !/[^\0-\x7f]/.test(key)) return place;
    return this.findExactly(key.normalize('NFC')) || this.findExactly(key.normalize('NFD'));
  }

  private findExactly(key: string): number {
    if (this.key.length < 3 * key.length) this.key = Buffer.allocUnsafeSlow(6 * key.length);
    return this.places[this.slotOf(this.key, 0, this.key.write(key), false)]!;
  }

  private keyAt(place: number): string {
    const { bytes, shift } = this.records.segmentOf(place);
    return firstPart(bytes, place + shift);
  }

  private recordAt(place: number): unknown {
    if (this.cache?.has(place)) return this.cache.get(place);
    const { bytes, shift, shape } = this.records.segmentOf(place);
    const record = decodeRecord(bytes, place + shift, shape);
    this.cache?.set(place, record);
    return record;
  }

  private slotOfRecord(place: number, claims: boolean): number {
    const { bytes, shift } = this.records.segmentOf(place);
    return this.slotOf(bytes, place + shift + 1, partEnd(bytes, place + shift + 1), claims);
  }

  /** The slot of the key, or the empty one where it belongs, which it tags if it `claims` it. */
  private slotOf(key: Uint8Array, start: number, end: number, claims: boolean): number {
    const { tags } = this;
    const hash = hashOf(key, start, end);
    const tag = (hash & 255) | 1;
    let slot = Math.floor((hash / 2 ** 32) * tags.length);
    for (; tags[slot] !== 0; slot = slot + 1 === tags.length ? 0 : slot + 1) {
      if (tags[slot] === tag && this.isKeyAt(this.places[slot]!, key, start, end)) return slot;
    }
    if (claims) tags[slot] = tag;
    return slot;
  }

  private isKeyAt(place: number, key: Uint8Array, start: number, end: number): boolean {
    const { bytes, shift } = this.records.segmentOf(place);
    let at = place + shift + 1;
    for (let from = start; from < end; from++) if (bytes[at++] !== key[from]) return false;
    return bytes[at]! >= FIRST_MARK;
  }
}
