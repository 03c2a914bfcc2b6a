import { closest, distance } from 'fastest-levenshtein';

/** A sentence, with a leading space, that offers the name which `typed` is probably a slip for; or nothing. */
export function didYouMean(typed: string, names: readonly string[]): string {
  if (names.length === 0) return '';
  const nearest = closest(typed.toLowerCase(), names);
  const isNear = distance(typed.toLowerCase(), nearest) <= Math.max(2, nearest.length / 4);
  return isNear ? ` Did you mean ${nearest}?` : '';
}
