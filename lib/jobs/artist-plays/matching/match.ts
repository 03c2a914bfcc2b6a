/** All that can decide a name: the rules in the order in which they run, then the two ways to stay unmatched. */
export const RULES = [
  'exact',
  'alias',
  'case',
  'punctuation',
  'comma',
  'article',
  'accents',
  'spacing',
  'word_order',
  'encoding',
  'featuring',
  'ambiguous',
  'none',
] as const;

export type RuleName = (typeof RULES)[number];

/** A place in `RULES`, so that an earlier rule is a smaller number. */
export type Rule = number;

export const RULE = Object.fromEntries(RULES.map((name, rule) => [name, rule])) as Readonly<Record<RuleName, Rule>>;

/** An artist's place in the reference, in byte order. */
export type Artist = number;

export const NOBODY: Artist = -1;

export interface NameMatch {
  readonly rule: Rule;
  /** `NOBODY` if the rule is `ambiguous` or `none`. */
  readonly artist: Artist;
  /** The candidates of an ambiguous name, in byte order. */
  readonly rivals?: readonly Artist[];
  /** What the name's aliases point to that the reference does not have. */
  readonly unlisted?: readonly string[];
}
