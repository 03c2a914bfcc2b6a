import { type ColumnType, type DecimalType, isColumnType, scalarType, TYPE_NAMES } from '../../schema/columns';
import type { Field } from '../../schema/field';
import {
  BASE_TYPES,
  type NamedField,
  parseValue,
  type RestrictedType,
  type RestrictedValues,
} from '../../schema/job-fields';
import { fieldParser } from '../../schema/parse-field';
import { Reject } from '../../schema/reject';
import { dayText } from '../../schema/time-zone';
import type { Settings } from '../../setting';

interface FieldValues extends RestrictedValues {
  string: string;
  int: number;
  /** A bigint beyond 2^53. */
  bigint: number | bigint;
  double: number;
  boolean: boolean;
  /** Milliseconds since 1970, in any year. */
  timestamp: number;
  /** YYYY-MM-DD. */
  date: string;
  /** JSON text. */
  json: string;
}

type RequiredKind = keyof FieldValues | DecimalType;

/** A trailing `?` allows a blank, which becomes null. */
export type FieldKind = RequiredKind | `${RequiredKind}?`;

export type Fields = Readonly<Record<string, FieldKind>>;

/** A decimal is text with all its places, such as `-12.30`. */
type RequiredValue<K> = K extends keyof FieldValues ? FieldValues[K] : string;

export type RecordOf<F extends Fields> = {
  readonly [Name in keyof F]: F[Name] extends `${infer K}?` ? RequiredValue<K> | null : RequiredValue<F[Name]>;
};

export type ReadField = (field: Field | null) => unknown;

/** A declared field, as a column of delimited text and as a field of any other format. */
export interface DeclaredField {
  readonly column: NamedField;
  readonly isTime: boolean;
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
      if (value instanceof Reject) return new Reject(value.reason, `${name}: ${value.message}`, value.needsSetting);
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
  return { column: { name, kind, optional, parse }, isTime: scalar === 'timestamp' || scalar === 'date', reader };
}

export const declaredFields = (fields: Fields): DeclaredField[] =>
  Object.entries(fields).map(([name, declared]) => {
    const optional = String(declared).endsWith('?');
    const kind = String(declared).replace(/\?$/, '') as RestrictedType;
    if (Object.hasOwn(BASE_TYPES, kind)) return restrictedField({ name, kind, optional });
    if (isColumnType(declared)) return typedField(name, declared, optional);
    const known = [...Object.keys(BASE_TYPES), ...TYPE_NAMES].join(', ');
    throw new Error(`the field ${name} is "${declared}", and must be one of ${known}.`);
  });
