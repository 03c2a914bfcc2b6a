import type { Partition, Reduce, SourceFile } from '../../../engine/job';
import type { Table } from '../table';
import { MAX_BLOCK_ROWS } from '../wasm/layout';
import { BlockOutput } from './block-output';
import { BlockReader } from './block-reader';
import { HASH_RANGE, LatestRows } from './latest-rows';

/** Fewer keys than this are held whatever they take, so that cutting the range always comes to an end. */
const FEW_KEYS = 256;

/** Files of one address keep the order of their ids, so the one that was read last wins. */
function ranksOf(files: readonly SourceFile[]): Map<SourceFile, number> {
  const named = files.map((file) => ({ file, name: Buffer.from(file.address) }));
  return new Map(named.sort((a, b) => a.name.compare(b.name)).map(({ file }, rank) => [file, rank]));
}

/** Reads only the key and `latestBy`. Where the keys outgrow memory, it starts again on parts of their hashes' range. */
async function markOutdated(partition: Partition, reader: BlockReader, latest: LatestRows): Promise<void> {
  const ranks = ranksOf(partition.files);
  const ranges: [from: number, to: number][] = [[0, HASH_RANGE]];
  for (const [from, to] of ranges) {
    latest.startPass(from, to);
    let [rows, heldRows] = [0, 0];
    await partition.scan((entry, file) => {
      const isFull = latest.usedBytes > partition.budgetBytes && latest.size > FEW_KEYS && to - from > 1;
      rows += Number(entry.count);
      if (isFull) return;
      reader.open(entry, file);
      latest.add(ranks.get(file)!);
      heldRows = rows;
    });
    if (heldRows === rows) continue;
    const step = Math.ceil((to - from) / (Math.floor(rows / heldRows) + 1));
    for (let start = from; start < to; start += step) ranges.push([start, Math.min(start + step, to)]);
  }
}

/** One scan finds the rows that a later one outdates, and another writes the rest. Nothing is sorted. */
export function reduceKeyed(table: Table): Reduce {
  const reader = new BlockReader(table);
  const output = new BlockOutput(table, reader);
  const latest = new LatestRows(table, reader);
  const kept = new Int32Array(MAX_BLOCK_ROWS);
  return async (partition: Partition): Promise<void> => {
    latest.startLane();
    await markOutdated(partition, reader, latest);
    let first = 0;
    await partition.scan((entry, file) => {
      reader.open(entry, file);
      reader.decodeDeletes();
      let count = 0;
      for (let row = 0; row < reader.rows; row++)
        if (!latest.isOutdated(first + row) && !reader.isDelete(row)) kept[count++] = row;
      first += reader.rows;
      output.write(partition.tables[table.name]!, kept.subarray(0, count));
    });
  };
}
