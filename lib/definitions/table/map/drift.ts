/* Reports where a file differs from the table's definition without any record being bad. */

import { spelledColumn } from '../../../formats/chosen-columns';
import { withoutCodecSuffix } from '../../../formats/codecs';
import { isLoadFile } from '../../../formats/dms/layout';
import { placesOf } from '../../../formats/field-names';
import type { FileReview, RecordLog, Tallies } from '../../../formats/format';
import { folderValues } from '../../../path-template';
import { scalarType } from '../../../schema/columns';
import { dateCountsOf } from '../../../schema/date-order';
import type { Field } from '../../../schema/field';
import { shown } from '../../../schema/reject';
import { isFromPath, pathNameOf, templateOf } from '../paths';
import { FILE, isEssential, type Table, type TableColumn } from '../table';
import * as layout from '../wasm/layout';
import { roleOfColumn } from './kernel-setup';
import type { Placement } from './placement';
import type { MapperOptions } from './row-mapper';

/* The tallies of a shard. A column is known by its index among the stored ones. */
const UPSERTS = 'upserts';
const lacking = (column: number): string => `lacking ${column}`;
const sparse = (column: number): string => `sparse ${column}`;
const SHARDS = 'shards';

const NUMBER_TYPES = ['int', 'bigint', 'decimal', 'double'];
const LEADING_ZERO = /^\s*[+-]?0\d/;

/** Watches the records of one shard. It keeps its notes in the columns' descriptions, where the kernel adds its own. */
export class DriftWatch {
  private readonly numbers: readonly number[];

  constructor(private readonly options: MapperOptions) {
    const { table, batch } = options;
    this.numbers = [...table.stored.keys()].filter(
      (at) => NUMBER_TYPES.includes(scalarType(table.stored[at]!.type)) && !isFromPath(table.stored[at]!),
    );
    batch.bytes.fill(0, roleOfColumn(0), roleOfColumn(table.stored.length));
    batch.set(layout.STATED_DATES, 0);
  }

  /** `picked` has undefined for each column that the record lacks. */
  noteFields(picked: readonly (Field | null | undefined)[]): void {
    const { table, batch } = this.options;
    for (let column = 0; column < table.stored.length; column++) {
      if (picked[column] === undefined) batch.bytes[roleOfColumn(column) + layout.WAS_ABSENT] = 1;
      else batch.set(roleOfColumn(column) + layout.SEEN_IN, -1);
    }
  }

  /** For a record that is accepted. */
  noteZeros(picked: readonly (Field | null | undefined)[], values: readonly unknown[]): void {
    const { table, batch, log } = this.options;
    for (const column of this.numbers) {
      const flagAt = roleOfColumn(column) + layout.DROPS_ZEROS;
      if (values[column] === null || batch.bytes[flagAt] === 1 || !LEADING_ZERO.test(picked[column]!.text)) continue;
      batch.bytes[flagAt] = 1;
      log.warnOnce(
        `numbers in the column ${table.stored[column]!.name} lose their leading zeros. If they are codes, declare it as a string.`,
      );
    }
  }

  /** `header` has the names of a delimited file, which say what it has whatever its rows hold. */
  finish(log: RecordLog, upserts: number, header: readonly string[] | undefined): void {
    const { table, batch, placement, settings } = this.options;
    const dates = dateCountsOf(settings);
    if (dates) dates.stated += batch.words[layout.STATED_DATES >> 2]!;
    const inHeader = new Set(header && placement.picker.usesOf(header).flatMap(({ columns }) => columns));
    log.tally?.(SHARDS, 1);
    log.tally?.(UPSERTS, upserts);
    for (const column of table.stored.keys()) {
      if (inHeader.has(column) || placement.restColumns.includes(column) || isFromPath(table.stored[column]!)) continue;
      const at = roleOfColumn(column);
      if (batch.words[(at + layout.SEEN_IN) >> 2] === 0) log.tally?.(lacking(column), 1);
      if (batch.bytes[at + layout.WAS_ABSENT] === 1 && !header) log.tally?.(sparse(column), 1);
    }
  }
}

function lackWarning(table: Table, column: TableColumn, field: string): string {
  if (table.deletedWhen.some((condition) => condition.column === column))
    return `it has no field ${field}, which deletedWhen goes by. Check that name: deletes that are marked in another way are taken for rows.`;
  return `it has no field ${field}, so the column ${column.name} is null in its rows. If the field has another name, say so with from.`;
}

/** The names of the folders such as `region=eu` whose values reach no column. */
function unstoredFolders({ columns, stored: read, day, definition }: Table, path: string): string[] {
  if (columns.some(({ from }) => from === FILE)) return [];
  const taken = new Set(read.flatMap(({ from }) => pathNameOf(from) ?? []));
  // A template may give a folder's value another name, as in `region={area}`.
  const named = [...(templateOf(definition)?.match(withoutCodecSuffix(path)) ?? [])];
  const values = new Set(named.flatMap(([name, value]) => (taken.has(name) ? [value] : [])));
  const names = [...folderValues(path)].flatMap(([name, value]) =>
    value === '' || taken.has(name) || values.has(value) ? [] : name,
  );
  const stored = [...columns.flatMap(({ name, from }) => [name, String(from)]), ...(day ? ['dt'] : [])];
  return names.filter((name) => placesOf(stored, [name])[0]! < 0);
}

/** A file lacks a field if none of its records has it. A field that only some records of a file have is optional. */
export function reviewFile(table: Table, { sources }: Placement, path: string, tallies: Tallies): FileReview {
  const disproved: string[] = [];
  const warnings = unstoredFolders(table, path).map(
    (name) =>
      `no column stores the value in the folder name ${shown(`${name}=…`)}. To keep it, add a column with from: ${shown(`$path.${name}`)}.`,
  );
  if (table.definition.format === 'csv' && table.key.length > 0 && !table.latestBy && isLoadFile(path)) {
    warnings.push(
      "it is named like a full load of DMS, and would win over any change because its name sorts last. Use format: 'dms'.",
    );
  }
  for (const [index, column] of table.stored.entries()) {
    const isLacking = tallies[lacking(index)] === tallies[SHARDS];
    if (!isLacking && !tallies[sparse(index)]) continue;
    const warning = lackWarning(table, column, sources[index]!.map(spelledColumn).join(' or '));
    if (!isLacking) disproved.push(warning);
    // A file of deletes needs no other fields.
    else if (tallies[UPSERTS]! > 0 || isEssential(table, column)) warnings.push(warning);
  }
  return { warnings, disproved };
}
