import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { Row } from '../csv/rows';
import { commonest, isMostly } from '../csv/sample';
import { filledWidthOf, type Layout, type NamedColumn, type Places } from './columns';
import { FieldParser, hasSplitName, isSplitCount } from './row-parser';

const widthFor = (indexes: readonly number[]): number => Math.max(...indexes) + 1;

/** What a row needs to hold the columns that cannot be blank. Undefined if all can: then no line would be too short. */
function requiredWidth(columns: readonly NamedColumn[], { positions, clocks }: Places): number | undefined {
  const required = columns.flatMap(({ optional }, column) => (optional ? [] : [positions[column]!, clocks[column]!]));
  return required.length > 0 ? widthFor(required) : undefined;
}

export const usualWidth = (rows: readonly Row[]): number | undefined =>
  commonest(rows.map(({ fields }) => fields.length));

/** The header sets the width. The rows tell whether they usually stop short of it, or have blanks beyond it. */
export function namedLayout(
  columns: readonly NamedColumn[],
  places: Places,
  cells: readonly string[],
  rows: readonly Row[],
  delimiter: string,
): Layout {
  const width = cells.length;
  const usual = usualWidth(rows) ?? width;
  const minWidth = requiredWidth(columns, places) ?? Math.min(widthFor(places.positions), Math.max(usual, 2));
  const hasSplitCount = ({ fields }: Row): boolean =>
    columns.some(({ kind }, column) => kind === 'count' && isSplitCount(fields, places.positions[column]!));
  const wide = rows.filter(({ fields }) => fields.length > width);
  const isPadded = usual > width && (delimiter !== ',' || wide.length === rows.length || !wide.every(hasSplitCount));
  const filledWidth = Math.max(Math.min(filledWidthOf(cells), usual), minWidth);
  const layout = { ...places, delimiter, width, filledWidth, minWidth, paddedWidth: isPadded ? usual : width };
  const endsBlank =
    filledWidth < width &&
    filledWidthOf(cells) === filledWidth &&
    !isMostly(rows, ({ fields }) => filledWidthOf(fields) > filledWidth);
  return endsBlank ? { ...layout, endsBlank } : layout;
}

/** Without a header, the good rows vote on how many fields follow those of the columns. */
export function votedLayout(
  columns: readonly NamedColumn[],
  places: Places,
  rows: readonly Row[],
  delimiter: string,
  settings: Settings,
): Layout {
  const used = widthFor([...places.positions, ...places.clocks]);
  // A line with no delimiter at all says nothing for this one.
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
  return { ...places, delimiter, width, paddedWidth: width, minWidth, filledWidth: Math.min(filled ?? width, width) };
}
