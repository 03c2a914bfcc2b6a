/** The rules that apply to both names. Each ignores all that the ones before it ignore. */
export const SPELLING_RULES = ['case', 'punctuation', 'comma', 'article', 'accents', 'spacing', 'word_order'] as const;

export type SpellingRule = (typeof SPELLING_RULES)[number];

/** All that can decide a name: the rules in the order in which they run, then the two ways to stay unmatched. */
export const RULES = ['exact', 'alias', ...SPELLING_RULES, 'encoding', 'featuring', 'ambiguous', 'none'] as const;

export type Rule = (typeof RULES)[number];

/** An artist's place in the reference, in byte order. */
export type Artist = number;

export const NOBODY: Artist = -1;

export interface Match {
  readonly rule: Rule;
  /** `NOBODY` if the rule is `ambiguous` or `none`. */
  readonly artist: Artist;
  /** The candidates of an ambiguous name, in byte order. */
  readonly rivals?: readonly Artist[];
  /** What the name's aliases point to that the reference does not have. */
  readonly unlisted?: readonly string[];
}
