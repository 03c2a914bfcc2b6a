import { createHash } from 'node:crypto';
import { bearsOnReading } from '../../engine/job-settings';
import { formatEntry } from '../../formats/registry';
import { type ColumnType, isNullable, scalarType } from '../../schema/columns';
import type { ColumnDefinition, TableDefinition } from './definition';

/** The `from` of a column that holds its file's key, and of one that holds the fields that no column takes. */
export const FILE = '$file';
export const REST = '*';

export interface TableColumn {
  readonly name: string;
  readonly type: ColumnType;
  /** A list has two or more. */
  readonly from: string | number | readonly (string | number)[];
  readonly nulls: readonly string[];
  readonly unit?: string | undefined;
}

/** Whether a row deletes its key, as decided when it was read. */
export const DELETED: TableColumn = { name: '$deleted', type: 'boolean', from: '', nulls: [] };
/** The first nine digits below the millisecond of a `latestBy` that is a timestamp. */
export const FINER: TableColumn = { name: '$finer', type: 'int', from: '', nulls: [] };
/** The rank of a record of a change feed, or 0 for one of a full load. */
export const RANK: TableColumn = { name: '$rank', type: 'bigint', from: '', nulls: [] };

export interface Condition {
  /** As `deletedWhen` has it: that of a column, or of a field. */
  readonly name: string;
  readonly column: TableColumn;
  readonly values: readonly string[];
}

/** A definition with its defaults filled in and its names resolved. */
export interface Table {
  readonly name: string;
  readonly definition: TableDefinition;
  /** Those of the table. */
  readonly columns: readonly TableColumn[];
  /** Those that mappers read and blocks hold: not the file's key, but also the fields that only mark a delete. */
  readonly stored: readonly TableColumn[];
  readonly day: TableColumn | undefined;
  readonly key: readonly TableColumn[];
  readonly latestBy: TableColumn | undefined;
  readonly deletedWhen: readonly Condition[];
  /** It has a key, and its format says of each record where it ranks and whether it deletes. */
  readonly takesChanges: boolean;
}

export const declarationOf = (declared: ColumnType | ColumnDefinition): ColumnDefinition =>
  typeof declared === 'object' && declared !== null ? declared : { type: declared };

const unlisted = <T>(given: T | readonly T[]): T | readonly T[] =>
  Array.isArray(given) && given.length === 1 ? given[0] : given;

export function tableOf(definition: TableDefinition): Table {
  const columns = Object.entries(definition.columns).map(([name, declared]): TableColumn => {
    const { type, from = name, nulls = definition.nulls ?? [], unit } = declarationOf(declared);
    return { name, type, from: unlisted(from), nulls: [...nulls].sort(), unit };
  });
  const named = (name: string | undefined): TableColumn | undefined => columns.find((column) => column.name === name);
  const deletedWhen = Object.entries(definition.deletedWhen ?? {}).map(
    ([name, values]): Condition => ({
      name,
      column: named(name) ?? { name: markerName(name), type: 'string?', from: name, nulls: [] },
      values: [values].flat().map(String).sort(),
    }),
  );
  return {
    name: definition.name.replaceAll('-', '_'),
    definition,
    columns,
    stored: [...new Set([...columns, ...deletedWhen.map(({ column }) => column)])].filter(({ from }) => from !== FILE),
    day: named(definition.day),
    key: (definition.key ?? []).map((name) => named(name)!),
    latestBy: named(definition.latestBy),
    deletedWhen,
    takesChanges: definition.key !== undefined && formatEntry(definition.format).ranks !== undefined,
  };
}

/** The columns of a batch and of a block: the stored ones, and then those that the mapper derives. */
export const blockColumnsOf = ({ stored, deletedWhen, latestBy, takesChanges }: Table): TableColumn[] => [
  ...stored,
  ...(deletedWhen.length > 0 || takesChanges ? [DELETED] : []),
  ...(takesChanges ? [RANK] : []),
  ...(latestBy && scalarType(latestBy.type) === 'timestamp' ? [FINER] : []),
];

/** The name under which blocks hold a field of `deletedWhen` that is not a column. */
export const markerName = (field: string): string => `deletedWhen.${field}`;

/** Whether every record needs the column, even one that deletes its key. */
export const isEssential = (
  { definition, key, latestBy, deletedWhen, takesChanges }: Table,
  column: TableColumn,
): boolean =>
  (deletedWhen.length === 0 && !takesChanges) ||
  key.includes(column) ||
  (column === latestBy && formatEntry(definition.format).ranks !== 'records') ||
  deletedWhen.some((condition) => condition.column === column);

export const digest = (value: unknown): Buffer => createHash('sha256').update(JSON.stringify(value)).digest();

const shortHash = (value: unknown): string => digest(value).toString('base64url', 0, 6);

const columnHash = ({ name, type, from, nulls, unit }: TableColumn): string =>
  shortHash([name, type, from, nulls, ...(unit ? [unit] : [])]) + (isNullable(type) ? '?' : '');

/**
 * A hash of all that is declared besides the columns, and then one of each column, with `?` if it allows null. It
 * leaves out what changes no row's values, such as the order of the columns. Manifests store it, so it must stay.
 */
export function versionOf({ definition, columns, deletedWhen }: Table): string {
  const { format, records, day, key, latestBy, settings = {} } = definition;
  const conditions = deletedWhen.map(({ column, values }) => [column.name, values]).sort();
  const reading = Object.entries(settings).filter(([name]) => bearsOnReading(name));
  const whole = shortHash([format, records, day, key, latestBy, conditions, reading.sort()]);
  const parts = columns.map(columnHash);
  return [`table:${whole}`, ...parts.sort()].join(' ');
}

/** Whether the table differs from the version `earlier` only by new columns that allow null. */
export function onlyAddsNullable(earlier: string, table: Table): boolean {
  const before = new Set(earlier.split(' '));
  const isOld = (column: TableColumn): boolean => before.has(columnHash(column));
  // A new column may take a field that `deletedWhen` already went by.
  const deletedWhen = table.deletedWhen.map(({ name, column, values }) => ({
    name,
    column: isOld(column) || column.from !== name ? column : { ...column, name: markerName(name) },
    values,
  }));
  return (
    table.columns.every((column) => isOld(column) || isNullable(column.type)) &&
    versionOf({ ...table, columns: table.columns.filter(isOld), deletedWhen }) === earlier
  );
}

/** The name of a table's only source. */
export const TABLE_SOURCE = 'rows';
