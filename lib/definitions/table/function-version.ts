/* The version of a table with functions is that of its declarations, and then one word that stands for its code. */
import { digest, onlyAddsNullable, type Table, versionOf } from './table';

const STATED = ' version:';
const MODULE = ' module:';

const statedPart = ({ definition: { version } }: Table): string =>
  version === undefined ? '' : STATED + digest(version).toString('base64url', 0, 9);

export const statedVersionOf = (table: Table): string => versionOf(table) + statedPart(table);

/** For a table with functions and no stated version. */
export const withModuleHash = (version: string, hash: string): string => version + MODULE + hash;

/**
 * Whether the rows that were read under the version `earlier` can stay: the table has gained columns that allow null,
 * and a stated version has not changed. A module's hash says nothing here, since adding a column changes it.
 */
export function takesRowsOf(earlier: string, table: Table): boolean {
  const declarations = earlier.split(STATED)[0]!.split(MODULE)[0]!;
  const code = earlier.slice(declarations.length);
  if (code.startsWith(STATED) && code !== statedPart(table)) return false;
  return declarations !== versionOf(table) && onlyAddsNullable(declarations, table);
}
