import { shown } from '../schema/reject';

/** A header or a JSON path, or a place counted from 1. */
export type ColumnName = string | number;

/** By field, the columns to try: the first that a file has is taken. `none` is the empty list. */
export type ChosenColumns = ReadonlyMap<string, readonly ColumnName[]>;

/** A field that the setting may name. */
export interface ChoosableField {
  readonly name: string;
  /** Whether it may be `none`. */
  readonly mayLack: boolean;
}

const FIELD = /\s*([^,:"|]*[^,:"|\s])\s*:/y;
/** A bare name runs to a `|`, or to the comma that comes before the next field. */
const COLUMN = /\s*(?:"((?:[^"]|"")*)"\s*|([^"|,\s](?:[^|,]|,(?![^,:"|]*:|\s*$))*))(\||,|$)/y;

const SHAPE =
  'pairs of field:column with commas between them, where a column is a header, a JSON path or a place from 1';

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** `none` is null. */
function columnOf([, quoted, bare]: RegExpExecArray): ColumnName | null {
  if (quoted !== undefined) return quoted.replaceAll('""', '"');
  const name = bare!.trim();
  if (name === 'none') return null;
  return /^-?\d+$/.test(name) ? Number(name) : name;
}

function pairsOf(value: string): [field: string, columns: (ColumnName | null)[]][] | undefined {
  const pairs: [string, (ColumnName | null)[]][] = [];
  for (let at = 0; value.slice(at).trim() !== ''; ) {
    const field = matchAt(FIELD, value, at);
    if (!field) return undefined;
    at += field[0].length;
    const columns: (ColumnName | null)[] = [];
    for (let hasMore = true; hasMore; ) {
      const column = matchAt(COLUMN, value, at);
      if (!column) return undefined;
      at += column[0].length;
      columns.push(columnOf(column));
      hasMore = column[3] === '|';
    }
    pairs.push([field[1]!, columns]);
  }
  return pairs;
}

/** For `Format.checkColumns`. A source that declares no `fields` takes any name, and lets each be `none`. */
export function checkChosenColumns(value: string, fields?: readonly ChoosableField[]): string | undefined {
  const pairs = pairsOf(value);
  if (!pairs) return SHAPE;
  for (const [index, [name, columns]] of pairs.entries()) {
    const field = fields ? fields.find((known) => known.name === name) : { mayLack: true };
    if (!field) return `${SHAPE}. The fields are ${fields!.map((known) => known.name).join(', ')}, not ${shown(name)}`;
    if (columns.some((column) => typeof column === 'number' && column < 1)) return SHAPE;
    if (pairs.slice(0, index).some(([earlier]) => earlier === name)) return `a list that names ${name} only once`;
    if (columns.includes(null) && !field.mayLack) return `a column for ${name}, which cannot be none`;
    if (columns.includes(null) && columns.length > 1) return `either none or columns for ${name}, not both`;
  }
  return undefined;
}

/** Reads a value of `<source>.columns` that has been checked. */
export const chosenColumns = (value: string): ChosenColumns =>
  new Map(pairsOf(value)?.map(([field, columns]) => [field, columns.filter((column) => column !== null)]));

/** `date+time` is two columns. */
export const partsOf = (column: ColumnName): ColumnName[] =>
  String(column)
    .split('+')
    .map((part) => (/^\s*[1-9]\d*\s*$/.test(part) ? Number(part) : part.trim()));

/** A column as the setting takes it, for a message that suggests a value. */
export function spelledColumn(column: ColumnName): string {
  if (typeof column === 'number') return String(column);
  const isPlain = /^[^\s",|]([^,|]*[^\s,|])?$/.test(column) && !/^(none|-?\d+)$/.test(column);
  return isPlain ? column : `"${column.replaceAll('"', '""')}"`;
}
