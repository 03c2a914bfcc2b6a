/* The tables that histories start from, and the edits that they make. To test a new feature, add to either list. */
import { pick } from './records';
import { baseType, type Column, type Definition, isNullable, widerType } from './rules';

/** For each field, the types that a column of it may have. */
const FIELD_TYPES: Record<string, readonly string[]> = {
  id: ['int', 'bigint', 'string'],
  region: ['string'],
  seq: ['int', 'bigint', 'string'],
  op: ['string'],
  placed: ['timestamp'],
  due: ['date'],
  amount: ['int', 'bigint', 'string'],
  price: ['decimal(6,2)', 'decimal(12,2)', 'decimal(30,2)'],
  paid: ['boolean'],
  note: ['string'],
  serial: ['bigint'],
};

const columnsOf = (types: Record<string, string>) =>
  Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type, from: name }]));

const columns = columnsOf({
  id: 'int',
  region: 'string',
  seq: 'int?',
  placed: 'timestamp?',
  amount: 'int',
  price: 'decimal(6,2)?',
  serial: 'bigint',
});

const withPathColumns = {
  path: '{lot}/**',
  columns: { lot: { type: 'int', from: '$path.lot' }, ...columns, zone: { type: 'string?', from: '$path.zone' } },
};

export const TABLE_KINDS = {
  plain: { format: 'csv', columns },
  daily: { format: 'json', columns, day: 'placed' },
  'keyed by latestBy': { format: 'json', columns, key: ['id'], latestBy: 'seq', deletedWhen: { op: 'D' } },
  'keyed by path': { format: 'csv', columns, key: ['id', 'region'] },
  'keyed by microseconds': {
    format: 'csv',
    columns: { ...columns, ...columnsOf({ id: 'int?', changed: 'timestamp' }) },
    key: ['id'],
    latestBy: 'changed',
    deletedWhen: { gone: true },
    settings: { 'sub-millisecond': 'cut' },
  },
  'with path columns': { format: 'json', ...withPathColumns, day: 'placed' },
  'keyed by path columns': { format: 'csv', ...withPathColumns, key: ['id', 'zone'], latestBy: 'lot' },
  'daily with where': { format: 'csv', columns, day: 'placed', skipsEvery: 3 },
  'keyed with where': {
    format: 'json',
    columns,
    key: ['id'],
    latestBy: 'seq',
    deletedWhen: { op: 'D' },
    skipsEvery: 3,
  },
  'keyed by path with where': { format: 'csv', columns, key: ['id'], skipsEvery: 3 },
} satisfies Record<string, Definition>;

export type TableKind = keyof typeof TABLE_KINDS;

type Entry = [name: string, column: Column];

/** Gives the edited definition, or undefined if the edit does not apply. `earlier` are the definitions before it. */
type Edit = (definition: Definition, roll: number, earlier: readonly Definition[]) => Definition | undefined;

const withColumns = (definition: Definition, entries: Entry[]) => ({
  ...definition,
  columns: Object.fromEntries(entries),
});

/** An edit that replaces one column with what `change` gives, among the columns for which it gives something. */
const ofOneColumn =
  (change: (entry: Entry, definition: Definition, roll: number) => Entry[] | false): Edit =>
  (definition, roll) => {
    const entries = Object.entries(definition.columns);
    const edited = entries.flatMap((entry, at) => {
      const replacement = change(entry, definition, roll >> 3);
      return replacement ? [withColumns(definition, entries.toSpliced(at, 1, ...replacement))] : [];
    });
    return pick(edited, roll);
  };

const retyped = ([name, column]: Entry, type: string): Entry[] => [
  [name, { ...column, type: isNullable(column) ? `${type}?` : type }],
];

const placesRows = (name: string, { day, key = [] }: Definition) => name === day || key.includes(name);

const addColumn =
  (mark: '?' | ''): Edit =>
  (definition, roll) => {
    const entries = Object.entries(definition.columns);
    const unused = Object.keys(FIELD_TYPES).filter((field) => !entries.some(([, { from }]) => from === field));
    const from = pick(unused, roll);
    if (from === undefined) return undefined;
    const type = pick(FIELD_TYPES[from]!, roll >> 4) + mark;
    return withColumns(definition, entries.toSpliced(roll % entries.length, 0, [from, { type, from }]));
  };

export const EDITS = {
  addNullableColumn: addColumn('?'),
  addRequiredColumn: addColumn(''),
  dropColumn: ofOneColumn(
    // A move is judged before the edit is known, so the values that tell files apart must stay.
    ([name, { from }], definition) =>
      !from.startsWith('$path.') &&
      !placesRows(name, definition) &&
      ![definition.latestBy, 'serial'].includes(name) &&
      [],
  ),
  renameColumn: ofOneColumn(
    ([name, column], definition) =>
      !placesRows(name, definition) && ![definition.latestBy, 'serial', 'op'].includes(name) && [[`${name}_2`, column]],
  ),
  renameLatestBy({ latestBy, ...definition }) {
    if (latestBy === undefined) return undefined;
    const rename = ([name, column]: Entry): Entry => [name === latestBy ? `${name}_2` : name, column];
    return { ...withColumns(definition, Object.entries(definition.columns).map(rename)), latestBy: `${latestBy}_2` };
  },
  renameWithFormerName: ofOneColumn(([name, column]) => [
    [name, { ...column, renamedTo: `${column.renamedTo ?? name}_new` }],
  ]),
  reorderColumns(definition, roll) {
    const entries = Object.entries(definition.columns);
    const cut = 1 + (roll % (entries.length - 1));
    return withColumns(definition, [...entries.slice(cut), ...entries.slice(0, cut)]);
  },
  widenType: ofOneColumn((entry) => widerType(entry[1]) !== undefined && retyped(entry, widerType(entry[1])!)),
  changeType: ofOneColumn((entry, _, roll) => {
    const others = (FIELD_TYPES[entry[1].from] ?? []).filter((type) => type !== baseType(entry[1]));
    return others.length > 0 && retyped(entry, pick(others, roll));
  }),
  allowNull: ofOneColumn(([name, column]) => !isNullable(column) && [[name, { ...column, type: `${column.type}?` }]]),
  changeDay(definition, roll) {
    const dates = Object.entries(definition.columns).filter(([, { type }]) => /date|timestamp/.test(type));
    const days = [undefined, ...dates.map(([name]) => name)].filter((day) => day !== definition.day);
    return definition.key || days.length === 0 ? undefined : { ...definition, day: pick(days, roll) };
  },
  changeKey({ format, path, columns, key, latestBy, deletedWhen, settings, skipsEvery }, roll) {
    const keys = [['id'], ['id', 'region'], ['region'], undefined].filter(
      (names) => String(names) !== String(key) && (names ?? []).every((name) => name in columns),
    );
    if (keys.length === 0) return undefined;
    const next = pick(keys, roll);
    return { format, path, columns, settings, skipsEvery, ...(next && { key: next, latestBy, deletedWhen }) };
  },
  changeLatestBy(definition, roll) {
    const choices = [undefined, 'seq', 'placed'].filter(
      (name) => name !== definition.latestBy && (name === undefined || name in definition.columns),
    );
    return definition.key && choices.length > 0 ? { ...definition, latestBy: pick(choices, roll) } : undefined;
  },
  revert: (_definition, _roll, earlier) => earlier.at(-1),
} satisfies Record<string, Edit>;

export type EditName = keyof typeof EDITS;
