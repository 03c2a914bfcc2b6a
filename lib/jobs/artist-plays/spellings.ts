import type { Count, Entry } from '../../engine/entries/entry';
import { hashKey, KeyTable } from '../../engine/entries/key-table';
import { sortedIds } from '../../engine/entries/sort-keys';
import { type Artist, RULE, type Rule } from './matching/match';
import type { Matcher } from './matching/matcher';
import type { Totals } from './totals';

/** Enough for the cache misses of a batch to overlap, and few enough for what they fetch to stay in the cache. */
const BATCH = 256;

/** A known spelling's notes: its verdict, and its latest row, counted on from day to day. */
const VERDICT = 0;
const ROW = 1;
const LAST_FIRST_ROW = 2 ** 30;

/** A verdict is a match in one number: the artist plus 2, above the rule. So it is never 0. */
const RULE_BITS = 4;
const ruleOf = (verdict: number): Rule => verdict & ((1 << RULE_BITS) - 1);
const artistOf = (verdict: number): Artist => (verdict >> RULE_BITS) - 2;

/** The bytes are valid only during the call. */
export type SpellingVisitor = (
  bytes: Buffer,
  start: number,
  end: number,
  plays: Count,
  artist: Artist,
  rule: Rule,
) => void;

/**
 * Adds the plays of exact names to their artists' totals, and sums the others by spelling. Most spellings come back
 * day after day, so each is kept with its match: it is then matched once, and an entry costs one search.
 */
export class Spellings {
  private readonly known = new KeyTable();
  /** The inexact spellings since the last drain, with their verdicts as tags. A row is an id here plus `firstRow`. */
  private readonly played = new KeyTable();
  private firstRow = 0;

  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer);
  /** For each entry of the batch: hash, start and end of the spelling. */
  private readonly batch = new Int32Array(3 * BATCH);
  private readonly counts = new Array<Count>(BATCH).fill(0);
  private batched = 0;
  /** Kept only so that the compiler cannot drop the reads that warm the cache. */
  protected touched = 0;

  constructor(
    private readonly matcher: Matcher,
    private readonly totals: Totals,
  ) {}

  get usedBytes(): number {
    return this.known.usedBytes;
  }

  /** The entry's bytes must stay as they are until `settle`. */
  add({ bytes, keyStart, keyEnd, count }: Entry): void {
    if (this.batched === BATCH || bytes !== this.bytes) {
      this.settle();
      if (bytes !== this.bytes) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      this.bytes = bytes;
    }
    const { batch } = this;
    const at = 3 * this.batched;
    batch[at] = hashKey(0, this.view, keyStart, keyEnd);
    batch[at + 1] = keyStart;
    batch[at + 2] = keyEnd;
    this.counts[this.batched++] = count;
  }

  settle(): void {
    const { known, batch, batched, counts } = this;
    let touched = 0;
    for (let entry = 0; entry < batched; entry++) touched ^= known.touch(batch[3 * entry]!);
    this.touched = touched;
    for (let entry = 0; entry < batched; entry++) {
      this.credit(batch[3 * entry]!, batch[3 * entry + 1]!, batch[3 * entry + 2]!, counts[entry]!);
    }
    this.batched = 0;
  }

  /** Visits the inexact spellings that were played since the last drain, in byte order. */
  drain(visit: SpellingVisitor): void {
    const { played } = this;
    const ids = sortedIds(played);
    for (let first = 0; first < ids.length; first += BATCH) this.visitBatch(ids.subarray(first, first + BATCH), visit);
    this.firstRow += played.usedBytes;
    played.clear();
    if (this.firstRow > LAST_FIRST_ROW) this.forget();
  }

  /** Only when nothing is left to drain. */
  forget(): void {
    this.known.clear();
    this.firstRow = 0;
  }

  private credit(hash: number, start: number, end: number, plays: Count): void {
    const { known, played, firstRow } = this;
    const id = known.internHashed(hash, 0, this.view, start, end);
    const verdict = known.note(id, VERDICT) || this.judge(id, start, end);
    if (ruleOf(verdict) === RULE.exact) {
      this.totals.add(artistOf(verdict), plays);
      return;
    }
    if (known.note(id, ROW) <= firstRow)
      known.setNote(id, ROW, firstRow + played.append(verdict, this.view, start, end));
    played.add(known.note(id, ROW) - firstRow, plays);
  }

  private judge(id: number, start: number, end: number): number {
    const { artist, rule } = this.matcher.match(this.bytes, start, end);
    this.known.setNote(id, VERDICT, ((artist + 2) << RULE_BITS) | rule);
    return this.known.note(id, VERDICT);
  }

  private visitBatch(ids: Int32Array, visit: SpellingVisitor): void {
    const { played } = this;
    let touched = 0;
    for (let index = 0; index < ids.length; index++) touched ^= played.keyLength(ids[index]!);
    this.touched = touched;
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index]!;
      const start = played.keyStart(id);
      const verdict = played.tag(id);
      visit(played.bytes, start, start + played.keyLength(id), played.count(id), artistOf(verdict), ruleOf(verdict));
    }
  }
}
