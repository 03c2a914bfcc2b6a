/** What is left of a JSON key or an XML name when letter case, spaces, `_` and `-` are ignored. */
export const looseName = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/** A header that is written as a comment has a `#` before its first name. */
const keyOf = (name: string): string => looseName(name.normalize().replace(/^#/, ''));

/**
 * The place of each wanted name among a record's names, or -1. A name that is not there as it is may differ in case,
 * spaces, `_` and `-`, but does not take a field that another one names exactly.
 */
export function placesOf(names: readonly string[], wanted: readonly string[]): number[] {
  const exact = new Map<string, number>();
  const loose = new Map<string, number>();
  const claimed = new Set(wanted);
  for (let place = names.length - 1; place >= 0; place--) {
    exact.set(names[place]!, place);
    if (!claimed.has(names[place]!)) loose.set(keyOf(names[place]!), place);
  }
  loose.delete('');
  return wanted.map((name) => exact.get(name) ?? loose.get(keyOf(name)) ?? -1);
}
