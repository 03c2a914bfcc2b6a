import pMap from 'p-map';
import { addTo } from '../groups';
import type { ReduceReceipt, WrittenFile } from '../protocol/reduce-tasks';
import type { LeaderContext } from '../protocol/run-context';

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
