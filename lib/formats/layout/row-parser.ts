import { isNullMark, parseValue, type Value } from '../../schema/job-fields';
import { Reject } from '../../schema/reject';
import { columnsSettingName, type Settings } from '../../setting';
import { commonest, isMostly, usualWidth } from '../csv/dialect';
import { ROW_NAMES_ADVICE } from '../csv/header-rules';
import { filledWidthOf, type Row } from '../csv/rows';
import type { ColumnSearch } from './column-sample';
import { isRequired, type Layout, type NamedColumn, type Places } from './columns';
import type { SourceSchema } from './source-schema';

type Parsed = Record<string, Value> | Reject;

/** Whether the fields from `index` on could be one count, such as 1,250, that its comma has split. */
const isSplitCount = (fields: readonly string[], index: number): boolean =>
  /^[1-9]\d{0,2}$/.test(fields[index] ?? '') && /^\d{3}(\.0+)?$/.test(fields[index + 1] ?? '');

export const spacedCount = (text: string, delimiter: string): number => text.split(`${delimiter} `).length - 1;

/** Whether some of the row's commas, but not all, have a space after them, as that of an unquoted "Doors, The". */
function hasSplitName({ text, fields }: Row): boolean {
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
    private readonly schema: SourceSchema,
    private readonly layout: Layout,
    settings: Settings,
    private readonly hasHeader = false,
  ) {
    const { columns } = schema;
    this.fields = new FieldParser(columns, layout, settings);
    this.last = columns[layout.positions.indexOf(layout.filledWidth - 1)];
  }

  parse(row: Row): Parsed {
    const { hint, minWidth } = this.layout;
    if (row.fields.length < minWidth || this.isTooWide(row)) return this.wrongWidth(row.fields.length);
    const record = this.fields.parse(row.fields);
    if (hint === undefined || !(record instanceof Reject) || record.needsSetting) return record;
    return new Reject(record.reason, `${record.message} ${hint}`, false, record.column);
  }

  private isTooWide(row: Row): boolean {
    const { fields } = row;
    const { delimiter, width, filledWidth, maxWidth, endsBlank, positions } = this.layout;
    // An extra blank field may be the last column, moved right by a split value, unless that column is never blank.
    if (filledWidthOf(fields) <= filledWidth) return fields.length > maxWidth && (!this.last || !!this.last.optional);
    if (fields.length > width) return true;
    // Only words after a number or a time are surely a note, and not the rest of a value.
    const isNote = this.last !== undefined && this.last.kind !== 'text' && !/^\d/.test(fields[filledWidth]!);
    if (endsBlank && delimiter !== '\t' && !isNote) return true;
    if (delimiter !== ',') return false;
    const hasSplitCount = this.schema.columns.some(
      ({ kind }, column) => kind === 'count' && isSplitCount(fields, positions[column]!),
    );
    return hasSplitCount || isSplitCount(fields, filledWidth - 1) || (this.last?.kind === 'text' && hasSplitName(row));
  }

  private wrongWidth(count: number): Reject {
    const { minWidth, filledWidth, positions } = this.layout;
    const name = columnsSettingName(this.schema.source);
    const found = `the row has ${count} ${count === 1 ? 'field' : 'fields'}`;
    const needed = this.schema.columns.filter((_, column) => positions[column]! >= 0 && positions[column]! < minWidth);
    const message =
      count < minWidth
        ? `${found}, and needs ${minWidth} to hold ${needed.map((column) => column.name).join(', ')}.`
        : `${found}, where ${filledWidth} were expected. Put quotes round a value that holds the delimiter.`;
    const advice = this.hasHeader && count === this.layout.width + 1 ? ` ${ROW_NAMES_ADVICE}` : '';
    return new Reject(
      'field_count',
      `${message}${advice} If the file's columns are others, name them in a header or in ${name}.`,
    );
  }
}

const widthFor = (indexes: readonly number[]): number => Math.max(...indexes) + 1;

/** What a row needs to hold the columns that cannot be blank. Undefined if all can: then no line would be too short. */
function requiredWidth(columns: readonly NamedColumn[], { positions, clocks }: Places): number | undefined {
  const required = columns.flatMap(({ optional }, column) => (optional ? [] : [positions[column]!, clocks[column]!]));
  return required.length > 0 ? widthFor(required) : undefined;
}

/** The header sets the width. The rows tell whether they usually stop short of it, or have blanks beyond it. */
export function namedLayout(
  places: Places,
  cells: readonly string[],
  rows: readonly Row[],
  { schema: { columns }, delimiter }: ColumnSearch,
): Layout {
  const width = cells.length;
  const usual = usualWidth(rows) ?? width;
  const minWidth = requiredWidth(columns, places) ?? Math.min(widthFor(places.positions), Math.max(usual, 2));
  const hasSplitCount = ({ fields }: Row): boolean =>
    columns.some(({ kind }, column) => kind === 'count' && isSplitCount(fields, places.positions[column]!));
  const wide = rows.filter(({ fields }) => fields.length > width);
  const isPadded = usual > width && (delimiter !== ',' || wide.length === rows.length || !wide.every(hasSplitCount));
  const filledWidth = Math.max(Math.min(filledWidthOf(cells), usual), minWidth);
  const layout = { ...places, delimiter, width, filledWidth, minWidth, maxWidth: isPadded ? usual : width };
  const endsBlank =
    filledWidth < width &&
    filledWidthOf(cells) === filledWidth &&
    !isMostly(rows, ({ fields }) => filledWidthOf(fields) > filledWidth);
  return endsBlank ? { ...layout, endsBlank } : layout;
}

/** Without a header, the good rows vote on how many fields follow those of the columns. */
export function votedLayout(
  places: Places,
  rows: readonly Row[],
  { schema, delimiter, settings }: ColumnSearch,
): Layout {
  const { columns } = schema;
  const used = widthFor([...places.positions, ...places.clocks]);
  // A line without the delimiter is no evidence for it.
  const minWidth = Math.min(used, Math.max(requiredWidth(columns, places) ?? used, 2));
  const last = columns[places.positions.indexOf(used - 1)];
  /** Such a row may owe its extra fields to an unquoted "1,250" or "Doors, The". */
  const isSuspect = (row: Row): boolean =>
    delimiter === ',' &&
    filledWidthOf(row.fields) > used &&
    (last?.kind === 'count' ? isSplitCount(row.fields, used - 1) : hasSplitName(row));
  const parser = new FieldParser(columns, { ...places, delimiter }, settings);
  const fitting = rows.filter((row) => row.fields.length >= minWidth && !isSuspect(row));
  // Where the vote is certain, parsing would be a third of the cost of a tiny file.
  const isUnanimous = fitting.every(({ fields }) => fields.length === used);
  const good = isUnanimous ? fitting : fitting.filter(({ fields }) => !(parser.parse(fields) instanceof Reject));
  const voters = good.length > 0 ? good : fitting;
  const width = Math.max(usualWidth(voters) ?? used, used);
  const filled = commonest(voters.map(({ fields }) => Math.max(filledWidthOf(fields), used)));
  return { ...places, delimiter, width, maxWidth: width, minWidth, filledWidth: Math.min(filled ?? width, width) };
}
