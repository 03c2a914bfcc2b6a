import { isNullMark, parseValue, type Value } from '../../schema/job-fields';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { ColumnName } from '../chosen-columns';
import { isMostly } from '../csv/sample';
import type { NamedColumn } from './columns';

/** What the setting calls a field: its header, if no other has the same, or else its place. */
export function columnName(cells: readonly string[], index: number): ColumnName {
  const cell = cells[index] ?? '';
  return cell !== '' && cells.indexOf(cell) === cells.lastIndexOf(cell) ? cell : index + 1;
}

/** A file's column names, with the first rows below them. */
export class ColumnSample {
  readonly indexes: readonly number[];

  constructor(
    readonly cells: readonly string[],
    readonly rows: readonly (readonly string[])[],
    private readonly delimiter: string,
    readonly settings: Settings,
  ) {
    this.indexes = [...cells.keys()];
  }

  /** Less the missing ones. */
  values(index: number): string[] {
    return this.rows.map((fields) => fields[index] ?? '').filter((text) => text !== '' && !isNullMark(text));
  }

  /** In UTC unless told otherwise, so that no setting changes which column is taken. */
  parse(column: NamedColumn, text: string, timezone = 'UTC'): Value | Reject {
    return parseValue(column, text, this.delimiter, { ...this.settings, timezone });
  }

  isOfKind(column: NamedColumn, text: string): boolean {
    const value = this.parse(column, text);
    return !(value instanceof Reject) || value.needsSetting;
  }

  /** Whether the field has values, and most of them could be the column's. */
  fits(column: NamedColumn, index: number): boolean {
    return isMostly(this.values(index), (text) => this.isOfKind(column, text));
  }

  holds(index: number, pattern: RegExp): boolean {
    return isMostly(this.values(index), (text) => pattern.test(text));
  }

  nameOf(index: number): ColumnName {
    return columnName(this.cells, index);
  }
}
