import { KeyTable } from '../../../engine/entries/key-table';
import { MIB } from '../../../engine/limits';
import { type Artist, NOBODY, RULE, RULES, type Rule } from './match';
import type { Matcher } from './matcher';

/** About a million spellings of ordinary length. */
const BUDGET_BYTES = 48 * MIB;

/** Remembers inexact matches, because most spellings come back day after day. Starts afresh when it is full. */
export class MatchCache {
  /** What `look` found. */
  artist: Artist = NOBODY;
  rule: Rule = RULE.none;
  /** A spelling's number is its artist and rule in one. It is never 0, which a new key has. */
  private readonly known = new KeyTable();

  constructor(
    private readonly matcher: Matcher,
    private readonly budgetBytes: number = BUDGET_BYTES,
  ) {}

  look(bytes: Buffer, start: number, end: number): void {
    const { known } = this;
    if (known.usedBytes > this.budgetBytes) known.clear();
    const id = known.intern(0, bytes, start, end);
    if (known.number(id) === 0) {
      const { artist, rule } = this.matcher.matchInexact(bytes, start, end);
      known.setNumber(id, (artist + 2) * RULES.length + rule);
    }
    const both = known.number(id) | 0;
    this.rule = both % RULES.length;
    this.artist = (both - this.rule) / RULES.length - 2;
  }
}
