import type { Count, Entry } from '../../engine/entries/entry';
import { BATCH, hashKey, KeyTable } from '../../engine/entries/key-table';
import { visitSorted } from '../../engine/entries/sort-keys';
import { type Artist, RULE, type Rule } from './matching/match';
import type { Matcher } from './matching/matcher';
import type { Totals } from './totals';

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
  /** Of each entry of the batch. */
  private readonly hashes = new Int32Array(BATCH);
  private readonly starts = new Int32Array(BATCH);
  private readonly ends = new Int32Array(BATCH);
  private readonly counts = new Array<Count>(BATCH).fill(0);
  private batched = 0;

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
    const at = this.batched++;
    this.hashes[at] = hashKey(0, this.view, keyStart, keyEnd);
    this.starts[at] = keyStart;
    this.ends[at] = keyEnd;
    this.counts[at] = count;
  }

  settle(): void {
    const { hashes, starts, ends, counts, batched } = this;
    this.known.touchHashes(hashes, batched);
    for (let at = 0; at < batched; at++) this.credit(hashes[at]!, starts[at]!, ends[at]!, counts[at]!);
    this.batched = 0;
  }

  /** Visits the inexact spellings that were played since the last drain, in byte order. */
  drain(visit: SpellingVisitor): void {
    const { played } = this;
    visitSorted(played, (id) => {
      const start = played.keyStart(id);
      const verdict = played.tag(id);
      visit(played.bytes, start, start + played.keyLength(id), played.count(id), artistOf(verdict), ruleOf(verdict));
    });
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
}
