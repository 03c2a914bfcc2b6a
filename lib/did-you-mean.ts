import { closest, distance } from 'fastest-levenshtein';

/** The name that `typed` is probably a slip for, whatever its letter case. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  if (names.length === 0) return undefined;
  const lowered = names.map((name) => name.toLowerCase());
  const nearest = closest(typed.toLowerCase(), lowered);
  const isNear = distance(typed.toLowerCase(), nearest) <= Math.max(2, nearest.length / 4);
  return isNear ? names[lowered.indexOf(nearest)] : undefined;
}

/** A sentence, with a leading space, that offers the nearest name; or nothing. */
export function didYouMean(typed: string, names: readonly string[]): string {
  const nearest = nearestName(typed, names);
  return nearest === undefined ? '' : ` Did you mean ${nearest}?`;
}
