import { checkChosenColumns, chosenColumns } from '../../formats/chosen-columns';
import type { FileShard, Format, RecordHandler, RecordLog } from '../../formats/format';
import { delimited } from '../../formats/layout/delimited';
import type { FieldFormat, FieldRecord } from '../../formats/records';
import { type FormatName, loadFormat } from '../../formats/registry';
import { type ColumnType, isColumnType, scalarType, TYPE_NAMES } from '../../schema/columns';
import type { Field } from '../../schema/field';
import {
  BASE_TYPES,
  type Fields,
  type NamedField,
  parseValue,
  type RecordOf,
  type RestrictedType,
} from '../../schema/job-fields';
import { fieldParser } from '../../schema/parse-field';
import { orThrow, Reject } from '../../schema/reject';
import { dayText } from '../../schema/time-zone';
import { columnsSetting, type Settings } from '../../setting';
import { type ColumnSources, FieldPicker, kindOf } from '../table/map/field-picker';
import type { Input } from './definition';
import { inputOf, type ReadableInput } from './inputs';

type ReadField = (field: Field | null) => unknown;

/** A declared field, as a column of delimited text and as a field of any other format. */
interface DeclaredField {
  readonly column: NamedField;
  readonly isTime: boolean;
  readonly kind: ColumnSources['kind'];
  /** The function that it makes returns the value or a `Reject`. */
  reader(settings: Settings): ReadField;
}

function restrictedField(column: NamedField): DeclaredField {
  const nested = new Reject(
    'malformed',
    `the ${column.name} is an element or a list, not one value. Declare it as json.`,
  );
  return {
    column,
    isTime: column.kind === 'time',
    kind: column.kind === 'time' ? 'time' : undefined,
    reader: (settings) => (field) =>
      field?.kind === 'nested' ? nested : parseValue(column, field?.text ?? '', '', settings),
  };
}

function typedField(name: string, type: ColumnType, optional: boolean): DeclaredField {
  const scalar = scalarType(type);
  const reader = (settings: Settings): ReadField => {
    const parse = fieldParser(type, { settings });
    return (field) => {
      const value = parse(field);
      if (value instanceof Reject) return value.inColumn(name);
      return scalar === 'date' && value !== null ? dayText(value as number) : value;
    };
  };
  let latest: { settings: Settings; read: ReadField } | undefined;
  const parse = (text: string, settings: Settings): unknown => {
    if (latest?.settings !== settings) latest = { settings, read: reader(settings) };
    return latest.read({ text, kind: 'bare' });
  };
  // To the search for a header and a delimiter, a count is anything that is neither free text nor a time.
  const kind = scalar === 'string' || scalar === 'json' ? 'text' : scalar === 'timestamp' ? 'time' : 'count';
  return {
    column: { name, kind, optional, parse },
    isTime: scalar === 'timestamp' || scalar === 'date',
    kind: kindOf(type),
    reader,
  };
}

const declaredFields = (fields: Fields): DeclaredField[] =>
  Object.entries(fields).map(([name, declared]) => {
    const optional = String(declared).endsWith('?');
    const kind = String(declared).replace(/\?$/, '') as RestrictedType;
    if (Object.hasOwn(BASE_TYPES, kind)) return restrictedField({ name, kind, optional });
    if (isColumnType(declared)) return typedField(name, declared, optional);
    const known = [...Object.keys(BASE_TYPES), ...TYPE_NAMES].join(', ');
    throw new Error(`the field ${name} is "${declared}", and must be one of ${known}.`);
  });

function typedInput<R>(format: Format<unknown>, fields: readonly DeclaredField[]): ReadableInput<R> {
  const times = fields.filter(({ isTime }) => isTime).map(({ column }) => column.name);
  return {
    ...inputOf<R>(format),
    holdsTime: (raw, time) => times.some((name) => (raw as Record<string, unknown>)[name] === time),
  };
}

/** Delimited text in any common dialect. A header may reorder the fields; without one they come in this order. */
export function csv<const F extends Fields>(fields: F): Input<RecordOf<F>> {
  const declared = declaredFields(fields);
  const columns = Object.fromEntries(declared.map(({ column }) => [column.name, column]));
  return typedInput(delimited(columns, { usual: 'comma' }), declared);
}

/** The records of a format of named fields, as objects of the declared ones. */
function withDeclaredFields(format: FieldFormat, fields: readonly DeclaredField[]): Format<RecordHandler<object>> {
  const columns = fields.map(({ column: { name, optional } }) => ({ name, mayLack: optional === true }));
  return {
    summary: `${format.summary}: ${columns.map(({ name }) => name).join(', ')}`,
    detect: format.detect,
    checkColumns: (value: string): string | undefined => checkChosenColumns(value, columns),
    read(shard: FileShard, handler: RecordHandler<object>, log: RecordLog): Promise<void> {
      const chosen = chosenColumns(columnsSetting(shard.settings, shard.file.source).value);
      const picker = new FieldPicker(
        columns.map(({ name }, column) => ({
          column,
          sources: chosen.get(name) ?? [name],
          kind: fields[column]!.kind,
        })),
      );
      const readers = fields.map(({ reader }) => reader(shard.settings));
      const picked = new Array<Field | null>(fields.length);
      const record = (raw: FieldRecord): 'skipped' | undefined => {
        picker.pick(raw, picked.fill(null), false, () => undefined);
        const values: Record<string, unknown> = {};
        for (let at = 0; at < readers.length; at++) values[columns[at]!.name] = orThrow(readers[at]!(picked[at]!));
        return handler.record(values);
      };
      return format.read(shard, { record }, log);
    },
  };
}

/** An input of any format of the registry. */
function namedInput<R>(name: FormatName, fields: Fields, records?: string): Input<R> {
  const { reader, fieldTypes } = loadFormat(name);
  const known = fieldTypes && Object.keys(fieldTypes);
  const unknown = known && Object.keys(fields).find((field) => !known.includes(field) && !/^extra_\d+$/.test(field));
  if (known && unknown !== undefined) throw new Error(`the log has no field ${unknown}. It has ${known.join(', ')}.`);
  const declared = declaredFields(fields);
  return typedInput(withDeclaredFields(reader({ records }), declared), declared);
}

/** The elements called `record`. A field is a child or an attribute of its name, which may be a dotted path. */
export function xml<const F extends Fields>(record: string, fields: F): Input<RecordOf<F>> {
  if (typeof record !== 'string' || !/^[\p{L}_][\p{L}\p{N}_.-]*$/u.test(record)) {
    throw new Error('xml takes the name of the record elements, without a prefix, and then the fields.');
  }
  return namedInput('xml', fields, record);
}

/** These fields of the access logs of Apache and nginx. */
export const combinedLog = <const F extends Fields>(fields: F): Input<RecordOf<F>> =>
  namedInput('combined-log', fields);

/** These fields of the access logs of an Application Load Balancer. */
export const albLog = <const F extends Fields>(fields: F): Input<RecordOf<F>> => namedInput('alb', fields);
