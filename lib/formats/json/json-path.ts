/* Follows paths through parsed JSON. */
import { isDeepStrictEqual } from 'node:util';
import type { ColumnName } from '../chosen-columns';
import { FieldPath, firstValue, type Tree } from '../field-path';

/** The value that a record has at some path, or undefined. Throws `Reject` where two keys claim a step. */
export type JsonPath = (record: unknown) => unknown;

type Parent = Readonly<Record<string, unknown>>;

const isObject = (value: unknown): value is Parent =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const PARSED: Tree<unknown> = {
  member(parent: unknown, name: string): unknown {
    if (Array.isArray(parent)) return /^\d+$/.test(name) ? parent[Number(name)] : undefined;
    return isObject(parent) && Object.hasOwn(parent, name) ? parent[name] : undefined;
  },
  names: (parent: unknown): string[] => (isObject(parent) ? Object.keys(parent) : []),
  merge: isDeepStrictEqual,
};

export function jsonPath(text: string): JsonPath {
  const path = new FieldPath(text);
  return (record: unknown): unknown => path.find(PARSED, record);
}

const placePath =
  (place: number): JsonPath =>
  (record: unknown): unknown =>
    (record as Parent)[place] ?? Object.values(record as Parent)[place - 1];

const isNull = (value: unknown): boolean => value === null;

/** The first of the columns in which a record has a value. A place counts the record's own keys. */
export function columnsPath(columns: readonly ColumnName[]): JsonPath {
  const paths = columns.map((column) => (typeof column === 'number' ? placePath(column) : jsonPath(column)));
  if (paths.length < 2) return paths[0] ?? ((): null => null);
  return (record: unknown): unknown => firstValue(paths, (path) => path(record), isNull);
}
