/* How the faults of a definition offer the right name for a wrong one. */
import { nearestName } from '../did-you-mean';
import { TYPE_NAMES } from '../schema/columns';

/** A wrong name in quotes, and the nearest right one if any is near: `"colums" (did you mean "columns"?)`. */
export function withNearest(typed: unknown, known: readonly string[]): string {
  const nearest = nearestName(String(typed), known);
  return `"${String(typed)}"${nearest === undefined ? '' : ` (did you mean "${nearest}"?)`}`;
}

const TYPE_SPELLINGS = TYPE_NAMES.flatMap((type) => [type, `${type}?`]);

export const unknownType = (column: string, type: unknown): string =>
  `${column} has the type ${withNearest(type, TYPE_SPELLINGS)}, which is none of ${TYPE_NAMES.join(', ')}`;

/** A fault for each field of `given` that is not known. */
export function* unknownFields(owner: string, given: object, known: readonly string[]): Iterable<string> {
  for (const field of Object.keys(given)) {
    if (known.includes(field)) continue;
    const all = nearestName(field, known) === undefined ? `: it takes ${known.join(', ')}` : '';
    yield `${owner} has no ${withNearest(field, known)}${all}`;
  }
}
