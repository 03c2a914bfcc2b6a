import { Reject, shown } from '../../schema/reject';
import { columnsSettingName } from '../../setting';
import type { Candidate, CsvDialect, SplitSample } from '../csv/dialect';
import { headerWindow, KnownNames } from '../csv/header-rules';
import { directiveFields, filledWidthOf, type Row } from '../csv/rows';
import { Refusal } from '../format';
import type { ColumnSearch } from './column-sample';
import { type Layout, usualPlaces } from './columns';
import { FieldParser } from './row-parser';
import { headerKey, type SourceSchema } from './source-schema';

/** A file's first rows, with what the source and the settings say of its columns. */
export type SplitHead = SplitSample & ColumnSearch;

/** One way to find the columns in a `SplitHead`. */
export interface LayoutGuess extends Pick<Candidate, 'header' | 'titles' | 'rows' | 'refusal'> {
  readonly layout: Layout;
  /** The header's name for each field of a row. */
  readonly cells?: readonly string[] | undefined;
  readonly goodRows: number;
  readonly warnings: readonly string[];
}

/** Whether the row has no digit at all, although a record would have a time or a number. */
export const isAllWords = ({ columns }: SourceSchema, { text, fields }: Row, width = columns.length): boolean =>
  columns.some(({ kind }) => kind !== 'text') && filledWidthOf(fields) >= width && !/\d/.test(text);

/** If so, a header cannot be mistaken for a good record. */
export const hasTypedColumn = ({ columns }: SourceSchema): boolean =>
  columns.some(({ kind, optional }) => kind !== 'text' && !optional);

/** Whether the row is a record in the usual order, and so neither names nor part of an export. */
export function isUsual({ fields }: Row, { schema, delimiter, settings }: SplitHead): boolean {
  const parser = new FieldParser(schema.columns, { ...usualPlaces(schema), delimiter }, settings);
  return !(parser.parse(fields) instanceof Reject);
}

/** As R and pandas name columns that have no names: V1, V2, … or 0, 1, …, perhaps after one for the row numbers. */
export function isPlaceholder({ fields }: Row): boolean {
  const names = fields[0] === '' ? fields.slice(1) : fields;
  const isNumbered = (prefix: string, first: number): boolean =>
    names.every((name, index) => name === `${prefix}${first + index}`);
  return names.length > 1 && (isNumbered('V', 1) || isNumbered('X', 1) || isNumbered('', 0));
}

/** The index of the header among the rows, or -1. */
export function findHeader(split: SplitHead): number {
  const { schema, all, choice } = split;
  const top = headerWindow(all);
  const declared = top.findIndex(({ text, fields }) => directiveFields(text) !== undefined || choice.isHeader(fields));
  if (declared >= 0) return declared;
  const named = top.map(({ fields }) => schema.names.countIn(fields));
  // A good record is no header, even if its values are also names of columns.
  const index = top.findIndex((row, at) => named[at]! >= 2 && !(hasTypedColumn(schema) && isUsual(row, split)));
  if (index >= 0) return index;
  const first = top.findIndex(({ fields }) => filledWidthOf(fields) >= (choice.isSet ? 2 : schema.columns.length));
  if (first < 0) return -1;
  const row = top[first]!;
  if (!choice.isSet) return named[first] === 1 && isAllWords(schema, row) ? first : -1;
  const places = choice.placesIn(undefined, row.fields.length);
  // To give the usual places is how the user says that a doubtful first row is a record.
  const isMovedToName = (indexes: number[], column: number): boolean =>
    !(places instanceof Refusal) && indexes.some((index) => index !== column && index === places[column]?.position);
  return isAllWords(schema, row, 2) || schema.names.candidates(row.fields).some(isMovedToName) ? first : -1;
}

/** Finds the headers in the middle of a file that was made by joining others. */
export class LaterHeaders {
  private readonly known: KnownNames;
  /** If so, a header parses as a good record, and must be found by its names. */
  private readonly isAllText: boolean;

  constructor(
    private readonly schema: SourceSchema,
    private readonly layout: Layout & Pick<CsvDialect, 'names'>,
    /** The first header as it was written. Empty if there is none. */
    private readonly header: readonly string[],
  ) {
    this.isAllText = schema.columns.every(({ kind }, column) => kind === 'text' || layout.positions[column]! < 0);
    this.known = new KnownNames(header, header.length > 0 ? schema.columns.map(({ name }) => name) : []);
  }

  /** Whether the row is a header that changes nothing. Throws `Refusal` for one that does. */
  isRepeat(row: Row, isBad: boolean): boolean {
    const written = (this.layout.hasDashes && directiveFields(row.text)) || row.fields;
    const mayBeHeader =
      isBad ||
      (this.isAllText &&
        this.header.length > 0 &&
        (written[0]!.toLowerCase() === this.header[0]!.toLowerCase() || this.known.isHeader(written, false)));
    if (!mayBeHeader && written === row.fields) return false;
    const names = written.slice(0, filledWidthOf(written));
    if (
      names.length === this.header.length &&
      names.every((name, at) => name.toLowerCase() === this.header[at]!.toLowerCase())
    )
      return true;
    if (written === row.fields && !this.isHeader(names, isBad)) return false;
    if (
      this.keepsPlaces([
        ...this.layout.names.slice(0, Math.max(0, this.layout.names.length - this.header.length)),
        ...names,
      ])
    )
      return true;
    throw new Refusal(
      `it has a second header at byte ${row.byteOffset}, ${shown(row.text)}, whose columns are not those of the rows ` +
        `above it. Split the file there: ${columnsSettingName(this.schema.source)} cannot give one file two layouts.`,
    );
  }

  private isHeader(names: readonly string[], isBad: boolean): boolean {
    if (this.known.isHeader(names, isBad && !this.isAllText)) return true;
    return isBad && !names.some((name) => /^\d/.test(name)) && this.schema.names.countIn(names) >= 2;
  }

  private keepsPlaces(names: readonly string[]): boolean {
    const { positions, clocks, width } = this.layout;
    const isSame = (index: number): boolean =>
      index < 0 || headerKey(names[index] ?? '') === headerKey(this.layout.names[index] ?? '\0');
    const candidates = this.schema.names.candidates(names);
    const isKept = (position: number, column: number): boolean =>
      position < 0
        ? candidates[column]!.every((index) => isSame(index))
        : (isSame(position) || candidates[column]![0] === position) && isSame(clocks[column]!);
    return names.length <= width && positions.every(isKept);
  }
}
