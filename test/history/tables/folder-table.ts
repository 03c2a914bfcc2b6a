import { defineTable, type TableDefinition } from '../../../lib/definitions/api';
import type { Job } from '../../../lib/engine/job';
import type { RunOptions } from '../../../lib/engine/protocol/run-context';
import { RunStopped } from '../../../lib/errors';
import { LocalRun } from '../../engine/local-run';
import { folderDriver } from '../folder-driver';
import type { Policy } from './model';
import { currentName, type Definition, declared } from './rules';
import { type TableDriver, TableHistory } from './table-history';

/** No share of rejects refuses a file. */
export const settingsOf = ({ onOverwrite }: Policy) => ({
  'max-bad-percent': '100',
  ...(onOverwrite && { 'on-overwrite': onOverwrite }),
});

const jobOf = ({ skipsEvery, ...definition }: Definition) =>
  defineTable({
    ...declared(definition),
    ...(skipsEvery && { where: (row) => Number(row[currentName(definition, 'serial')]) % skipsEvery !== 0 }),
  } as TableDefinition) as Job;

/** A history of a table in a folder. `runLocally` makes each run that the history asks for by hand. */
export function folderHistory(
  definition: Definition,
  { shardBytes, ...policy }: Policy & { shardBytes?: number },
  runLocally = (local: LocalRun, options: RunOptions): Promise<unknown> => local.run(options),
) {
  const local = new LocalRun(jobOf(definition));
  const options = { shardBytes, mirrorDeletes: policy.mirrorDeletes, settings: settingsOf(policy) };
  const driver: TableDriver = {
    ...folderDriver(local, options),
    deploysCatalog: false,
    async run(next, request) {
      Object.assign(local, { job: jobOf(next) });
      try {
        await runLocally(local, { ...options, ...request });
        return undefined;
      } catch (error) {
        if (error instanceof RunStopped) return error.message;
        throw error;
      }
    },
  };
  return new TableHistory(driver, definition, policy);
}
