import type { PrepareContext } from '../../../engine/job';
import { choice } from '../../../setting';
import { Aliases } from './aliases';
import { mayBeDamaged, repairsOf } from './encoding';
import { type Artist, type NameMatch, NOBODY, RULE, RULES, type Rule, type RuleName } from './match';
import { Name } from './name';
import { Reference } from './reference';

const SEPARATOR = /[\s([{,;_/\p{Dash}]/u;
const GUEST = String.raw`[\s_]*[^\s_)\]}]`;

const CREDIT = new RegExp(String.raw`${SEPARATOR.source}(?:feat\.|ft\.|featuring[\s_:.])${GUEST}`, 'iu');
/** Without its dot the word may be part of a name, as in "Little Feat & Friends" or "Little Feat ft Bob". */
const UNDOTTED_CREDIT = new RegExp(
  String.raw`${SEPARATOR.source}(?:feat|ft)[\s_:](?!\s*(?:[&+]|(?:and|with|feat|ft)\s))${GUEST}`,
  'iu',
);

/** The name before its guest credit, if it has both. */
function withoutGuests(name: string): string | undefined {
  if (!/f(?:ea)?t/i.test(name)) return undefined;
  let end = (CREDIT.exec(name) ?? UNDOTTED_CREDIT.exec(name))?.index ?? 0;
  while (end > 0 && SEPARATOR.test(name[end - 1]!)) end--;
  return end > 0 ? name.slice(0, end) : undefined;
}

export const matchSetting = choice('reduce', 'which rules match names: all, or only those down to `article`', [
  'full',
  'basic',
]);

/** A `NameMatch` in words, for a person who asks about one name. */
export interface Explanation {
  readonly rule: RuleName;
  /** As spelled in the reference, or null if the name counts for nobody. */
  readonly artist: string | null;
  readonly rivals: readonly string[];
  readonly unlisted: readonly string[];
}

const NO_MATCH: NameMatch = { rule: RULE.none, artist: NOBODY };

/** Runs the rules in their order. The first that finds any candidate decides. */
export class Matcher {
  readonly reference: Reference;
  private readonly aliases: Aliases;
  private readonly isFull: boolean;
  private readonly lastRule: Rule;
  private readonly name = new Name();

  constructor({ settings, lookup }: PrepareContext) {
    this.reference = new Reference(lookup);
    this.aliases = new Aliases(lookup);
    this.isFull = settings.match !== 'basic';
    this.lastRule = this.isFull ? RULE.word_order : RULE.article;
  }

  /** For a name that is trimmed and valid UTF-8. */
  match(bytes: Buffer, start: number, end: number): NameMatch {
    const match = this.exact(bytes, start, end) ?? this.asSpelled(bytes, start, end);
    if (match !== undefined || !this.isFull) return match ?? NO_MATCH;
    return this.repaired(bytes.toString('utf8', start, end).normalize()) ?? NO_MATCH;
  }

  explain(name: string): Explanation {
    const bytes = Buffer.from(name.trim());
    const { rule, artist, rivals = [], unlisted = [] } = this.match(bytes, 0, bytes.length);
    const text = (one: Artist): string => this.reference.text(one);
    return { rule: RULES[rule]!, artist: artist === NOBODY ? null : text(artist), rivals: rivals.map(text), unlisted };
  }

  private exact(bytes: Buffer, start = 0, end = bytes.length): NameMatch | undefined {
    const artist = this.reference.find(bytes, start, end);
    return artist === NOBODY ? undefined : { rule: RULE.exact, artist };
  }

  private asSpelled(bytes: Buffer, start: number, end: number): NameMatch | undefined {
    const aliased = this.aliases.asWritten(bytes, start, end);
    if (aliased) return this.byAlias(aliased);
    this.name.load(bytes, start, end);
    const match = this.reference.closest(this.name, this.lastRule);
    const aliasedInAnyCase = this.aliases.inAnyCase(this.name);
    if (aliasedInAnyCase === undefined) return match;
    // An alias for "bush" does not take "BUSH" away from an artist called Bush.
    return this.reference.closest(this.name, RULE.case) ?? this.byAlias(aliasedInAnyCase);
  }

  /** An alias always decides: the user has said who this is, so no later rule may say that it is someone else. */
  private byAlias(standardNames: readonly Buffer[]): NameMatch {
    const candidates: Artist[] = [];
    const unlisted: string[] = [];
    for (const bytes of standardNames) {
      const listed = this.listedAs(bytes);
      if (listed.length === 0) unlisted.push(bytes.toString());
      for (const artist of listed) candidates.push(artist);
    }
    if (unlisted.length === 0) return this.reference.choose(RULE.alias, candidates);
    const rivals = [...new Set(candidates)].sort((a, b) => a - b);
    return { rule: rivals.length > 0 ? RULE.ambiguous : RULE.none, artist: NOBODY, rivals, unlisted };
  }

  /** The artists that an alias's standard name may mean. */
  private listedAs(bytes: Buffer): readonly Artist[] {
    const exact = this.exact(bytes);
    if (exact) return [exact.artist];
    // Aliases do not chain, and the rules must not guess at a name that the user has mapped.
    if (this.aliases.asWritten(bytes, 0, bytes.length)) return [];
    this.name.load(bytes, 0, bytes.length);
    const match = this.reference.closest(this.name, this.lastRule);
    return match === undefined ? [] : (match.rivals ?? [match.artist]);
  }

  /** Only the play's name is repaired, so "Fat Joe" is never credited to "Fat Joe featuring Opera Steve". */
  private repaired(name: string): NameMatch | undefined {
    const versions = [name];
    for (const version of mayBeDamaged(name) ? repairsOf(name) : []) {
      if (versions.includes(version)) continue;
      const match = this.again(RULE.encoding, version);
      if (match) return match;
      versions.push(version);
    }
    for (const version of versions) {
      const host = withoutGuests(version);
      const match = host === undefined ? undefined : this.again(RULE.featuring, host);
      if (match) return match;
    }
    return undefined;
  }

  private again(rule: Rule, name: string): NameMatch | undefined {
    const bytes = Buffer.from(name.trim());
    const match = this.exact(bytes) ?? this.asSpelled(bytes, 0, bytes.length);
    return match === undefined || match.artist === NOBODY ? match : { rule, artist: match.artist };
  }
}
