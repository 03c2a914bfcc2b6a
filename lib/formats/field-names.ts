import { shown } from '../schema/reject';

/** What is left of a JSON key or an XML name when letter case, spaces, `_` and `-` are ignored. */
export const looseName = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/** Records repeat their names. The bound is for those that do not. */
const MAX_KNOWN_NAMES = 10_000;
const matchKeys = new Map<string, string>();

/** Names with the same key match loosely. A header that is written as a comment has a `#` before its first name. */
export function matchKey(name: string): string {
  let key = matchKeys.get(name);
  if (key === undefined) {
    if (matchKeys.size >= MAX_KNOWN_NAMES) matchKeys.clear();
    key = looseName(name.normalize().replace(/^#/, ''));
    matchKeys.set(name, key);
  }
  return key;
}

/**
 * The names that match `wanted` loosely. Those in `claimed`, which other columns name exactly, count only if there
 * is no other.
 */
export function looseMatches(names: readonly string[], wanted: string, claimed: ReadonlySet<string>): string[] {
  const key = matchKey(wanted);
  const matches = key === '' ? [] : names.filter((name) => name !== wanted && matchKey(name) === key);
  const free = matches.filter((name) => !claimed.has(name));
  return free.length > 0 ? free : matches;
}

/**
 * For each cell of a header, a name that tells it from the others wherever it stands: `qty (2)` for the second qty, and
 * `(blank 1)` for the first blank cell. Empty for each field of a file that has no header.
 */
export function occurrenceNames(names: readonly string[]): string[] {
  const hasHeader = names.some(Boolean);
  const counts = new Map<string, number>();
  return names.map((name) => {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    if (name === '') return hasHeader ? `(blank ${count})` : '';
    return count === 1 ? name : `${name} (${count})`;
  });
}

/** The place of each wanted name in a header, or -1. Several names may have one place. */
export function placesOf(names: readonly string[], wanted: readonly string[]): number[] {
  const claimed = new Set(wanted);
  const places = new Map(names.map((name, place) => [name, place] as const).reverse());
  const byOccurrence = (name: string): number => {
    const unique = /\d\)$/.test(name) ? occurrenceNames(names) : [];
    return unique.indexOf(unique.includes(name) ? name : looseMatches(unique, name, claimed)[0]!);
  };
  return wanted.map(
    (name) => places.get(name) ?? places.get(looseMatches(names, name, claimed)[0]!) ?? byOccurrence(name),
  );
}

/** A warning for each wanted name that a header lacks, and has in several other spellings. */
export function spellingWarnings(names: readonly string[], wanted: readonly string[]): string[] {
  const [claimed, present] = [new Set(wanted), new Set(names)];
  return [...claimed].flatMap((name) => {
    const [first, second] = present.has(name) ? [] : looseMatches([...present], name, claimed);
    return second === undefined
      ? []
      : `both ${shown(first!)} and ${shown(second)} in its header could be ${shown(name)}. The first was taken. Name one exactly.`;
  });
}
