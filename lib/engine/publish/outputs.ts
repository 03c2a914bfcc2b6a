import pMap from 'p-map';
import type { Location } from '../../catalog/catalog';
import { addTo } from '../groups';
import type { Job } from '../job';
import { entryOf, type PartialMerge, type ReduceReceipt, type WrittenFile } from '../protocol/reduce-tasks';
import type { LeaderContext } from '../protocol/run-context';
import type { ReduceRound } from '../protocol/run-state';
import type { Ledger } from '../state/ledger';
import type { WrittenPartial } from '../state/partials/partial-writer';
import { reducersOf, splitPartitionId, tablesOf } from '../state/tables';

const JOINED_NAME = 'lanes.parquet';
const JOINS_AT_ONCE = 8;

async function joined({ catalog }: LeaderContext, parts: readonly WrittenFile[]): Promise<WrittenFile> {
  const { table, value, folder } = parts[0]!;
  const lanes = parts
    .toSorted((a, b) => a.name.localeCompare(b.name))
    .map(({ scratchKey, size }) => ({ key: scratchKey!, size }));
  const size = await catalog.join!(lanes, folder + JOINED_NAME);
  return { table, value, folder, name: JOINED_NAME, size, rows: parts.reduce((total, { rows }) => total + rows, 0) };
}

/**
 * The receipts, with one file in place of the parts of each partition. That file is the one to commit, so the lake holds
 * the rows once, and the parts go with the run's scratch. A second attempt writes the same bytes.
 */
export async function withLanesJoined(
  context: LeaderContext,
  receipts: readonly ReduceReceipt[],
): Promise<ReduceReceipt[]> {
  const parts = new Map<string, WrittenFile[]>();
  for (const file of receipts.flatMap(({ files }) => files)) if (file.scratchKey) addTo(parts, file.folder, file);
  const join = async (group: WrittenFile[]): Promise<[WrittenFile, WrittenFile]> => [
    group[0]!,
    await joined(context, group),
  ];
  const inPlaceOf = new Map(await pMap(parts.values(), join, { concurrency: JOINS_AT_ONCE }));
  return receipts.map((receipt) => ({
    ...receipt,
    files: receipt.files.flatMap((file) => (file.scratchKey ? (inPlaceOf.get(file) ?? []) : file)),
  }));
}

/* Enters what the reducers wrote in the ledger. Each function returns the keys of the objects that this leaves unreferenced. */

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
  { partitionIndex, partials }: Ledger,
  merge: PartialMerge,
  merged: WrittenPartial | undefined,
): Promise<string[]> {
  const keys = new Set(merge.map(({ key }) => key));
  const partitions = new Set(merge.flatMap((partial) => Object.keys(partial.partitions)));
  await partitionIndex.load(partitions);
  for (const partition of partitions) {
    const entry = partitionIndex.get(partition)!;
    const links = Object.entries(entry.partials).filter(([key]) => !keys.has(key));
    const bounds = merged?.partitions[partition];
    if (bounds) links.push([merged.key, bounds]);
    partitionIndex.set(partition, { ...entry, partials: Object.fromEntries(links) });
  }
  for (const key of keys) partials.set(key, undefined);
  if (merged) partials.set(merged.key, entryOf(merged));
  return [...keys];
}
