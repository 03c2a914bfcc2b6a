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
  readonly isPrivate?: boolean | undefined;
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
  /** Those of the table: the declared ones that are not private, and then the computed ones. */
  readonly columns: readonly TableColumn[];
  /** Those of the `row` that functions are given. */
  readonly declared: readonly TableColumn[];
  readonly computed: readonly TableColumn[];
  /** Those that mappers read from fields: not the file's key, but also the fields that only mark a delete. */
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
  const declared = Object.entries(definition.columns).map(([name, given]): TableColumn => {
    const {
      type,
      formerName,
      from = formerName ?? name,
      nulls = definition.nulls ?? [],
      unit,
      private: isPrivate,
    } = declarationOf(given);
    const template = templateBehind({ from }, definition);
    return { name, formerName, type, from: unlisted(from), nulls: [...nulls].sort(), unit, template, isPrivate };
  });
  const computed = Object.entries(definition.computed ?? {}).map(
    ([name, { type, formerName }]): TableColumn => ({
      name,
      formerName,
      type,
      from: `$computed.${formerName ?? name}`,
      nulls: [],
    }),
  );
  const columns = [...declared, ...computed];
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
    columns: columns.filter(({ isPrivate }) => !isPrivate),
    declared,
    computed,
    stored: [...new Set([...declared, ...deletedWhen.map(({ column }) => column)])].filter(({ from }) => from !== FILE),
    day: named(definition.day),
    key: (definition.key ?? []).map((name) => named(name)!),
    latestBy,
    thenBy,
    deletedWhen,
    takesChanges: definition.key !== undefined && formatEntry(definition.format).ranks !== undefined,
  };
}

/** The column whose digits below the millisecond `FINER` holds. */
export const finerOwnerOf = ({ latestBy, thenBy, computed }: Table): TableColumn | undefined =>
  [latestBy ?? [], thenBy]
    .flat()
    .find((column) => scalarType(column.type) === 'timestamp' && !computed.includes(column));

export const hasFunctions = ({ where, computed }: TableDefinition): boolean =>
  where !== undefined || Object.keys(computed ?? {}).length > 0;

/** The columns of a batch: the stored ones, and then those that the mapper derives. */
export const batchColumnsOf = (table: Table): TableColumn[] => [
  ...table.stored,
  ...table.computed,
  ...(table.deletedWhen.length > 0 || table.takesChanges || (table.key.length > 0 && table.definition.where)
    ? [DELETED]
    : []),
  ...(table.takesChanges ? [RANK] : []),
  ...(finerOwnerOf(table) ? [FINER] : []),
];

/** A private column never leaves the batch. */
export const blockColumnsOf = (table: Table): TableColumn[] =>
  batchColumnsOf(table).filter(({ isPrivate }) => !isPrivate);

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

const columnHash = ({ name, formerName, type, from, nulls, unit, template, isPrivate }: TableColumn): string =>
  shortHash([
    formerName ?? name,
    type,
    from,
    nulls,
    ...(unit ? [unit] : []),
    ...(template ? [{ template }] : []),
    ...(isPrivate ? [true] : []),
  ]) + (isNullable(type) ? '?' : '');

/**
 * A hash of all that is declared besides the columns, and then one of each column, with `?` if it allows null. It
 * leaves out what changes no row's values, such as the order of the columns. Manifests store it, so it must stay.
 */
export function versionOf(table: Table): string {
  const { definition, declared, computed, deletedWhen } = table;
  const { where, format, explode, settings = {} } = definition;
  const records = explode === undefined ? definition.records : [definition.records, explode];
  const day = table.day && storedName(table.day);
  const key = definition.key && table.key.map(storedName);
  const latestBy = table.latestBy && unlisted([table.latestBy, ...table.thenBy].map(storedName));
  const conditions = deletedWhen.map(({ column, values }) => [storedName(column), values]).sort();
  const reading = Object.entries(settings).filter(([name]) => bearsOnReading(name));
  const whole = shortHash([
    format,
    records,
    day,
    key,
    latestBy,
    conditions,
    reading.sort(),
    ...(where ? ['where'] : []),
  ]);
  const parts = [...declared, ...computed].map(columnHash);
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
    [...table.declared, ...table.computed].every((column) => isOld(column) || isNullable(column.type)) &&
    versionOf({
      ...table,
      declared: table.declared.filter(isOld),
      computed: table.computed.filter(isOld),
      deletedWhen,
    }) === earlier
  );
}

/** The name of a table's only source. */
export const TABLE_SOURCE = 'rows';
