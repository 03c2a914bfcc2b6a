/* Decides how the rows of a block, which any earlier definition may have read, become rows of the table as it is now. */
import { isNullable } from '../../../schema/columns';
import {
  type BlockSchema,
  finerName,
  hashOf,
  isReadableAs,
  partitioningHash,
  type StoredColumn,
} from '../blocks/block-format';
import {
  type Condition,
  DELETED,
  FILE,
  FINER,
  finerOwnerOf,
  markerName,
  RANK,
  storedName,
  type Table,
  type TableColumn,
} from '../table';

/** Where the block has what the table needs. Undefined stands for null in every row. */
export interface BlockFit {
  /** For each of the table's columns. */
  readonly columns: readonly (StoredColumn | undefined)[];
  readonly order: StoredColumn | undefined;
  readonly finer: StoredColumn | undefined;
  readonly rank: StoredColumn | undefined;
  /** The rows that were deletes when they were read. They stay so, since they may lack their other values. */
  readonly deleted: StoredColumn | undefined;
  /** The table's `deletedWhen`, if `deleted` does not settle it and the block has all its fields. */
  readonly conditions: readonly (readonly [Condition, StoredColumn])[];
}

/** `added` is `SourceFile.addedColumns`. `misfit` makes the error for rows that cannot follow an edit. */
export function fitBlock(
  table: Table,
  schema: BlockSchema,
  added: readonly string[] | undefined,
  misfit: (cause: string) => Error,
): BlockFit {
  if (schema.partitioning !== partitioningHash(table)) throw misfit('its day or its key has changed');
  const named = (name: string): StoredColumn | undefined => schema.columns.get(hashOf(name));
  const checked = (was: StoredColumn | undefined, { name, type }: TableColumn): StoredColumn | undefined => {
    if (was && !isReadableAs(was.type, type)) throw misfit(`${name} was ${was.type}, and is ${type}`);
    return was;
  };
  const columns = table.columns.map((column) => {
    const { name, type, from } = column;
    if (from === FILE) return undefined;
    const was = added?.includes(storedName(column)) ? undefined : checked(named(storedName(column)), column);
    if (isNullable(type)) return was;
    if (was === undefined) throw misfit(`they lack ${name}, which allows no null`);
    if (was.allowedNull) throw misfit(`${name} allowed null, so it may be that some have no ${name}`);
    return was;
  });

  const markers = table.deletedWhen
    .map(({ name, column }) => column.formerName ?? name)
    .map((name) => named(name) ?? named(markerName(name)));
  // Layout 1 does not say which columns ordered its rows or marked its deletes. One that is now unused may have.
  const used = new Set([...columns, ...markers].filter((column) => column !== undefined));
  const mayHaveLostRole = schema.isLayout1 && added !== undefined && used.size < schema.columns.size;
  const hasMarkers = !markers.includes(undefined);
  if (!hasMarkers && mayHaveLostRole) throw misfit('they lack a field of deletedWhen');
  const needsConditions = hasMarkers && (schema.isLayout1 || added !== undefined);

  const orderOf = (latestBy: TableColumn): StoredColumn | undefined => {
    const own = columns[table.columns.indexOf(latestBy)];
    if (own || latestBy.from === FILE) return own;
    if (schema.order?.from === hashOf(latestBy.from)) return checked(schema.order.column, latestBy);
    if (schema.order || mayHaveLostRole) throw misfit(`they lack ${latestBy.name}, which says which row is the latest`);
    return undefined;
  };
  const order = table.latestBy && orderOf(table.latestBy);
  const finerOf = (owner: TableColumn): StoredColumn | undefined => {
    const was = owner === table.latestBy ? order : columns[table.columns.indexOf(owner)];
    return was && named(was === schema.order?.column ? FINER.name : finerName(owner));
  };
  const owner = finerOwnerOf(table);
  return {
    columns,
    order,
    finer: owner && finerOf(owner),
    rank: named(RANK.name),
    deleted: named(DELETED.name),
    conditions: needsConditions ? table.deletedWhen.map((condition, at) => [condition, markers[at]!]) : [],
  };
}
