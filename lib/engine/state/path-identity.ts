import { pathValuesOf } from '../../path-template';
import type { Job } from '../job';
import { pathOf, sourceOf, type Version } from './files';

/* Equal bytes give other rows under other path values, so a content is only recognised under the same ones. */

type Sources = Pick<Job, 'sources'>;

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
  return `\0${JSON.stringify(Object.keys(today).map((name) => values[name]))}`;
}
