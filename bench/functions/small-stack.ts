import * as fs from 'node:fs';
import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { limitsOf, taskMemory } from '../../lib/constructs/runtime/sizes';
import { type Limits, MIB } from '../../lib/engine/limits';
import { filesOf } from '../../test/simulation/catalog-query';
import { SimulatedStack } from '../../test/simulation/simulated-stack';
import { synthesize } from '../../test/simulation/synthesize';
import type { Figure } from '../figure';
import { CappedFunctions, RESERVED_MIB, type Usage } from './capped';

const MAX_MIB = 512;

export const LIMITS: Limits = limitsOf(taskMemory(undefined, MAX_MIB));

/** Lends a simulated stack of one job with `maxMemory` at 512 MiB, and tells what its functions used. */
export async function onSmallStack(
  job: string,
  folder: string,
  use: (stack: SimulatedStack) => Promise<void>,
): Promise<ReadonlyMap<string, Usage>> {
  const stack = await SimulatedStack.start(synthesize({ jobs: [job], maxMemory: Size.mebibytes(MAX_MIB) }));
  const functions = new CappedFunctions(stack, folder);
  try {
    await use(stack);
    return functions.usage;
  } finally {
    console.error(`  ${JSON.stringify([...functions.usage], (_, value) => (value > 1 ? Math.round(value) : value))}`);
    functions.close();
    await stack.close();
  }
}

export const peakOf = (label: string, usage: Iterable<Usage>): Figure => ({
  label,
  value: (Math.max(...Array.from(usage, ({ peakMib }) => peakMib)) * MIB) / 1e6,
  unit: 'MB',
  target: { atMost: ((MAX_MIB - RESERVED_MIB) * MIB) / 1e6 },
});

/** Writes what the catalog names as a local lake's `tables/`. */
export function writeTables(stack: SimulatedStack, folder: string): void {
  for (const table of stack.glue.tablesOf(stack.database)) {
    const { Name, PartitionKeys } = table.definition;
    for (const [index, { value, body }] of filesOf(table, stack.endpoint.s3).entries()) {
      const partition = join(folder, 'tables', Name!, `${PartitionKeys![0]!.Name}=${value}`);
      fs.mkdirSync(partition, { recursive: true });
      fs.writeFileSync(join(partition, `${index}.parquet`), body);
    }
  }
}
