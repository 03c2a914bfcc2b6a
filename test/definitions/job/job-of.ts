import { defineJob, jsonLines, sum } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import { LocalRun } from '../../engine/local-run';

/** A job that counts what its `map` emits into `totals`, but for what `changes` says. */
export const jobOf = (changes: object) =>
  defineJob({
    name: 'tally',
    sources: { rows: jsonLines() },
    tables: { totals: { key: 'string', total: 'bigint' } },
    map: () => undefined,
    combine: sum,
    reduce: (key, total, { write }) => write('totals', { key, total }),
    ...changes,
  }) as Job;

export async function tally(changes: object, rows: string, settings: Record<string, string> = {}) {
  const local = new LocalRun(jobOf(changes), { 'rows/a': rows });
  await local.run({ settings });
  const [totals, rejects] = await local.queryAll([
    'SELECT dt, key, total FROM totals ORDER BY ALL',
    'SELECT reason, cause FROM tally_rejects ORDER BY byte_offset',
  ]);
  return { totals, rejects };
}
