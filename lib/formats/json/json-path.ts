import { Reject, shown } from '../../schema/reject';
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

/** `artists[0].name` and `artists.0.name` are one path. */
export const stepsOf = (path: string): string[] =>
  path
    .replace(/^\$\./, '')
    .replace(/\[(\d+)\]/g, '.$1')
    .split('.');

/** Keys may hold dots themselves, as in `{"http.status": 200}`, so each way to group the steps is a path. */
function pathFrom(steps: readonly string[]): JsonPath {
  const paths: JsonPath[] = [];
  paths[steps.length] = (value: unknown): unknown => value;
  for (let first = steps.length - 1; first >= 0; first--) {
    const names = steps.slice(first).map((_, more) => steps.slice(first, first + more + 1).join('.'));
    paths[first] = (parent: unknown): unknown => {
      if (!isParent(parent)) return undefined;
      for (let more = 0; more < names.length; more++) {
        const child = member(parent, names[more]!);
        const value = child === undefined ? undefined : paths[first + more + 1]!(child);
        if (value !== undefined) return value;
      }
      return undefined;
    };
  }
  return paths[0]!;
}

export function jsonPath(path: string): JsonPath {
  const nested = pathFrom(stepsOf(path));
  return (record: unknown): unknown =>
    Object.hasOwn(record as Parent, path) ? (record as Parent)[path] : nested(record);
}
