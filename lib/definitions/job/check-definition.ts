import { isColumnType, TYPE_NAMES } from '../../schema/columns';
import { DASHED_NAME, jobNameFault, rejectsTableOf, SQL_NAME } from '../names';
import type { JobDefinition } from './definition';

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
export function* faultsOf(definition: JobDefinition): Iterable<string> {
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
  if (partitionKey !== 'dt' && partitionKey !== 'bucket') yield 'its partitionKey must be dt or bucket';
  yield* tableFaults(definition);
  for (const [setting, value] of Object.entries(settings)) {
    if (!DASHED_NAME.test(setting))
      yield `the setting name "${setting}" must be lower-case letters, digits and hyphens`;
    if (typeof value !== 'string') yield `the default of the setting ${setting} must be a string`;
  }
  for (const report of Object.keys(reports)) {
    if (!SQL_NAME.test(report)) yield `the report name "${report}" must be lower-case letters, digits and "_"`;
  }
  for (const step of ['map', 'combine', 'reduce'] as const) {
    if (typeof definition[step] !== 'function') yield `${step} must be a function`;
  }
}
