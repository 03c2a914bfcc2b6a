import { type Entry, keyText, valueText } from '../../engine/entries/entry';
import type { Partition, PrepareContext, Reduce } from '../../engine/job';
import { messageOf, RunStopped } from '../../errors';
import type { Columns, Row } from '../../schema/columns';
import { shown } from '../../schema/reject';
import { failureIn, sum } from './combine';
import { enterScope, leaveScope } from './day-of';
import type { JobDefinition, ReduceContext } from './definition';
import { LookupMap } from './lookups/lookup-map';
import { storedValue } from './stored-value';
import { checkSynchronous, scopeOf } from './user-code';

/** An error of the user's code is no `RunStopped`, so that the engine looks for the file that brought it. */
export function prepareReduce(definition: JobDefinition, { settings, lookup }: PrepareContext): Reduce {
  const lookups = Object.fromEntries(
    Object.keys(definition.lookups ?? {}).map((name) => [name, new LookupMap((visit) => lookup(name, visit))]),
  );
  const scope = scopeOf(definition, settings, () => false);
  return (partition: Partition): Promise<void> => {
    const write = (table: string, row: Row<Columns>): void => {
      if (!Object.hasOwn(partition.tables, table)) throw new Error(`there is no table "${table}"`);
      partition.tables[table]!.write(row);
    };
    const context: ReduceContext = { partition: partition.value, settings, lookups, write };
    const failed = (step: string, key: string, cause: string): Error =>
      new Error(`${definition.name} failed to ${step} ${shown(key)} of ${partition.value}: ${cause}`);
    return partition.groups((entry: Entry) => {
      const key = keyText(entry);
      const text = definition.combine === sum ? undefined : valueText(entry);
      const failure = text === undefined ? undefined : failureIn(text);
      if (failure !== undefined) throw failed('combine', key, failure);
      enterScope(scope);
      try {
        checkSynchronous(
          'reduce',
          definition.reduce(key, text === undefined ? entry.count : storedValue(text), context),
        );
      } catch (error) {
        throw error instanceof RunStopped ? error : failed('reduce', key, messageOf(error));
      } finally {
        leaveScope();
      }
    });
  };
}
