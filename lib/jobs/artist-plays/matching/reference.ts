import { KeyTable } from '../../../engine/entries/key-table';
import { sortedIds } from '../../../engine/entries/sort-keys';
import type { PrepareContext } from '../../../engine/job';
import type { ColumnFeed } from '../../../formats/columns';
import { CandidateIndex } from './candidate-index';
import { firstRule } from './compare';
import { type Artist, type Match, NOBODY, type Rule, SPELLING_RULES, type SpellingRule } from './match';
import { Name } from './name';
import { foldLetterCase } from './unicode';

/** The standard names, each once, numbered in byte order. */
export class Reference {
  readonly size: number;
  /** A name's number is its artist. */
  private readonly names = new KeyTable();
  private readonly ids: Int32Array;
  private readonly index: CandidateIndex;
  private readonly candidate = new Name();

  constructor(lookup: PrepareContext['lookup']) {
    lookup('artists', (bytes, start, end) => this.names.intern(0, bytes, start, end));
    this.size = this.names.size;
    this.ids = sortedIds(this.names);
    this.index = new CandidateIndex(this.size);
    for (let artist = 0; artist < this.size; artist++) this.enter(artist);
  }

  /** The artist who is spelled exactly so, or `NOBODY`. */
  find(bytes: Uint8Array, start: number, end: number): Artist {
    const id = this.names.find(0, bytes, start, end);
    return id === 0 ? NOBODY : this.names.number(id) | 0;
  }

  /** What the first rule that finds any candidate says, trying none after `lastRule`. */
  closest(name: Name, lastRule: SpellingRule): Match | undefined {
    if (name.loose.length === 0) return undefined;
    let best = lastRule;
    let found: Artist[] | undefined;
    for (const artist of this.index.candidates(name.loose)) {
      const rule = firstRule(name, this.load(artist));
      if (rule === undefined || SPELLING_RULES.indexOf(rule) > SPELLING_RULES.indexOf(best)) continue;
      if (rule === best && found) found.push(artist);
      else found = [artist];
      best = rule;
    }
    return found && this.choose(best, found);
  }

  /** Several candidates are ambiguous, unless they differ only in letter case. */
  choose(rule: Rule, candidates: readonly Artist[]): Match {
    if (candidates.length === 1) return { rule, artist: candidates[0]! };
    const rivals = [...new Set(candidates)].sort((a, b) => a - b);
    const first = foldLetterCase(this.text(rivals[0]!));
    const areOne = rivals.every((rival) => foldLetterCase(this.text(rival)) === first);
    return areOne ? { rule, artist: rivals[0]! } : { rule: 'ambiguous', artist: NOBODY, rivals };
  }

  text(artist: Artist): string {
    const id = this.ids[artist]!;
    const start = this.names.keyStart(id);
    return this.names.bytes.toString('utf8', start, start + this.names.keyLength(id));
  }

  pushTo(column: Pick<ColumnFeed<'string'>, 'pushBytes'>, artist: Artist): void {
    const id = this.ids[artist]!;
    const start = this.names.keyStart(id);
    column.pushBytes(this.names.bytes, start, start + this.names.keyLength(id));
  }

  private enter(artist: Artist): void {
    this.names.setNumber(this.ids[artist]!, artist);
    const { loose } = this.load(artist);
    // A name that the rules reduce to nothing, such as "!!!", matches only exactly.
    if (loose.length > 0) this.index.add(loose, artist);
  }

  private load(artist: Artist): Name {
    const id = this.ids[artist]!;
    const start = this.names.keyStart(id);
    this.candidate.load(this.names.bytes, start, start + this.names.keyLength(id));
    return this.candidate;
  }
}
