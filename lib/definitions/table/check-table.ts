import { FORMAT_NAMES, formatEntry } from '../../formats/registry';
import { isColumnType, isNumber, isText, scalarType } from '../../schema/columns';
import { fieldParser } from '../../schema/parse-field';
import { Reject } from '../../schema/reject';
import { isUnit } from '../../schema/units';
import type { Setting, Settings } from '../../setting';
import { jobNameFault, rejectsTableOf, SQL_NAME } from '../defined-job';
import { unknownFields, unknownType, withNearest } from '../unknown-names';
import { columnRoleFaults } from './check-columns';
import { functionFaults, privacyFaults } from './check-functions';
import type { TableDefinition } from './definition';
import { isFromPath, pathFaults } from './paths';
import { snapshotFaults } from './snapshot';
import { declarationOf, FILE, REST, type Table, tableOf } from './table';
import { MAX_COLUMNS } from './wasm/layout';

const FIELDS =
  'name formerName summary format records explode path snapshot columns where computed version nulls day key latestBy deletedWhen settings'.split(
    ' ',
  );

const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every((item) => typeof item === 'string');

const isPlace = (from: unknown): boolean => Number.isInteger(from) && (from as number) >= 1;

function* fromFaults(name: string, from: unknown, format: TableDefinition['format']): Iterable<string> {
  const sources: unknown[] = [from].flat();
  if (sources.length === 0 || !sources.every((one) => isPlace(one) || (typeof one === 'string' && one !== ''))) {
    yield `the from of ${name} must be a name, a dotted path or a place counted from 1, or a list of those`;
  }
  if (sources.some(isPlace) && FORMAT_NAMES.includes(format) && !formatEntry(format).hasPositions) {
    yield `${name} is from a place, and the fields of ${format} have names`;
  }
  const special = Array.isArray(from) && sources.find((one) => /^(\*|\$file|\$offset|\$path\..*)$/.test(String(one)));
  if (special) yield `the from of ${name} is a list, which takes only fields: give '${special}' a column of its own`;
}

function* columnFaults({ columns, format, day }: TableDefinition): Iterable<string> {
  const entries = Object.entries(columns ?? {});
  if (entries.length === 0) yield 'it has no columns';
  if (entries.length > MAX_COLUMNS) yield `it has more than ${MAX_COLUMNS} columns`;
  for (const [name, declared] of entries) {
    const { type, from = name, nulls = [], unit } = declarationOf(declared);
    yield* unknownFields(`the column ${name}`, declarationOf(declared), [
      'type',
      'from',
      'formerName',
      'nulls',
      'unit',
      'private',
    ]);
    if (!SQL_NAME.test(name)) {
      yield `the column name "${name}" must be lower-case letters, digits and "_": put the field's own name in from`;
    }
    if (name === (day === undefined ? 'bucket' : 'dt')) {
      yield `${name} is the partition key, and is added for you: give the column another name, with from: '${name}'`;
    }
    if (!isColumnType(type)) yield unknownType(name, type);
    else if (from === FILE && scalarType(type) !== 'string') yield `${name} is from '${FILE}', so it must be a string`;
    else if (from === REST && !isText(type)) yield `${name} is from '${REST}', so it must be json`;
    yield* fromFaults(name, from, format);
    if (!isTexts(nulls)) yield `the nulls of ${name} must be a list of strings`;
    if (unit !== undefined && !isUnit(unit))
      yield `the unit of ${name} must be a sign such as '$', 'EUR' or '%', or '()'`;
    if (unit !== undefined && isColumnType(type) && !isNumber(type)) yield `${name} has a unit, so it must be a number`;
  }
}

function* formatFaults({ format, records }: TableDefinition): Iterable<string> {
  const entry = FORMAT_NAMES.includes(format) ? formatEntry(format) : undefined;
  if (!entry) yield `its format must be one of ${FORMAT_NAMES.join(', ')}, and is ${withNearest(format, FORMAT_NAMES)}`;
  if (entry?.records?.isRequired && !records) yield `it must name the ${entry.records.names} of one record in records`;
  if (records !== undefined && (typeof records !== 'string' || !entry?.records)) {
    yield `records is a name, and only ${FORMAT_NAMES.filter((name) => formatEntry(name).records).join(' and ')} have one`;
  }
}

function* shapeFaults(definition: TableDefinition): Iterable<string> {
  const { columns, nulls = [], day, key, latestBy, deletedWhen } = definition;
  yield* unknownFields('a table', definition, FIELDS);
  const nameFault = jobNameFault(definition);
  if (nameFault) yield nameFault;
  yield* formatFaults(definition);
  yield* columnFaults(definition);
  yield* functionFaults(definition);
  yield* pathFaults(definition);
  yield* snapshotFaults(definition);
  if (!isTexts(nulls)) yield 'nulls must be a list of strings';
  if (key !== undefined && (!isTexts(key) || key.length === 0)) yield `key must be a list of columns, such as ['id']`;
  for (const [role, names] of Object.entries({ day, key, latestBy })) {
    for (const column of [names ?? []].flat()) {
      if (!Object.hasOwn({ ...columns, ...definition.computed }, column))
        yield `${role} names ${withNearest(column, Object.keys(columns ?? {}))}, which is not a column`;
    }
  }
  if (Array.isArray(day)) yield 'day names one column';
  if (Array.isArray(latestBy) && latestBy.length === 0) yield 'latestBy must name a column, or a list of columns';
  if (key !== undefined && day !== undefined) yield 'a table with a key is partitioned by bucket, so it takes no day';
  if (key === undefined && (latestBy ?? deletedWhen) !== undefined) yield 'latestBy and deletedWhen need a key';
  if (deletedWhen !== undefined && (typeof deletedWhen !== 'object' || Object.keys(deletedWhen ?? {}).length === 0)) {
    yield `deletedWhen must give a field's value, such as { op: 'D' }`;
  }
}

export function* settingFaults(settings: Settings, known: Readonly<Record<string, Setting>>): Iterable<string> {
  yield* unknownFields('settings', settings, Object.keys(known));
  for (const [setting, value] of Object.entries(settings)) {
    const expected = typeof value === 'string' ? known[setting]?.expected(value) : 'a string';
    if (expected !== undefined) yield `the setting ${setting} must be ${expected}`;
  }
}

function* roleFaults({ name, definition, stored, day, key, latestBy, thenBy, deletedWhen }: Table): Iterable<string> {
  if (name === rejectsTableOf(definition)) yield `the table name ${name} is kept for its rejects`;
  if (stored.every(isFromPath)) yield 'no column is from a field';
  if (day && !['timestamp', 'date'].includes(scalarType(day.type)))
    yield `its day, ${day.name}, must be a timestamp or a date`;
  for (const { name, type } of key) {
    if (['double', 'json'].includes(scalarType(type)))
      yield `${name} cannot be in the key: equal values of its type may be spelled differently`;
  }
  if ([latestBy ?? [], thenBy].flat().some(({ type }) => scalarType(type) === 'json'))
    yield `latestBy cannot be json, which has no order`;
  for (const { column, values } of deletedWhen) {
    if (column.from === FILE || column.from === REST || isFromPath(column))
      yield `deletedWhen cannot go by ${column.name}, which is no field`;
    for (const text of values) {
      const value = fieldParser(column.type, { settings: {} })({ text, kind: 'literal' });
      if (value instanceof Reject)
        yield `deletedWhen can never hold for ${column.name}: ${value.message.replace(/\.$/, '')}`;
    }
  }
}

/** What is wrong with a definition, apart from its settings. Modules are bundled without a type check, so this repeats some of the types. */
export function tableFaults(definition: TableDefinition): string[] {
  const faults = [...shapeFaults(definition)];
  return faults.length > 0
    ? faults
    : [roleFaults, columnRoleFaults, privacyFaults].flatMap((check) => [...check(tableOf(definition))]);
}
