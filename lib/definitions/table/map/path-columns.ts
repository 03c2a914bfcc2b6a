import { type RecordLog, Refusal } from '../../../formats/format';
import { pathValuesOf } from '../../../path-template';
import { isNullable } from '../../../schema/columns';
import { countingDates } from '../../../schema/date-order';
import type { Field } from '../../../schema/field';
import { fieldParser, type Parsed } from '../../../schema/parse-field';
import { Reject, shown } from '../../../schema/reject';
import { finerDigits } from '../../../schema/times';
import type { Settings } from '../../../setting';
import { isFromPath, pathNameOf, templateOf } from '../paths';
import { finerOwnerOf, type Table } from '../table';

/** What a column from `$path` holds in every row of one file. */
export interface PathColumn {
  /** Its index among the stored columns. */
  readonly column: number;
  readonly field: Field | null;
  readonly value: Parsed | null;
  /** For a `latestBy` that is a timestamp: its digits below the millisecond. */
  readonly finer?: number | undefined;
}

/** Parses the values of a file's path. One that does not fit would reject every record, so it refuses the file. */
export function pathColumnsOf(table: Table, path: string, given: Settings, log: RecordLog): PathColumn[] {
  if (!table.stored.some(isFromPath)) return [];
  const values = pathValuesOf(templateOf(table.definition), path);
  // How a file writes its numbers and dates says nothing of its path, nor the path of the file.
  const settings = countingDates({ ...given, 'decimal-mark': 'point' }, { stated: 0, opposite: 0 });
  return table.stored.flatMap((stored, column): PathColumn | [] => {
    const { name, type, from, nulls, unit } = stored;
    const part = pathNameOf(from);
    if (part === undefined) return [];
    const text = values?.get(part);
    if (text === undefined) {
      const lack = `its path has no folder ${shown(`${part}=…`)} below the source's folder`;
      const remedy = `If the value stands elsewhere in the path, name it {${part}} in the table's path.`;
      if (!isNullable(type)) throw new Refusal(`${lack}, for the column ${name}. ${remedy}`);
      log.warnOnce(`${lack}, so the column ${name} is null in its rows. ${remedy}`);
    }
    const field: Field | null = typeof text === 'string' ? { text, kind: 'bare' } : null;
    const value = fieldParser(type, { settings, nulls, unit })(field);
    if (value instanceof Reject) {
      throw new Refusal(
        `the ${part} in its path does not fit the column ${name}: ${value.message} ` +
          "Rename the file or its folder, or change the column's type or the table's path.",
      );
    }
    const isCut = stored === finerOwnerOf(table) && settings['sub-millisecond'] === 'cut';
    return {
      column,
      field,
      value,
      finer: isCut && value !== null ? finerDigits(field!.text.trim(), settings) : undefined,
    };
  });
}
