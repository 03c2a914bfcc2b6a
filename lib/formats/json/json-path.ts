/*
 * Paths into records, such as `items[0].sku`. `jsonPath` follows one through a parsed object. A table's `FieldPicker`
 * follows the same splits through a record's names, so that numbers keep their digits.
 */
import { Reject, shown } from '../../schema/reject';
import type { ColumnName } from '../chosen-columns';
import { looseName } from '../field-names';

/** The value that a record has at some path, or undefined. Throws `Reject` where two keys claim a step. */
export type JsonPath = (record: unknown) => unknown;

type Parent = Readonly<Record<string, unknown>>;

const isParent = (value: unknown): value is Parent =>
  Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]';

/** Records repeat their keys. The bound is for those that do not. */
const MAX_KNOWN_KEYS = 10_000;
const looseKeys = new Map<string, string>();

function looseKey(key: string): string {
  let loose = looseKeys.get(key);
  if (loose === undefined) {
    if (looseKeys.size >= MAX_KNOWN_KEYS) looseKeys.clear();
    loose = looseName(key);
    looseKeys.set(key, loose);
  }
  return loose;
}

/** A key that is spelled exactly outranks those that are spelled loosely, which must agree with one another. */
function member(parent: Parent, name: string): unknown {
  if (Array.isArray(parent)) return /^\d+$/.test(name) ? parent[Number(name)] : undefined;
  if (Object.hasOwn(parent, name)) return parent[name];
  const wanted = looseKey(name);
  let found: string | undefined;
  for (const key in parent) {
    if (looseKey(key) !== wanted) continue;
    if (found !== undefined && parent[found] !== parent[key]) {
      throw new Reject('malformed', `both ${shown(found)} and ${shown(key)} could be ${name}. Name one exactly.`);
    }
    found = key;
  }
  return found === undefined ? undefined : parent[found];
}

/** `items[0].sku` and `items.0.sku` are the same path. */
const dotted = (path: string): string => path.replace(/\[(\d+)\]/g, '.$1');

/**
 * The ways to split a path into a first key and the rest, shortest key first. Keys may hold dots, as in
 * `{"http.status": 200}`, so `a.b[0]` gives `a` and `b.0`, then `a.b` and `0`.
 */
export function splitsOf(path: string): [key: string, rest: string][] {
  const text = dotted(path);
  return [...text.matchAll(/\./g)].map(({ index }) => [text.slice(0, index), text.slice(index + 1)]);
}

/** A path with only dots between its steps, and without the `$.` that JSONPath starts with. */
export const plainPath = (path: string): string => dotted(path.replace(/^\$\./, ''));

function nestedPath(path: string): JsonPath {
  const splits = splitsOf(path);
  // Made on first use, since a path of n steps has 2^n readings.
  const rests: JsonPath[] = [];
  return (parent: unknown): unknown => {
    if (!isParent(parent)) return undefined;
    for (let at = 0; at < splits.length; at++) {
      const child = member(parent, splits[at]![0]);
      if (child === undefined) continue;
      rests[at] ??= nestedPath(splits[at]![1]);
      const value = rests[at]!(child);
      if (value !== undefined) return value;
    }
    return member(parent, path);
  };
}

export function jsonPath(path: string): JsonPath {
  const nested = nestedPath(plainPath(path));
  return (record: unknown): unknown =>
    Object.hasOwn(record as Parent, path) ? (record as Parent)[path] : nested(record);
}

const placePath =
  (place: number): JsonPath =>
  (record: unknown): unknown =>
    (record as Parent)[place] ?? Object.values(record as Parent)[place - 1];

/** The first of the columns in which a record has a value. A place counts the record's own keys. */
export function columnsPath(columns: readonly ColumnName[]): JsonPath {
  const paths = columns.map((column) => (typeof column === 'number' ? placePath(column) : jsonPath(column)));
  if (paths.length === 1) return paths[0]!;
  return (record: unknown): unknown => {
    let found: unknown = paths.length === 0 ? null : undefined;
    for (const path of paths) {
      const value = found === undefined || found === null ? path(record) : undefined;
      if (value !== undefined) found = value;
    }
    return found;
  };
}
