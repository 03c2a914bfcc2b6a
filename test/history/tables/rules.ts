/* The rules of docs/tables.md, for the values that records.ts makes. Nothing here may come from lib/. */
import type { Format, InputRecord } from './records';

export interface Column {
  readonly type: string;
  readonly from: string;
  /** Its name in the table, once it has been renamed with `formerName`. The model goes on with the name that it first had. */
  readonly renamedTo?: string;
}

/** What `defineTable` is given, without the name. */
export interface Definition {
  readonly format: Format;
  readonly path?: string;
  readonly columns: Readonly<Record<string, Column>>;
  readonly day?: string;
  readonly key?: readonly string[];
  readonly latestBy?: string;
  readonly deletedWhen?: Readonly<Record<string, string | boolean>>;
  /** Stands for a `where` that is false of each row whose `serial` is a multiple of this. */
  readonly skipsEvery?: number;
  readonly settings?: Readonly<Record<string, string>>;
}

export interface Row {
  /** By column, as SQL casts them to text. */
  readonly values: Readonly<Record<string, string | null>>;
  /** The same, with the digits that a timestamp cuts off. */
  readonly exact: Readonly<Record<string, string | null>>;
  /** The value of `latestBy`. */
  readonly order: string | null;
  readonly isDelete: boolean;
}

/** The name that the module gives a column now, which its functions must use too. */
export const currentName = ({ columns }: Definition, name: string) => columns[name]?.renamedTo ?? name;

/** The definition as its module spells it. */
export function declared(definition: Definition) {
  const { columns, day, key, latestBy, deletedWhen } = definition;
  const now = (name: string) => currentName(definition, name);
  return {
    name: 't',
    ...definition,
    columns: Object.fromEntries(
      Object.entries(columns).map(([name, { renamedTo, ...column }]) => [
        now(name),
        { ...column, ...(renamedTo && { formerName: name }) },
      ]),
    ),
    day: day && now(day),
    key: key?.map(now),
    latestBy: latestBy && now(latestBy),
    deletedWhen:
      deletedWhen && Object.fromEntries(Object.entries(deletedWhen).map(([name, value]) => [now(name), value])),
  };
}

export const isNullable = ({ type }: Column) => type.endsWith('?');
export const baseType = ({ type }: Column) => type.replace('?', '');

const isWhole = (bits: number) => (text: string) => /^-?\d+$/.test(text) && Math.abs(Number(text)) < 2 ** (bits - 1);
const always = () => true;

/** Records spell each value as SQL prints it, so a value that fits is its own text. */
const TYPES: Record<string, { sql: string; fits(text: string): boolean; widensTo?: string }> = {
  string: { sql: 'VARCHAR', fits: always },
  int: { sql: 'INTEGER', fits: isWhole(32), widensTo: 'bigint' },
  bigint: { sql: 'BIGINT', fits: isWhole(64) },
  'decimal(6,2)': { sql: 'DECIMAL(6,2)', fits: (text) => Number(text) < 1e4, widensTo: 'decimal(12,2)' },
  'decimal(12,2)': { sql: 'DECIMAL(12,2)', fits: always },
  'decimal(30,2)': { sql: 'DECIMAL(30,2)', fits: always },
  boolean: { sql: 'BOOLEAN', fits: always },
  date: { sql: 'DATE', fits: always },
  timestamp: { sql: 'TIMESTAMP', fits: always },
};

export const sqlType = (column: Column) => TYPES[baseType(column)]!.sql;
export const widerType = (column: Column) => TYPES[baseType(column)]!.widensTo;

/** The record's row, or undefined if it is a reject. */
export function rowOf(definition: Definition, record: InputRecord): Row | undefined {
  const { format, columns, key = [], latestBy, deletedWhen } = definition;
  const isDelete =
    deletedWhen !== undefined &&
    Object.entries(deletedWhen).every(([name, value]) =>
      value === true ? /^(true|t|yes|y|1)$/i.test(record[name]!) : record[columns[name]?.from ?? name] === value,
    );
  const values: Record<string, string | null> = {};
  for (const [name, column] of Object.entries(columns)) {
    const text = record[column.from]!;
    // In a `string` that allows no null, a blank CSV field is the empty text. A JSON record has `null` in its place.
    const isNull = text === '' && !(format === 'csv' && column.type === 'string');
    const fits = isNull ? isNullable(column) : TYPES[baseType(column)]!.fits(text);
    const isNeeded = !isDelete || key.includes(name) || name === latestBy;
    if (!fits && isNeeded) return undefined;
    values[name] = fits && !isNull ? text : null;
  }
  if (key.length > 0 && key.every((name) => values[name] === null)) return undefined;
  const cut = Object.entries(values).map(([name, text]) => [name, text?.replace(/(:\d\d)\.000\d+$/, '$1') ?? null]);
  return { values: Object.fromEntries(cut), exact: values, order: latestBy ? values[latestBy]! : null, isDelete };
}

function isEarlier(column: Column, a: string | null, b: string | null) {
  if (a === null || b === null) return b !== null;
  return /int|decimal/.test(column.type) ? Number(a) < Number(b) : Buffer.from(a).compare(Buffer.from(b)) < 0;
}

/** The rows that the table shows. `rows` are in the order that settles ties: by path, then by place in the file. */
export function visibleRows(definition: Definition, rows: readonly Row[]): Row[] {
  const { skipsEvery } = definition;
  return latestRows(definition, rows).filter(({ values }) => !skipsEvery || Number(values.serial) % skipsEvery !== 0);
}

/** `where` comes after this, so a row that it skips still outdates the earlier rows of its key. */
function latestRows({ columns, key, latestBy }: Definition, rows: readonly Row[]): Row[] {
  if (key === undefined) return [...rows];
  const latest = new Map<string, Row>();
  for (const row of rows) {
    const id = JSON.stringify(key.map((name) => row.values[name]));
    const rival = latest.get(id);
    const loses = rival && latestBy && isEarlier(columns[latestBy]!, row.order, rival.order);
    if (!loses) latest.set(id, row);
  }
  return [...latest.values()].filter(({ isDelete }) => !isDelete);
}

export const dayOf = (day: string, { values }: Row) => values[day]?.slice(0, 10) ?? 'unknown';

const isSame = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

const isSameColumn = (a: Column, b: Column | undefined) => a.type === b?.type && a.from === b.from;

/** Whether the edit only reorders columns, renames them with `formerName`, or adds ones that allow null, so that kept rows need no `--on-missing`. */
export function needsNoDecision(before: Definition, after: Definition) {
  return (
    (['day', 'key', 'latestBy', 'deletedWhen'] as const).every((field) => isSame(before[field], after[field])) &&
    Object.entries(before.columns).every(([name, column]) => isSameColumn(column, after.columns[name])) &&
    Object.entries(after.columns).every(([name, column]) => name in before.columns || isNullable(column))
  );
}

/** The column of `before` that orders its rows under `after`. `lasting` are those that the table has had ever since. */
export function orderColumn(before: Definition, lasting: readonly string[], { columns, latestBy }: Definition) {
  if (latestBy === undefined || lasting.includes(latestBy)) return latestBy;
  return before.latestBy && before.columns[before.latestBy]!.from === columns[latestBy]!.from
    ? before.latestBy
    : undefined;
}

const isReadableAs = (was: Column, column: Column) => [baseType(was), widerType(was)].includes(baseType(column));

/** Whether `--on-missing keep` can convert rows that were read under `before`. */
export function canConvert(before: Definition, lasting: readonly string[], after: Definition) {
  if (before.latestBy && after.latestBy) {
    const orderedBy = orderColumn(before, lasting, after);
    if (!orderedBy || !isReadableAs(before.columns[orderedBy]!, after.columns[after.latestBy]!)) return false;
  }
  const canFollow = ([name, column]: [string, Column]) => {
    const was = lasting.includes(name) ? before.columns[name] : undefined;
    if (was === undefined) return isNullable(column);
    return isReadableAs(was, column) && (isNullable(column) || !isNullable(was));
  };
  return before.day === after.day && isSame(before.key, after.key) && Object.entries(after.columns).every(canFollow);
}

/** Paths for the template that names `lot`, with the values that they hold. Some have the same values, and some differ in only one. */
export const PATH_VALUES: Readonly<Record<string, InputRecord>> = {
  'rows/9/zone=a%2Fb/m.txt': { '$path.lot': '9', '$path.zone': 'a/b' },
  'rows/9/zone=a%2Fb/old/é.txt': { '$path.lot': '9', '$path.zone': 'a/b' },
  'rows/10/zone=a%2Fb/m.txt': { '$path.lot': '10', '$path.zone': 'a/b' },
  'rows/10/zone=__HIVE_DEFAULT_PARTITION__/m.txt': { '$path.lot': '10', '$path.zone': '' },
  'rows/10/unused=1/zone=__HIVE_DEFAULT_PARTITION__/Z.txt': { '$path.lot': '10', '$path.zone': '' },
};

/** Files that differ in a path value are different files, even with equal content. */
export const mayBeOneFile = (a: string, b: string) => isSame(PATH_VALUES[a], PATH_VALUES[b]);
