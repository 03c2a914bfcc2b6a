import { shown } from '../schema/reject';
import type { RecordLog } from './format';

/** Bounds the warnings for a file whose names are data. */
const MAX_NAMED = 20;

/**
 * Returns a function that warns of a field which a file has round its records, in a JSON wrapper or an XML parent.
 * `records` is `the list "items"`, or the like. Each field has its own warning, so that shards make no difference.
 */
export function outsideFieldWarner(records: string, log: RecordLog): (name: string) => void {
  const named = new Set<string>();
  return (name: string): void => {
    if (named.has(name) || named.size >= MAX_NAMED) return;
    named.add(name);
    log.warnOnce(
      `${shown(name)} is outside ${records}, and is not read. To keep it, take what encloses it for the record.`,
    );
  };
}
