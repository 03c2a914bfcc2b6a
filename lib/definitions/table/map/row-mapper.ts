import type { RecordLog } from '../../../formats/format';
import type { FieldRecord } from '../../../formats/records';
import { isNullable } from '../../../schema/columns';
import { countingDates } from '../../../schema/date-order';
import type { Field } from '../../../schema/field';
import { type FieldParser, fieldParser, type Parsed } from '../../../schema/parse-field';
import { Reject, shown } from '../../../schema/reject';
import { finerDigits } from '../../../schema/times';
import type { Settings } from '../../../setting';
import { finerOwnerOf, isEssential, type Table } from '../table';
import { DriftWatch } from './drift';
import { exploded } from './explode';
import type { Placement } from './placement';
import type { Router } from './router';
import type { RowBatch } from './row-batch';
import { nullKey, type RowShaper } from './row-shaper';

/** Bounds the warnings for JSON whose keys are ids, which has a new field in every record. */
const MAX_NAMED_FIELDS = 100;

export interface MapperOptions {
  readonly table: Table;
  readonly placement: Placement;
  readonly settings: Settings;
  readonly log: RecordLog;
  readonly batch: RowBatch;
  readonly router: Router;
  /** How a warning names a field, if not in quotes. */
  readonly nameField?: ((field: string) => string) | undefined;
  /** Only for a table with functions. Every row goes through it before it joins the batch. */
  readonly shaper?: RowShaper | undefined;
}

/** The general path: turns the fields of any record into a row of the batch. */
export class RowMapper {
  readonly isDelete: (row: number) => boolean;
  readonly drift: DriftWatch;
  private readonly keyColumns: readonly number[];
  /** For a date that is parsed a second time, and must count once. */
  private readonly uncounted: Settings;
  private readonly parsers: readonly FieldParser[];
  private readonly essentials: readonly boolean[];
  private readonly leftOver = new Set<string>();
  private picked: (Field | null | undefined)[];
  private readonly values: (Parsed | null)[];
  private hasShortRows = false;

  constructor(readonly options: MapperOptions) {
    const { table, settings } = options;
    this.parsers = table.stored.map(({ type, nulls, unit }, index) => {
      const fromPath = options.batch.pathColumns.find(({ column }) => column === index);
      return fromPath ? () => fromPath.value : fieldParser(type, { settings, nulls, unit });
    });
    this.essentials = table.stored.map((column) => isEssential(table, column));
    this.picked = table.stored.map(() => null);
    this.values = table.stored.map(() => null);
    this.uncounted = countingDates(settings, { stated: 0, opposite: 0 });
    this.drift = new DriftWatch(options);
    this.keyColumns = table.key.map((column) => table.stored.indexOf(column));
    this.isDelete = options.router.isDelete;
  }

  /** Whether a field that no column takes needs no further warning. */
  isNamed(field: string): boolean {
    return this.leftOver.has(field) || this.leftOver.size >= MAX_NAMED_FIELDS;
  }

  readonly leave = (field: string): void => {
    if (this.isNamed(field)) return;
    this.leftOver.add(field);
    const remedy = "To keep it, add a column for it, or one with from: '*'.";
    const { log, table, nameField = shown } = this.options;
    log.warnOnce(`no column of ${table.name} takes the field ${nameField(field)}. ${remedy}`);
  };

  record(record: FieldRecord, byteOffset?: number): 'skipped' | undefined {
    const { batch, router, placement, shaper } = this.options;
    if (batch.isFull) router.flush();
    let stays: boolean;
    if (placement.listColumn === undefined) {
      this.pick(record, byteOffset);
      stays = this.keepRow(this.fillRow(record));
    } else stays = this.explode(record, byteOffset, placement.listColumn);
    return stays ? undefined : shaper!.skipRecord();
  }

  /** Returns whether the row stays. */
  private keepRow(textEnd: number): boolean {
    const { batch } = this.options;
    batch.keepRow(textEnd);
    return batch.skipped?.[batch.rows - 1] !== 1;
  }

  private shape(textEnd: number): number {
    const { batch, shaper } = this.options;
    return shaper ? shaper.shape(batch.rows, batch.rows + 1, textEnd) : textEnd;
  }

  /** Every element is checked before the first row is kept, since a bad one rejects the whole record. Returns whether any row stays. */
  private explode(record: FieldRecord, byteOffset: number | undefined, listColumn: number): boolean {
    const { table, batch, router, placement } = this.options;
    const found: (Field | null | undefined)[] = [];
    placement.picker.pick(record, found, false, () => {});
    const picks = exploded(record, found[listColumn], table.definition).map((one) => {
      this.pick(one, byteOffset);
      return [...this.picked];
    });
    const rows = picks.map((picked) => {
      this.picked = picked;
      this.fillRow(record);
      return [...this.values];
    });
    let stays = false;
    for (const values of rows) {
      if (batch.isFull) router.flush();
      stays = this.keepRow(this.shape(batch.fillRow(values))) || stays;
    }
    return stays;
  }

  private pick(record: FieldRecord, byteOffset: number | undefined): void {
    const { placement } = this.options;
    const { picked } = this;
    picked.fill(undefined);
    const rest = placement.picker.pick(record, picked, placement.restColumns.length > 0, this.leave);
    for (const column of placement.restColumns) picked[column] = { text: `{${rest}}`, kind: 'quoted' };
    for (const column of placement.offsetColumns) picked[column] = { text: String(byteOffset), kind: 'literal' };
    for (const { column, field } of this.options.batch.pathColumns) picked[column] = field;
    this.drift.noteFields(picked);
  }

  /** Fills the batch's next row from the picked fields, and returns where its texts end. Throws `Reject`. */
  private fillRow(record: FieldRecord): number {
    const { batch } = this.options;
    const { picked } = this;
    const { badValue, badEssential } = this.parse();
    const textEnd = batch.fillRow(this.values);
    batch.fillChange(record.change);
    this.checkEssentials(badEssential);
    const isShort = record.fields.length < record.names.length;
    if ((badValue || isShort) && !this.isDelete(batch.rows)) this.checkRow(record, badValue);
    const shapedEnd = this.shape(textEnd);
    this.drift.noteZeros(picked, this.values);
    this.fillFiner();
    return shapedEnd;
  }

  private fillFiner(): void {
    const { table, batch } = this.options;
    if (batch.finer === undefined) return;
    const column = table.stored.indexOf(finerOwnerOf(table)!);
    const isCut = this.values[column] !== null && this.uncounted['sub-millisecond'] === 'cut';
    batch.finer.words[2 * batch.rows] = isCut ? finerDigits(this.picked[column]!.text.trim(), this.uncounted) : 0;
    batch.finer.words[2 * batch.rows + 1] = 0;
  }

  /** Returns the first bad value that even a delete needs, such as a key, and the first other one. */
  private parse(): Record<'badEssential' | 'badValue', Reject | undefined> {
    let badEssential: Reject | undefined;
    let badValue: Reject | undefined;
    for (let column = 0; column < this.parsers.length; column++) {
      const value = this.parsers[column]!(this.picked[column] ?? null);
      this.values[column] = value instanceof Reject ? null : value;
      if (!(value instanceof Reject)) continue;
      const named = value.inColumn(this.options.table.stored[column]!.name);
      if (this.essentials[column]) badEssential ??= named;
      else badValue ??= named;
    }
    return { badEssential, badValue };
  }

  private checkEssentials(badEssential: Reject | undefined): void {
    const { table, batch, log } = this.options;
    // A key column from the file's name has the index -1, and is never null.
    const hasNoKey = table.key.length > 0 && this.keyColumns.every((column) => this.values[column] === null);
    if (!badEssential && !hasNoKey) return;
    if (this.isDelete(batch.rows))
      log.warn(
        `some ${table.takesChanges ? 'deletes' : 'records that meet deletedWhen'} are rejected, so their keys are not deleted. A delete needs its key and its latestBy.`,
      );
    throw badEssential ?? nullKey(table);
  }

  private checkRow({ fields, names }: FieldRecord, badValue: Reject | undefined): void {
    if (badValue) throw badValue;
    const { table, placement, log } = this.options;
    const lacking = placement.picker
      .usesOf(names)
      .slice(fields.length)
      .flatMap(({ columns }) => columns);
    if (this.hasShortRows || !lacking.some((column) => isNullable(table.stored[column]!.type))) return;
    this.hasShortRows = true;
    log.warn(
      'some rows have fewer fields than the others, and their last columns are null. Check that none is cut short.',
    );
  }
}
