import type { Job, Reduce } from '../../engine/job';
import { BadUsage } from '../../errors';
import { readingSettings } from '../../formats/reading-settings';
import { timezoneSetting } from '../../schema/time-zone';
import { subMillisecondSetting } from '../../schema/times';
import type { Setting, Settings } from '../../setting';
import type { DefinedJob } from '../defined-job';
import { markJob } from '../defined-job';
import { namesOf } from '../names';
import { tableFaults } from './check-table';
import type { TableDefinition } from './definition';
import { REDUCER } from './map/router';
import { tableSource } from './map/source';
import { reduceKeyed } from './reduce/keyed';
import { reducePlain } from './reduce/plain';
import { reportsOf } from './reports';
import { onlyAddsNullable, TABLE_SOURCE, type Table, tableOf, versionOf } from './table';

/** Those whose default a definition may change. */
export const tableSettings: Readonly<Record<string, Setting>> = {
  timezone: timezoneSetting,
  'sub-millisecond': subMillisecondSetting,
  ...readingSettings,
};

/** Every time that a load balancer logs has microseconds, so none could be taken whole. */
const FORMAT_DEFAULTS: Partial<Record<TableDefinition['format'], Settings>> = { alb: { 'sub-millisecond': 'cut' } };

function jobOf(table: Table): Job {
  const { format, summary = 'A table of your own' } = table.definition;
  const settings: Settings = { ...FORMAT_DEFAULTS[format], ...table.definition.settings };
  const version = versionOf(table);
  return {
    ...namesOf(table.definition),
    summary,
    version,
    // An edit that changes no declaration changes no row.
    revision: version,
    takesRowsOf: (earlierVersion: string): boolean => onlyAddsNullable(earlierVersion, version),
    settings: Object.fromEntries(
      Object.entries(tableSettings).map(([key, setting]) => [
        key,
        { ...setting, default: settings[key] ?? setting.default },
      ]),
    ),
    landing: { format, isKeyed: table.key.length > 0 },
    sources: { [TABLE_SOURCE]: tableSource(table) },
    reducers: {
      [REDUCER]: {
        partitionKey: table.day ? 'dt' : 'bucket',
        tables: { [table.name]: Object.fromEntries(table.columns.map((column) => [column.name, column.type])) },
        laned: true,
        prepare: (): Reduce => (table.key.length > 0 ? reduceKeyed(table) : reducePlain(table)),
      },
    },
    reports: reportsOf(table),
  };
}

/** Makes a job that turns every record of its files into one row of one table, or keeps the latest row of each key. */
export function defineTable<const Name extends string>(definition: TableDefinition<Name>): DefinedJob {
  const faults = tableFaults(definition, tableSettings);
  if (faults.length > 0) throw new BadUsage(`The table ${definition.name} cannot be used: ${faults.join('; ')}.`);
  return markJob(jobOf(tableOf(definition)));
}
