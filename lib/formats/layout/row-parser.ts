import { isNullMark, parseValue, type Value } from '../../schema/job-fields';
import { Reject } from '../../schema/reject';
import { columnsSettingName, type Settings } from '../../setting';
import type { Row } from '../csv/rows';
import type { Table } from './column-set';
import { filledWidthOf, isRequired, type Layout, type NamedColumn, type Places } from './columns';

type Parsed = Record<string, Value> | Reject;

/** Whether the fields from `index` on could be one count, such as 1,250, that its comma has split. */
export const isSplitCount = (fields: readonly string[], index: number): boolean =>
  /^[1-9]\d{0,2}$/.test(fields[index] ?? '') && /^\d{3}(\.0+)?$/.test(fields[index + 1] ?? '');

export const spacedCount = (text: string, delimiter: string): number => text.split(`${delimiter} `).length - 1;

/** Whether some of the row's commas, but not all, have a space after them, as that of an unquoted "Doors, The". */
export function hasSplitName({ text, fields }: Row): boolean {
  const spaced = spacedCount(text.replace(/"[^"]*"/g, ''), ',');
  return spaced > 0 && spaced < fields.length - 1;
}

/** Turns the trimmed fields of a record into its values. */
export class FieldParser {
  private readonly settings: readonly Settings[];

  constructor(
    private readonly columns: readonly NamedColumn[],
    private readonly places: Places & Pick<Layout, 'delimiter' | 'hasDashes'>,
    settings: Settings,
  ) {
    this.settings = places.inUtc.map((isUtc) => (isUtc ? { ...settings, timezone: 'UTC' } : settings));
  }

  /** Whether the record is of another kind, such as a podcast among plays. */
  skips(fields: readonly string[]): boolean {
    const { skipMarks, positions } = this.places;
    if (skipMarks.length === 0) return false;
    const isFilled = (index: number): boolean => !!fields[index] && !isNullMark(fields[index]);
    return (
      skipMarks.some(isFilled) && this.columns.some((column, at) => isRequired(column) && !isFilled(positions[at]!))
    );
  }

  parse(fields: readonly string[]): Parsed {
    const { columns, places } = this;
    const record: Record<string, Value> = {};
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index]!;
      const position = places.positions[index]!;
      const clock = places.clocks[index]!;
      let text = position < 0 ? (column.unit ? '1' : '') : (fields[position] ?? '');
      // R writes NA for every null, and a row that has it under a mark shows that it is no name.
      if (text === 'NA' && places.skipMarks.some((mark) => fields[mark] === text)) text = '';
      if (places.hasDashes && column.optional && text === '-') text = '';
      if (clock >= 0 && text !== '' && fields[clock]) text = `${text} ${fields[clock]}`;
      const value = parseValue(column, text, places.delimiter, this.settings[index]!);
      if (value instanceof Reject) return value;
      record[column.name] = value;
    }
    return record;
  }
}

/** Checks that a row has its file's shape, and then parses it. */
export class RowParser {
  readonly fields: FieldParser;
  /** The column that comes last in the usual row. */
  private readonly last: NamedColumn | undefined;

  constructor(
    private readonly table: Table,
    private readonly layout: Layout,
    settings: Settings,
  ) {
    const { columns } = table;
    this.fields = new FieldParser(columns, layout, settings);
    this.last = columns[layout.positions.indexOf(layout.filledWidth - 1)];
  }

  parse(row: Row): Parsed {
    const { doubt, minWidth } = this.layout;
    if (row.fields.length < minWidth || this.isTooWide(row)) return this.wrongWidth(row.fields.length);
    const record = this.fields.parse(row.fields);
    if (doubt === undefined || !(record instanceof Reject) || record.needsSetting) return record;
    return new Reject(record.reason, `${record.message} ${doubt}`);
  }

  isGood(row: Row): boolean {
    return !(this.parse(row) instanceof Reject);
  }

  private isTooWide(row: Row): boolean {
    const { fields } = row;
    const { delimiter, width, filledWidth, paddedWidth, endsBlank, positions } = this.layout;
    // A blank surplus may be the last column's own blank, pushed along, unless that column is never blank.
    if (filledWidthOf(fields) <= filledWidth)
      return fields.length > paddedWidth && (!this.last || !!this.last.optional);
    if (fields.length > width) return true;
    // Only words after a number or a time are surely a note, and not the rest of a value.
    const isNote = this.last !== undefined && this.last.kind !== 'text' && !/^\d/.test(fields[filledWidth]!);
    if (endsBlank && delimiter !== '\t' && !isNote) return true;
    if (delimiter !== ',') return false;
    const hasSplitCount = this.table.columns.some(
      ({ kind }, column) => kind === 'count' && isSplitCount(fields, positions[column]!),
    );
    return hasSplitCount || isSplitCount(fields, filledWidth - 1) || (this.last?.kind === 'text' && hasSplitName(row));
  }

  private wrongWidth(count: number): Reject {
    const { minWidth, filledWidth, positions } = this.layout;
    const name = columnsSettingName(this.table.source);
    const found = `the row has ${count} ${count === 1 ? 'field' : 'fields'}`;
    const needed = this.table.columns.filter((_, column) => positions[column]! >= 0 && positions[column]! < minWidth);
    const message =
      count < minWidth
        ? `${found}, and needs ${minWidth} to hold ${needed.map((column) => column.name).join(', ')}.`
        : `${found}, where ${filledWidth} were expected. Put quotes round a value that holds the delimiter.`;
    return new Reject(
      'field_count',
      `${message} If the file's columns are others, name them in a header or in ${name}.`,
    );
  }
}
