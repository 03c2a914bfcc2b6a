import type { Table } from '../../catalog/catalog';
import type { LeaderContext, RunOptions } from '../protocol/run-context';
import { type RunRecord, someOf, warn } from '../protocol/run-record';
import { layoutOf } from '../state/layout';
import { locationsOf, openLedger } from '../state/ledger';
import type { Manifest } from '../state/manifest';
import { type PartitionId, partitionId, reducersOf, tablesOf } from '../state/tables';

/**
 * The partitions that lack a Parquet file, or have one of the wrong size. To spare a listing of the lake, they are
 * looked for only in a recovery, or when the catalog is about to copy such files.
 */
export async function findLostPartitions(
  { job, lake, catalog }: LeaderContext,
  { recover }: RunOptions,
  root: Manifest,
  record: RunRecord,
): Promise<PartitionId[]> {
  const ledger = openLedger(lake, root);
  const isBehind = async (table: Table): Promise<boolean> =>
    (await catalog.isBehind?.(table, await locationsOf(ledger, table.name))) ?? false;
  if (!recover && !(await Promise.all(tablesOf(job).map(isBehind))).includes(true)) return [];
  const sizes = new Map((await lake.list(layoutOf(job.name).data)).map(({ key, size }) => [key, size]));
  const lost = new Set<PartitionId>();
  const shown: string[] = [];
  for (const [reducer, { tables }] of reducersOf(job)) {
    for (const table of Object.keys(tables)) {
      for (const [value, { folder, files }] of await locationsOf(ledger, table)) {
        if (files.every(({ name, size }) => sizes.get(folder + name) === size)) continue;
        lost.add(partitionId(reducer, value));
        shown.push(`${table}/${value}`);
      }
    }
  }
  if (lost.size > 0)
    warn(
      record,
      `The Parquet files of ${someOf(shown)} were missing or damaged, and are made again from the partials.`,
    );
  return [...lost];
}
