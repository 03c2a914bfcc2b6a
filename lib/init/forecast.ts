/* What a run of the guessed table will make of the records that `init` read. */

import type { TableDefinition } from '../definitions/table/definition';
import { FieldPicker, kindOf } from '../definitions/table/map/field-picker';
import { isFromPath } from '../definitions/table/paths';
import { REST, tableOf } from '../definitions/table/table';
import type { FieldRecord } from '../formats/records';
import { formatEntry } from '../formats/registry';
import type { Field } from '../schema/field';
import { fieldParser } from '../schema/parse-field';
import { Reject } from '../schema/reject';
import type { Survey } from './survey';

export interface FileForecast {
  readonly path: string;
  readonly accepted: number;
  readonly rejected: number;
  /** The place or the column of one reject, and its cause. */
  readonly example: string | undefined;
  readonly isReadWhole: boolean;
}

/** Why the table rejects a record, if it does, by the parsers that a run uses. */
export function rejectTest(definition: TableDefinition): (record: FieldRecord) => string | undefined {
  const columns = tableOf(definition).stored.filter((column) => column.from !== REST && !isFromPath(column));
  const picker = new FieldPicker(
    columns.map(({ from, type }, column) => ({ column, sources: [from].flat(), kind: kindOf(type) })),
    formatEntry(definition.format).isDelimited,
  );
  const { settings = {} } = definition;
  const parsers = columns.map(({ type, nulls, unit }) => fieldParser(type, { settings, nulls, unit }));
  return (record) => {
    const picked: (Field | null)[] = columns.map(() => null);
    try {
      picker.pick(record, picked, false, () => undefined);
    } catch (error) {
      if (error instanceof Reject) return error.message;
      throw error;
    }
    for (const [index, parse] of parsers.entries()) {
      const value = parse(picked[index]!);
      if (value instanceof Reject) return `${columns[index]!.name}: ${value.message}`;
    }
    return undefined;
  };
}

export function forecastOf({ sampled }: Survey, definition: TableDefinition): FileForecast[] {
  const causeOf = rejectTest(definition);
  return sampled.map(({ file, coverage, records, broken, suspects }) => {
    const causes = suspects.flatMap((record) => causeOf(record) ?? []);
    return {
      path: file.path,
      accepted: records - causes.length,
      rejected: broken.count + causes.length,
      example: broken.first ?? (causes[0] && `for ${causes[0]}`),
      isReadWhole: coverage.extent === 'all',
    };
  });
}
