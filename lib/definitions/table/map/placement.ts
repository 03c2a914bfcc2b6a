import { RunStopped } from '../../../errors';
import { type ColumnName, chosenColumns, spelledColumn } from '../../../formats/chosen-columns';
import type { CsvDialect } from '../../../formats/csv/dialect';
import { placesOf } from '../../../formats/field-names';
import { Refusal } from '../../../formats/format';
import type { Wanted } from '../../../formats/records';
import { formatEntry } from '../../../formats/registry';
import { type ColumnType, isNullable } from '../../../schema/columns';
import { fieldParser, nullMarkers } from '../../../schema/parse-field';
import { shown } from '../../../schema/reject';
import { columnsSetting, type Settings } from '../../../setting';
import { exposure, exposures } from '../check-functions';
import { isFromPath } from '../paths';
import { isEssential, OFFSET, REST, storedName, TABLE_SOURCE, type Table, type TableColumn } from '../table';
import { elementKey } from './explode';
import { alternativesOf, type ColumnSources, FieldPicker, kindOf, nameAt, type Use } from './field-picker';

/** For a column with a list in `from`: whether a field would be null in it, if it allowed null. */
function nullTestOf({ type, from, nulls }: TableColumn): ColumnSources['isNull'] {
  if (!Array.isArray(from)) return undefined;
  const parse = fieldParser(isNullable(type) ? type : (`${type}?` as ColumnType), { settings: {}, nulls });
  const candidates = new Set(['', ...nullMarkers(type, nulls)].map((text) => text.trim()));
  return (field) => field === null || (candidates.has(field.text.trim()) && parse(field) === null);
}

/** Where a table's columns are in its records, by their `from` and the setting `rows.columns`. */
export class Placement {
  readonly picker: FieldPicker;
  readonly wanted: Wanted;
  /** The indexes of those that take all the other fields. */
  readonly restColumns: readonly number[];
  /** The indexes of those that take the record's offset. */
  readonly offsetColumns: readonly number[];
  /** The picker finds the list that `explode` names as one more column, with this index. */
  readonly listColumn: number | undefined;
  /** For each stored column. */
  readonly sources: readonly (readonly ColumnName[])[];
  private readonly settingName: string;
  /** The columns whose field the setting names. */
  private readonly chosen: ReadonlySet<string>;

  constructor(
    private readonly table: Table,
    settings: Settings,
  ) {
    const { name, value } = columnsSetting(settings, TABLE_SOURCE);
    const chosen = chosenColumns(value);
    // A lake remembers the setting, so it may have a column's former name.
    const choiceOf = (column: TableColumn): readonly ColumnName[] | undefined =>
      chosen.get(column.name) ?? chosen.get(storedName(column));
    const sources = table.stored.map((column) =>
      isFromPath(column) ? [] : (choiceOf(column) ?? [column.from].flat()),
    );
    const [fault] = exposures(table.stored.map((column) => ({ ...column, from: choiceOf(column) ?? column.from })));
    if (fault) throw new RunStopped(`With ${name}=${value}, ${fault}. Change that setting. Nothing was changed.`);
    this.restColumns = [...sources.keys()].filter((column) => sources[column]![0] === REST);
    this.offsetColumns = [...sources.keys()].filter((column) => sources[column]![0] === OFFSET);
    this.sources = sources.map((list) => (list[0] === REST || list[0] === OFFSET ? [] : list));
    const wants: ColumnSources[] = this.sources.map((list, column) => ({
      column,
      sources: list,
      kind: kindOf(table.stored[column]!.type),
      isNull: choiceOf(table.stored[column]!) ? undefined : nullTestOf(table.stored[column]!),
    }));
    const { explode } = table.definition;
    this.listColumn = explode === undefined ? undefined : wants.length;
    if (explode !== undefined) wants.push({ column: wants.length, sources: [explode], kind: 'json' });
    this.picker = new FieldPicker(wants, formatEntry(table.definition.format).isDelimited, '', {
      checkUse: (use) => this.checkPrivacy(use),
      restNames: new Map(explode === undefined ? [] : [[elementKey(explode), explode]]),
    });
    this.chosen = new Set(table.stored.filter((column) => choiceOf(column)?.length).map((column) => column.name));
    const all = wants.flatMap(alternativesOf).flat();
    this.wanted = {
      names: all.filter((source) => typeof source === 'string'),
      width: Math.max(0, ...all.filter((source) => typeof source === 'number')),
      takesAll: this.restColumns.length > 0,
    };
    this.settingName = name;
  }

  /** Refuses a file in which one field is, or encloses, a private column's, and also feeds a column that is stored. */
  private checkPrivacy({ columns, inner }: Use): void {
    const storedOf = (indexes: readonly number[]): TableColumn[] =>
      indexes.flatMap((at) => this.table.stored[at] ?? []);
    const hidden = storedOf([...columns, ...(inner?.columns ?? [])]).find(({ isPrivate }) => isPrivate);
    const other = storedOf(columns).find(({ isPrivate }) => !isPrivate);
    if (hidden && other)
      throw new Refusal(`${exposure(hidden, other)}. Check the places in from and in ${this.settingName}.`);
  }

  /** Whether the file has no header, or one that names a column and every private one. Any other may be a record. */
  isSureOfHeader({ names }: CsvDialect): boolean {
    const namesAny = (sources: readonly ColumnName[]): boolean =>
      placesOf(
        names,
        sources.filter((source) => typeof source === 'string'),
      ).some((place) => place >= 0);
    const hidden = this.sources.filter((_, column) => this.table.stored[column]!.isPrivate);
    return !names.some(Boolean) || [this.wanted.names, ...hidden].every(namesAny);
  }

  /** Names a field of a delimited file without quotes, which `reject-text=omit` would empty: by its header if that is safe, or else by its place. */
  unquoted(dialect: CsvDialect, field: string): string {
    if (this.isSureOfHeader(dialect) && /^[\p{L}\p{N} _./-]{1,60}$/u.test(field)) return field;
    const place = dialect.names.findIndex((_, at) => nameAt(dialect.names, at) === field);
    return place < 0 ? shown(field) : `at place ${place + 1}`;
  }

  /** Refuses a delimited file that lacks a column which every row needs or the setting names, or has none of the table's. */
  check({ names, hasHeader, isEmpty }: CsvDialect): void {
    const { table, sources, restColumns } = this;
    const found = new Set([...restColumns, ...this.picker.usesOf(names).flatMap(({ columns }) => columns)]);
    const lacking = table.stored.filter(
      (column, index) => !found.has(index) && !isFromPath(column) && !this.offsetColumns.includes(index),
    );
    const needed = lacking.find(
      (column) => this.chosen.has(column.name) || (!isNullable(column.type) && isEssential(table, column)),
    );
    const missing = needed ?? (found.size === 0 ? lacking[0] : undefined);
    if (missing === undefined || isEmpty) return;
    const source = sources[table.stored.indexOf(missing)]!.map(spelledColumn).join(' or ');
    const has = hasHeader
      ? `its header, ${shown(names.join(','))}, has no field ${source}`
      : `it has no header and ${names.length} ${names.length === 1 ? 'field' : 'fields'}, so it has no field ${source}`;
    throw new Refusal(
      `${has} for the column ${missing.name}. Say where that is with from, or set ` +
        `${this.settingName}=${missing.name}:<a header, or a place from 1>.`,
    );
  }
}
