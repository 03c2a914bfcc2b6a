import { join } from 'node:path';
import { Size } from 'aws-cdk-lib';
import { tempFolder, writeFiles } from '../../engine/local-run';
import { deployed } from '../../simulation/deployed';
import { synthesize } from '../../simulation/synthesize';
import { stackDriver } from '../stack-driver';
import { settingsOf } from './folder-table';
import type { Policy } from './model';
import { currentName, type Definition, declared } from './rules';
import { type TableDriver, TableHistory } from './table-history';

/** A history of a table on the simulated stack. Each edit is a deployment, which takes seconds to synthesize. */
export async function stackHistory(first: Definition, { shardBytes, ...policy }: Policy & { shardBytes: number }) {
  const assemblies = new Map<Definition, ReturnType<typeof synthesize>>();
  function assemblyOf(definition: Definition) {
    if (!assemblies.has(definition)) {
      const folder = tempFolder();
      const { skipsEvery, ...data } = definition;
      const serial = currentName(definition, 'serial');
      const where = skipsEvery ? `version: '1', where: (row) => Number(row.${serial}) % ${skipsEvery} !== 0` : '';
      const text = `{ ...${JSON.stringify(declared(data))}, ${where} }`;
      writeFiles(folder, {
        't.ts': `import { defineTable } from 'shardlake'; export default defineTable(${text});`,
      });
      const jobs = [{ job: join(folder, 't.ts'), settings: settingsOf(policy) }];
      const { mirrorDeletes } = policy;
      assemblies.set(definition, synthesize({ jobs, shardSize: Size.bytes(shardBytes), mirrorDeletes }));
    }
    return assemblies.get(definition)!;
  }

  const stack = await deployed(assemblyOf(first));
  let current = first;
  const driver: TableDriver = {
    ...stackDriver(stack, 't'),
    deploysCatalog: true,
    async run(definition, request) {
      if (definition !== current) stack.deploy(assemblyOf(definition));
      current = definition;
      const execution = stack.startRun('t', request);
      await stack.settle();
      return execution.status === 'SUCCEEDED' ? undefined : (stack.records('t').at(-1)!.error ?? execution.status);
    },
  };
  return new TableHistory(driver, first, policy);
}
