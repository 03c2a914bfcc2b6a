import type { Row } from '../csv/rows';
import { DELIMITERS } from '../csv/sample';
import type { Refusal } from '../format';
import type { DelimitedColumns, Layout, NamedColumn } from './columns';
import { HeaderNames } from './columns/header-names';

/** What some program writes with no header. */
export interface KnownExport {
  /** "a Last.fm export" */
  readonly name: string;
  /** The header that it would have. */
  readonly cells: readonly string[];
  /** Is asked of rows that have at least as many fields as `cells`. */
  fits(fields: readonly string[]): boolean;
}

export interface TableOptions {
  /** The delimiter to expect where a file leaves it open. */
  readonly usual?: 'tab' | 'comma';
  readonly exports?: readonly KnownExport[];
  /** The headers of columns that are filled only in rows of another kind: see `Places.skipMarks`. */
  readonly skipMarks?: readonly string[];
  /** Whether these are the header and the times of a program that keeps them in UTC without saying so. */
  keepsUtc?(cells: readonly string[], times: readonly string[]): boolean;
}

/** What a format declares. */
export interface DeclaredTable extends TableOptions {
  readonly columns: readonly NamedColumn[];
  readonly names: HeaderNames;
  readonly usualDelimiter: string;
}

/** The same, with the source that is being read, whose setting `<source>.columns` may place the columns. */
export interface Table extends DeclaredTable {
  readonly source: string;
}

export function tableOf(declared: DelimitedColumns, options: TableOptions): DeclaredTable {
  const columns = Object.entries(declared).map(([name, column]) => ({ ...column, name }));
  return { ...options, columns, names: new HeaderNames(columns), usualDelimiter: DELIMITERS[options.usual ?? 'tab']! };
}

/** One way to read a file's head. */
export interface Reading {
  readonly layout: Layout;
  readonly header?: Row | undefined;
  /** The header's name for each field of a row. */
  readonly cells?: readonly string[] | undefined;
  readonly titles: readonly Row[];
  /** All the others. */
  readonly rows: readonly Row[];
  readonly goodRows: number;
  readonly warnings: readonly string[];
  readonly refusal?: Refusal | undefined;
}
