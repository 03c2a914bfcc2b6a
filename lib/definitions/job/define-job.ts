import { type Entry, keyText, valueText } from '../../engine/entries/entry';
import type { Job, MapContext, Partition, PrepareContext, Reduce, Report, Source } from '../../engine/job';
import { bearsOnReading, commonSettings, OMITTED_ERROR, omitsText } from '../../engine/job-settings';
import { BadUsage, messageOf, RunStopped } from '../../errors';
import type { FileShard, RecordLog } from '../../formats/format';
import { type Columns, isColumnType, type Row, TYPE_NAMES } from '../../schema/columns';
import { shown } from '../../schema/reject';
import { timezoneSetting } from '../../schema/time-zone';
import { subMillisecondSetting } from '../../schema/times';
import { columnsSettingName, type Setting } from '../../setting';
import { enterScope, leaveScope } from '../day-of';
import { DASHED_NAME, type DefinedJob, jobNameFault, markJob, namesOf, rejectsTableOf, SQL_NAME } from '../defined-job';
import { Combiner, failureIn, sum } from './combine';
import type { JobDefinition, ReduceContext } from './definition';
import type { ReadableInput } from './inputs';
import { LookupMap } from './lookups/lookup-map';
import { lookupSource } from './lookups/lookup-source';
import { type MappedSource, REDUCER, RecordMapper } from './map-records';
import { storedValue } from './stored-value';
import { checkSynchronous, scopeOf } from './user-code';

/** An error of the user's code is no `RunStopped`, so that the engine looks for the file that brought it. */
function prepareReduce(definition: JobDefinition, { settings, lookup }: PrepareContext): Reduce {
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
      new Error(
        omitsText(settings)
          ? `${definition.name} failed to ${step} a key of ${partition.value}: ${OMITTED_ERROR}`
          : `${definition.name} failed to ${step} ${shown(key)} of ${partition.value}: ${cause}`,
      );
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

const FOLDER_NAME = /^[a-z][a-z0-9_-]{0,63}$/;

function* tableFaults(definition: JobDefinition): Iterable<string> {
  const { tables, partitionKey = 'dt' } = definition;
  if (Object.keys(tables ?? {}).length === 0) yield 'it has no tables';
  for (const [table, columns] of Object.entries(tables ?? {})) {
    if (!SQL_NAME.test(table)) yield `the table name "${table}" must be lower-case letters, digits and "_"`;
    if (table === rejectsTableOf(definition)) yield `the table name ${table} is kept for its rejects`;
    if (Object.keys(columns).length === 0) yield `the table ${table} has no columns`;
    for (const [column, type] of Object.entries(columns)) {
      if (!SQL_NAME.test(column)) yield `the column name "${column}" must be lower-case letters, digits and "_"`;
      if (column === partitionKey)
        yield `${table} must not list ${column}: it is the partition key, and is added for you`;
      if (!isColumnType(type)) {
        yield `${table}.${column} has the type "${type}", which is none of ${TYPE_NAMES.join(', ')}`;
      }
    }
  }
}

/** What is wrong with a definition. Modules are bundled without a type check, so this repeats some of the types. */
function* faultsOf(definition: JobDefinition): Iterable<string> {
  const { sources = {}, lookups = {}, settings = {}, reports = {}, partitionKey = 'dt' } = definition;
  const nameFault = jobNameFault(definition);
  if (nameFault !== undefined) {
    yield nameFault;
    return;
  }
  if (Object.keys(sources).length === 0) yield 'it has no sources';
  const inputs = [
    ...Object.entries(sources),
    ...Object.entries(lookups).map(([key, { input }]) => [key, input] as const),
  ];
  for (const [folder, input] of inputs) {
    if (!FOLDER_NAME.test(folder)) yield `the source name "${folder}" must be lower-case letters, digits, "_" and "-"`;
    if (!('format' in Object(input)))
      yield `the source ${folder} must be made by csv, jsonLines, xml, combinedLog, albLog or lines`;
  }
  for (const folder of Object.keys(lookups)) if (folder in sources) yield `${folder} is both a source and a lookup`;
  for (const [folder, { input }] of Object.entries(lookups))
    if ('readsPath' in Object(input)) yield `the lookup ${folder} cannot be made by withPath: only map is given a path`;
  if (partitionKey !== 'dt' && partitionKey !== 'bucket') yield 'its partitionKey must be dt or bucket';
  yield* tableFaults(definition);
  for (const [setting, value] of Object.entries(settings)) {
    const isColumns = inputs.some(([folder]) => setting === columnsSettingName(folder));
    if (!DASHED_NAME.test(setting) && !isColumns)
      yield `the setting name "${setting}" must be lower-case letters, digits and hyphens`;
    if (typeof value !== 'string') yield `the default of the setting ${setting} must be a string`;
    const expected = bearsOnReading(setting) ? undefined : commonSettings[setting]!.expected(value);
    if (expected !== undefined) yield `the setting ${setting} must be ${expected}`;
  }
  for (const report of Object.keys(reports)) {
    if (!SQL_NAME.test(report)) yield `the report name "${report}" must be lower-case letters, digits and "_"`;
  }
  for (const step of ['map', 'combine', 'reduce'] as const) {
    if (typeof definition[step] !== 'function') yield `${step} must be a function`;
  }
}

const sourceOf = (job: MappedSource): Source => ({
  summary: job.input.summary,
  readsPath: job.input.readsPath === true,
  format: {
    ...job.input.format,
    read(shard: FileShard, mapper: RecordMapper, log: RecordLog): Promise<void> {
      mapper.log = log;
      return job.input.format.read(shard, mapper, log);
    },
  },
  map: (context: MapContext): RecordMapper => new RecordMapper(job, context),
});

const mapValues = <A, B>(
  object: Readonly<Record<string, A>> = {},
  change: (value: A, name: string) => B,
): Record<string, B> => Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

function jobOf(definition: JobDefinition): Job {
  const { name, summary = 'A job of your own', version = '', tables, partitionKey = 'dt' } = definition;
  const settingOf = (value: string, setting: string): Setting =>
    bearsOnReading(setting)
      ? { summary: `A setting of ${name}`, default: value, side: 'map', expected: () => undefined }
      : { ...commonSettings[setting]!, default: value };
  const combiner = definition.combine === sum ? undefined : new Combiner(definition.combine);
  return {
    ...namesOf(definition),
    summary,
    version,
    settings: {
      timezone: timezoneSetting,
      'sub-millisecond': subMillisecondSetting,
      ...mapValues(definition.settings, settingOf),
    },
    sources: {
      ...mapValues(definition.sources, (input, source) =>
        sourceOf({ definition, source, input: input as ReadableInput<unknown>, combiner }),
      ),
      ...mapValues(definition.lookups, (lookup) => lookupSource(definition, lookup)),
    },
    reducers: {
      [REDUCER]: {
        partitionKey,
        tables,
        merge: combiner?.merge,
        lookups: Object.keys(definition.lookups ?? {}),
        prepare: (context: PrepareContext): Reduce => prepareReduce(definition, context),
      },
    },
    reports: mapValues(definition.reports, (sql, report): Report => ({ summary: report.replaceAll('_', ' '), sql })),
  };
}

/** Makes a job that runs like the built-in ones: sharded, incremental, with rejects, on a laptop and on AWS. */
export function defineJob<
  S extends JobDefinition['sources'],
  const T extends JobDefinition['tables'],
  V,
  L extends NonNullable<JobDefinition['lookups']> = Record<never, never>,
>(definition: JobDefinition<S, T, V, L>): DefinedJob {
  const untyped = definition as unknown as JobDefinition;
  const faults = [...faultsOf(untyped)];
  if (faults.length > 0) throw new BadUsage(`The job ${definition.name} cannot be used: ${faults.join('; ')}.`);
  return markJob(jobOf(untyped));
}
