import { createHash } from 'node:crypto';
import { bearsOnReading } from '../../engine/job-settings';
import { formatEntry } from '../../formats/registry';
import { type ColumnType, isNullable, scalarType } from '../../schema/columns';
import type { ColumnDefinition, TableDefinition } from './definition';
import { templateBehind } from './paths';

/** The `from` of a column that holds its file's key, and of one that holds the fields that no column takes. */
export const FILE = '$file';
export const REST = '*';
/** The `from` of a column that holds its record's byte offset. */
export const OFFSET = '$offset';

/** How paths name the element of the list that `explode` names. */
export const elementName = (explode: string): string => `${explode}[]`;

export const isInElement = (explode: string, source: string | number): boolean =>
  String(source).startsWith(elementName(explode));

export interface TableColumn {
  readonly name: string;
  readonly formerName?: string | undefined;
  readonly type: ColumnType;
  /** A list has two or more. */
  readonly from: string | number | readonly (string | number)[];
  readonly nulls: readonly string[];
  readonly unit?: string | undefined;
  /** The table's `path`, if the column's value comes from it. */
  readonly template?: string | undefined;
}

/** The name by which blocks, versions and the manifest know a column. A rename leaves it, and so all of those, unchanged. */
export const storedName = ({ name, formerName }: TableColumn): string => formerName ?? name;

/** Whether a row deletes its key, as decided when it was read. */
export const DELETED: TableColumn = { name: '$deleted', type: 'boolean', from: '', nulls: [] };
/** The first nine digits below the millisecond of the first timestamp in `latestBy`. */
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
  /** The first column of `latestBy`, and the others. */
  readonly latestBy: TableColumn | undefined;
  readonly thenBy: readonly TableColumn[];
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
    const {
      type,
      formerName,
      from = formerName ?? name,
      nulls = definition.nulls ?? [],
      unit,
    } = declarationOf(declared);
    const template = templateBehind({ from }, definition);
    return { name, formerName, type, from: unlisted(from), nulls: [...nulls].sort(), unit, template };
  });
  const named = (name: string | undefined): TableColumn | undefined => columns.find((column) => column.name === name);
  const deletedWhen = Object.entries(definition.deletedWhen ?? {}).map(
    ([name, values]): Condition => ({
      name,
      column: named(name) ?? { name: markerName(name), type: 'string?', from: name, nulls: [] },
      values: [values].flat().map(String).sort(),
    }),
  );
  const [latestBy, ...thenBy] = [definition.latestBy ?? []].flat().map((name) => named(name)!);
  return {
    name: definition.name.replaceAll('-', '_'),
    definition,
    columns,
    stored: [...new Set([...columns, ...deletedWhen.map(({ column }) => column)])].filter(({ from }) => from !== FILE),
    day: named(definition.day),
    key: (definition.key ?? []).map((name) => named(name)!),
    latestBy,
    thenBy,
    deletedWhen,
    takesChanges: definition.key !== undefined && formatEntry(definition.format).ranks !== undefined,
  };
}

/** The column whose digits below the millisecond `FINER` holds. */
export const finerOwnerOf = ({ latestBy, thenBy }: Table): TableColumn | undefined =>
  [latestBy ?? [], thenBy].flat().find(({ type }) => scalarType(type) === 'timestamp');

/** The columns of a batch and of a block: the stored ones, and then those that the mapper derives. */
export const blockColumnsOf = (table: Table): TableColumn[] => [
  ...table.stored,
  ...(table.deletedWhen.length > 0 || table.takesChanges ? [DELETED] : []),
  ...(table.takesChanges ? [RANK] : []),
  ...(finerOwnerOf(table) ? [FINER] : []),
];

/** The name under which blocks hold a field of `deletedWhen` that is not a column. */
export const markerName = (field: string): string => `deletedWhen.${field}`;

/** Whether every record needs the column, even one that deletes its key. */
export const isEssential = (
  { definition, key, latestBy, thenBy, deletedWhen, takesChanges }: Table,
  column: TableColumn,
): boolean =>
  (deletedWhen.length === 0 && !takesChanges) ||
  key.includes(column) ||
  ((column === latestBy || thenBy.includes(column)) && formatEntry(definition.format).ranks !== 'records') ||
  deletedWhen.some((condition) => condition.column === column);

export const digest = (value: unknown): Buffer => createHash('sha256').update(JSON.stringify(value)).digest();

const shortHash = (value: unknown): string => digest(value).toString('base64url', 0, 6);

const columnHash = ({ name, formerName, type, from, nulls, unit, template }: TableColumn): string =>
  shortHash([formerName ?? name, type, from, nulls, ...(unit ? [unit] : []), ...(template ? [{ template }] : [])]) +
  (isNullable(type) ? '?' : '');

/**
 * A hash of all that is declared besides the columns, and then one of each column, with `?` if it allows null. It
 * leaves out what changes no row's values, such as the order of the columns. Manifests store it, so it must stay.
 */
export function versionOf(table: Table): string {
  const { definition, columns, deletedWhen } = table;
  const { format, explode, settings = {} } = definition;
  const records = explode === undefined ? definition.records : [definition.records, explode];
  const day = table.day && storedName(table.day);
  const key = definition.key && table.key.map(storedName);
  const latestBy = table.latestBy && unlisted([table.latestBy, ...table.thenBy].map(storedName));
  const conditions = deletedWhen.map(({ column, values }) => [storedName(column), values]).sort();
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
    column:
      isOld(column) || column.from !== name ? column : { ...column, name: markerName(name), formerName: undefined },
    values,
  }));
  return (
    table.columns.every((column) => isOld(column) || isNullable(column.type)) &&
    versionOf({ ...table, columns: table.columns.filter(isOld), deletedWhen }) === earlier
  );
}

/** The name of a table's only source. */
export const TABLE_SOURCE = 'rows';
