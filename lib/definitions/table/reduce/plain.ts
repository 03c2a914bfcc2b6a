import type { Partition, Reduce } from '../../../engine/job';
import type { Table } from '../table';
import { BlockOutput } from './block-output';
import { BlockReader } from './block-reader';

/** Without a key there is nothing to sort or to hold: each block goes to the table as it comes. */
export function reducePlain(table: Table): Reduce {
  const reader = new BlockReader(table);
  const output = new BlockOutput(table, reader);
  return (partition: Partition): Promise<void> =>
    partition.scan((entry, file) => {
      reader.open(entry, file);
      output.write(partition.tables[table.name]!);
    });
}
