import { pathValuesOf } from '../../path-template';
import { decimalOf, scalarType } from '../../schema/columns';
import { unitsOf } from '../../schema/numbers';
import { fieldParser, type Parsed } from '../../schema/parse-field';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { Job, PathType, PathTypes } from '../job';
import { pathOf, sourceOf, type Version } from './files';

/* Equal bytes give other rows under other path values, so a content is only recognised under the same ones. */

type Sources = Pick<Job, 'sources'>;

type PathParser = (text: string) => Parsed | null | Reject;

/** Reads a path value as its column does. A decimal becomes a number of units, so that it compares. */
export function pathParser(column: PathType, settings: Settings): PathParser {
  const parse = fieldParser(column.type, { ...column, settings: { ...settings, 'decimal-mark': 'point' } });
  return (text) => {
    const value = parse({ text, kind: 'bare' });
    const isDecimal = typeof value === 'string' && scalarType(column.type) === 'decimal';
    return isDecimal ? unitsOf(value, decimalOf(column.type))! : value;
  };
}

const parsers = new WeakMap<PathType, PathParser>();

/** Equal for two paths whose values of these names are equal. A value that cannot be parsed without settings stays text. */
export function comparable(
  names: readonly string[],
  textOf: (name: string) => string | null | undefined,
  types: PathTypes = {},
): string {
  const values = names.map((name) => {
    const text = textOf(name);
    if (typeof text !== 'string' || !Object.hasOwn(types, name)) return text;
    const column = types[name]!;
    if (!parsers.has(column)) parsers.set(column, pathParser(column, {}));
    const value = parsers.get(column)!(text);
    return value instanceof Reject ? text : value === null ? null : [String(value)];
  });
  return JSON.stringify(values);
}

/** What a version stores of its path: the value of each of its source's `pathKeys`. */
export function keyValuesOf({ sources }: Sources, key: string): Pick<Version, 'pathValues'> {
  const { pathTemplate, pathKeys = [] } = sources[sourceOf(key)] ?? {};
  if (pathKeys.length === 0) return {};
  const values = pathValuesOf(pathTemplate, pathOf(key));
  return { pathValues: Object.fromEntries(pathKeys.map((name) => [name, values?.get(name) ?? null])) };
}

/**
 * Equal for two files that may be one. It is empty for a source without `pathKeys`. Stored values come first, since
 * the template may have been edited together with the layout of the input.
 */
export function pathIdentity(job: Sources, { key, pathValues }: Pick<Version, 'key' | 'pathValues'>): string {
  const today = keyValuesOf(job, key).pathValues;
  if (today === undefined) return '';
  const values = { ...today, ...pathValues };
  return `\0${comparable(Object.keys(today), (name) => values[name], job.sources[sourceOf(key)]!.pathTypes)}`;
}
