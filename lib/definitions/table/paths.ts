/* A table's `path`, and its columns that are from `$path`. */
import { withoutCodecSuffix } from '../../formats/codecs';
import { PathTemplate, templateFault } from '../../path-template';
import type { TableDefinition } from './definition';
import type { Table } from './table';

const PATH = '$path.';

/** The name in `from: '$path.name'`, or undefined for any other `from`. */
export const pathNameOf = (from: unknown): string | undefined =>
  typeof from === 'string' && from.startsWith(PATH) ? from.slice(PATH.length) : undefined;

export const templateOf = ({ path }: Pick<TableDefinition, 'path'>): PathTemplate | undefined =>
  path === undefined ? undefined : new PathTemplate(withoutCodecSuffix(path));

/** The names of the path values that tell the table's files apart. */
export const pathKeysOf = ({ stored }: Table): string[] =>
  [...new Set(stored.flatMap(({ from }) => pathNameOf(from) ?? []))].sort();

export function* pathFaults({ path }: TableDefinition): Iterable<string> {
  const fault = path === undefined ? undefined : templateFault(path);
  if (fault) yield `its path ${fault}`;
}
