import { KeyTable } from '../../../engine/entries/key-table';
import { sortedIds } from '../../../engine/entries/sort-keys';
import type { PrepareContext } from '../../../engine/job';
import type { ColumnFeed } from '../../../schema/columns';
import { CandidateIndex } from './candidate-index';
import { firstRule } from './compare';
import { type Artist, type NameMatch, NOBODY, RULE, type Rule } from './match';
import { Name } from './name';
import { foldLetterCase } from './unicode';

/** The standard names, each once, numbered in byte order. */
export class Reference {
  readonly size: number;
  /** A name's number is its artist. */
  private readonly names = new KeyTable();
  /** The names again, end to end in their order: every day's rows read them so, and would otherwise hop about. */
  private readonly bytes: Buffer;
  private readonly starts: Int32Array;
  private readonly index: CandidateIndex;
  private readonly candidate = new Name();

  constructor(lookup: PrepareContext['lookup']) {
    let maxBytes = 0;
    lookup('artists', (bytes, start, end) => {
      this.names.intern(0, bytes, start, end);
      maxBytes += end - start;
    });
    this.size = this.names.size;
    this.bytes = Buffer.alloc(maxBytes);
    this.starts = new Int32Array(this.size + 1);
    this.index = new CandidateIndex(this.size);
    sortedIds(this.names).forEach(this.enter, this);
  }

  /** The artist who is spelled exactly so, or `NOBODY`. */
  find(bytes: Uint8Array, start: number, end: number): Artist {
    const id = this.names.find(0, bytes, start, end);
    return id === 0 ? NOBODY : this.names.number(id) | 0;
  }

  /** What the first rule that finds any candidate says, trying none after `lastRule`. */
  closest(name: Name, lastRule: Rule): NameMatch | undefined {
    if (name.loose.length === 0) return undefined;
    let best = lastRule;
    let found: Artist[] | undefined;
    const consider = (artist: Artist): void => {
      if (artist === found?.[0]) return;
      const rule = firstRule(name, this.load(artist));
      if (rule > best) return;
      if (rule === best && found) found.push(artist);
      else found = [artist];
      best = rule;
    };
    this.index.byWords(name.loose, consider);
    if (best >= RULE.spacing) this.index.byLetters(name.loose, consider);
    return found && this.choose(best, found);
  }

  /** Several candidates are ambiguous, unless they differ only in letter case. */
  choose(rule: Rule, candidates: readonly Artist[]): NameMatch {
    if (candidates.length === 1) return { rule, artist: candidates[0]! };
    const rivals = [...new Set(candidates)].sort((a, b) => a - b);
    const first = foldLetterCase(this.text(rivals[0]!));
    const areOne = rivals.every((rival) => foldLetterCase(this.text(rival)) === first);
    return areOne ? { rule, artist: rivals[0]! } : { rule: RULE.ambiguous, artist: NOBODY, rivals };
  }

  text(artist: Artist): string {
    return this.bytes.toString('utf8', this.starts[artist], this.starts[artist + 1]);
  }

  pushTo(column: Pick<ColumnFeed<'string'>, 'pushBytes'>, artist: Artist): void {
    column.pushBytes(this.bytes, this.starts[artist]!, this.starts[artist + 1]!);
  }

  private enter(id: number, artist: Artist): void {
    const { names, bytes, starts } = this;
    names.setNumber(id, artist);
    const end = starts[artist]! + names.keyLength(id);
    for (let to = starts[artist]!, from = names.keyStart(id); to < end; ) bytes[to++] = names.bytes[from++]!;
    starts[artist + 1] = end;
    const { loose } = this.load(artist);
    // A name that the rules reduce to nothing, such as "!!!", matches only exactly.
    if (loose.length > 0) this.index.add(loose, artist);
  }

  private load(artist: Artist): Name {
    this.candidate.load(this.bytes, this.starts[artist]!, this.starts[artist + 1]!);
    return this.candidate;
  }
}
