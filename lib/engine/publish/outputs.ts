import type { Location } from '../../catalog/catalog';
import type { Job } from '../job';
import { entryOf, type PartialMerge, type ReduceReceipt } from '../protocol/reduce-tasks';
import type { ReduceRound } from '../protocol/run-state';
import type { Ledger } from '../state/ledger';
import type { WrittenPartial } from '../state/partials/partial-writer';
import { reducersOf, splitPartitionId, tablesOf } from '../state/tables';

/* Enters what the reducers wrote in the ledger. Each function returns the keys of the objects that this leaves unnamed. */

const keysIn = ({ folder, files }: Location): string[] => files.map(({ name }) => folder + name);

/** The new version of each partition that has rows, by `<table>/<value>`. */
function writtenLocations(receipts: readonly ReduceReceipt[]): Map<string, Location> {
  const locations = new Map<string, Location>();
  const written = receipts.flatMap((receipt) => receipt.files).sort((a, b) => a.name.localeCompare(b.name));
  for (const { table, value, folder, ...file } of written) {
    locations.set(`${table}/${value}`, { folder, files: [...(locations.get(`${table}/${value}`)?.files ?? []), file] });
  }
  return locations;
}

export async function replacePartitions(
  job: Job,
  { tables }: Ledger,
  { reduce, record }: ReduceRound,
  receipts: readonly ReduceReceipt[],
): Promise<string[]> {
  const reducers = reducersOf(job);
  const names = new Set(tablesOf(job).map(({ name }) => name));
  const written = writtenLocations(receipts);
  const before = new Map(await tables.all());
  const replaced = [...before.keys()].filter((key) => !names.has(key.split('/')[0]!));
  for (const id of reduce.partitions) {
    const [reducer, value] = splitPartitionId(id);
    for (const table of Object.keys(reducers.get(reducer)!.tables)) {
      const key = `${table}/${value}`;
      const location = written.get(key);
      if (location === undefined && !before.has(key)) continue;
      replaced.push(key);
      record.tables[table] ??= { written: 0, dropped: 0, rows: 0 };
      record.tables[table][location ? 'written' : 'dropped']++;
      for (const { rows } of location?.files ?? []) record.tables[table].rows += rows;
    }
  }
  for (const key of replaced) tables.set(key, written.get(key));
  return replaced.flatMap((key) => (before.has(key) ? keysIn(before.get(key)!) : []));
}

export async function replacePartials(
  { holdings, partials }: Ledger,
  merge: PartialMerge,
  merged: WrittenPartial | undefined,
): Promise<string[]> {
  const keys = new Set(merge.map(({ key }) => key));
  const partitions = new Set(merge.flatMap((partial) => Object.keys(partial.partitions)));
  await holdings.load(partitions);
  for (const partition of partitions) {
    const holding = holdings.get(partition)!;
    const links = Object.entries(holding.partials).filter(([key]) => !keys.has(key));
    const bounds = merged?.partitions[partition];
    if (bounds) links.push([merged.key, bounds]);
    holdings.set(partition, { ...holding, partials: Object.fromEntries(links) });
  }
  for (const key of keys) partials.set(key, undefined);
  if (merged) partials.set(merged.key, entryOf(merged));
  return [...keys];
}
