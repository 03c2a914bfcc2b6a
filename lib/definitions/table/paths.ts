/* A table's `path`, and its columns that are from `$path`. */

import type { PathTypes } from '../../engine/job';
import { withoutCodecSuffix } from '../../formats/codecs';
import { PathTemplate, templateFault } from '../../path-template';
import { isText, scalarType } from '../../schema/columns';
import { withNearest } from '../unknown-names';
import type { TableDefinition } from './definition';
import type { Table, TableColumn } from './table';

export const PATH = '$path.';

/** The name in `from: '$path.name'`, or undefined for any other `from`. */
export const pathNameOf = (from: unknown): string | undefined =>
  typeof from === 'string' && from.startsWith(PATH) ? from.slice(PATH.length) : undefined;

export const isFromPath = ({ from }: Pick<TableColumn, 'from'>): boolean => pathNameOf(from) !== undefined;

export const templateOf = ({ path }: Pick<TableDefinition, 'path'>): PathTemplate | undefined =>
  path === undefined ? undefined : new PathTemplate(withoutCodecSuffix(path));

/** The names of the path values that tell the table's files apart. */
export const pathKeysOf = ({ stored, definition: { snapshot } }: Table): string[] =>
  [
    ...new Set([
      ...stored.flatMap(({ from }) => pathNameOf(from) ?? []),
      ...(snapshot ? [snapshot.latest, ...(snapshot.per ?? [])] : []),
    ]),
  ].sort();

/** A timestamp depends on settings, and a value that columns take in different ways may differ in one of them. Those compare as text. */
export function pathTypesOf({ stored }: Table): PathTypes {
  const columns = stored.filter(isFromPath);
  const readingOf = ({ type, nulls, unit }: TableColumn): string => JSON.stringify([scalarType(type), nulls, unit]);
  const typed = columns.filter(
    (column) =>
      !isText(column.type) &&
      scalarType(column.type) !== 'timestamp' &&
      columns.every((other) => other.from !== column.from || readingOf(other) === readingOf(column)),
  );
  return Object.fromEntries(typed.map(({ from, type, nulls, unit }) => [pathNameOf(from), { type, nulls, unit }]));
}

/** Whether the template leaves room for a folder `name=value`. */
export const mayHaveFolder = (template: string, name: string): boolean =>
  template.endsWith('**') ||
  template
    .split('/')
    .slice(0, -1)
    .some((folder) => folder.includes('*') || folder.startsWith(`${name}=`));

export function* pathFaults({ path, columns }: TableDefinition): Iterable<string> {
  const fault = path === undefined ? undefined : templateFault(path);
  if (fault) yield `its path ${fault}`;
  const template = fault ? undefined : templateOf({ ...(path !== undefined && { path }) });
  for (const [column, declared] of Object.entries(columns ?? {})) {
    const from = typeof declared === 'object' ? declared?.from : undefined;
    const name = pathNameOf(from);
    if (from === '$path' || name === '')
      yield `${column} must name a part of the path, as in '${PATH}region'. For all of it, use '$file'`;
    else if (name && template && !template.names.includes(name) && !mayHaveFolder(template.text, name))
      yield `${column} is from the path's ${withNearest(name, template.names)}, which is no {name} in its path`;
  }
}

/** What decides a column's values besides its own declaration: the template, if that names its part. */
export function templateBehind(
  { from }: Pick<TableColumn, 'from'>,
  definition: Pick<TableDefinition, 'path'>,
): string | undefined {
  const [name, template] = [pathNameOf(from), templateOf(definition)];
  return name !== undefined && template?.names.includes(name) ? template.text : undefined;
}
