import type { Job, Reduce, Report } from '../../engine/job';
import { omittedRejectText, settingsOf } from '../../engine/job-settings';
import { BadUsage } from '../../errors';
import { readingSettings } from '../../formats/reading-settings';
import { formatEntry } from '../../formats/registry';
import type { Columns } from '../../schema/columns';
import { timezoneSetting } from '../../schema/time-zone';
import { subMillisecondSetting } from '../../schema/times';
import type { Setting, Settings } from '../../setting';
import { type DefinedJob, markJob, namesOf } from '../defined-job';
import { booleansOf } from './blocks/deletes';
import { settingFaults, tableFaults } from './check-table';
import type { DeclaredColumns, TableDefinition } from './definition';
import { statedVersionOf, takesRowsOf } from './function-version';
import { REDUCER } from './map/router';
import { tableSource } from './map/source';
import { reduceKeyed } from './reduce/keyed';
import { reducePlain } from './reduce/plain';
import { hasFunctions, storedName, TABLE_SOURCE, type Table, tableOf } from './table';

/** Names are quoted, since a table may well be called `order`. They hold nothing that needs escaping. */
function reportsOf({ name, day, stored, computed }: Table): Record<string, Report> {
  const partitionKey = day ? 'dt' : 'bucket';
  // A reject's cause starts with its column and a colon.
  const column = "split_part(cause, ':', 1)";
  const names = [...stored, ...computed].map((known) => `'${known.name}'`).join(', ');
  // Rejects that were read before a rename name the column as it was then.
  const renames = stored.map((one) =>
    one.formerName ? `WHEN ${column} = '${one.formerName}' THEN '${one.name}' ` : '',
  );
  return {
    [day ? 'rows_per_day' : 'rows_per_bucket']: {
      summary: day ? 'rows of each day' : 'rows in each bucket',
      chart: { kind: day ? 'line' : 'bar', label: partitionKey, value: 'row_count' },
      sql: (days: string): string =>
        `SELECT ${partitionKey}, count(*) AS row_count FROM "${name}"${day ? ` WHERE ${days} OR dt = 'unknown'` : ''} ` +
        'GROUP BY 1 ORDER BY 1',
    },
    rejects_by_column: {
      summary: 'rejected records of all days, by the column that did not fit',
      chart: { kind: 'bar', label: 'column_name', value: 'records' },
      sql: (): string =>
        `SELECT CASE ${renames.join('')}WHEN ${column} IN (${names}) THEN ${column} ELSE '(whole record)' END AS column_name, ` +
        `count(*) AS records, min(cause) AS example FROM "${name}_rejects" GROUP BY 1 ORDER BY 2 DESC, 1`,
    },
  };
}

/** Those that a table lists first. `settingsOf` adds the others. */
const tableSettings: Readonly<Record<string, Setting>> = {
  timezone: timezoneSetting,
  'sub-millisecond': subMillisecondSetting,
  ...readingSettings,
};

/** Every time that a load balancer logs has microseconds, so none could be taken whole. */
const FORMAT_DEFAULTS: Partial<Record<TableDefinition['format'], Settings>> = { alb: { 'sub-millisecond': 'cut' } };

function jobOf(table: Table): Job {
  const { format, summary = 'A table of your own' } = table.definition;
  const settings: Settings = { ...FORMAT_DEFAULTS[format], ...table.definition.settings };
  const version = statedVersionOf(table);
  const own = { ...tableSettings, ...(table.declared.some(({ isPrivate }) => isPrivate) && omittedRejectText) };
  const sources = { [TABLE_SOURCE]: tableSource(table) };
  const hasBooleanMarker = table.deletedWhen.some((condition) => booleansOf(condition).length > 0);
  return {
    ...namesOf(table.definition),
    summary,
    version,
    // An edit that changes no declaration changes no row. Buckets of format 2 knew only one spelling of true, so they are rewritten.
    revision: hasBooleanMarker ? `${version} any-spelling` : version,
    storedColumns: table.columns
      .filter((column) => table.stored.includes(column) || table.computed.includes(column))
      .map(storedName),
    takesRowsOf: (earlierVersion: string): boolean => takesRowsOf(earlierVersion, table),
    ...(hasFunctions(table.definition) && { functions: { hasVersion: table.definition.version !== undefined } }),
    settings: Object.fromEntries(
      Object.entries(settingsOf({ settings: { ...own, ...formatEntry(format).settings }, sources })).map(
        ([key, setting]) => [key, { ...setting, default: settings[key] ?? setting.default }],
      ),
    ),
    landing: { format, isKeyed: table.key.length > 0 },
    sources,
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
export function defineTable<
  const Name extends string,
  const Declared extends DeclaredColumns = DeclaredColumns<Name>,
  Computed extends Columns = Record<never, never>,
>(typed: TableDefinition<Name, Declared, Computed>): DefinedJob {
  const definition = typed as unknown as TableDefinition;
  const check = (faults: readonly string[]): void => {
    if (faults.length > 0) throw new BadUsage(`The table ${definition.name} cannot be used: ${faults.join('; ')}.`);
  };
  check(tableFaults(definition));
  const job = jobOf(tableOf(definition));
  check([...settingFaults(definition.settings ?? {}, job.settings)]);
  return markJob(job);
}
