import { FAILED, FILTERED, RETURNED } from '../../../engine/job';
import type { FileShard, RecordLog } from '../../../formats/format';
import { scalarType } from '../../../schema/columns';
import { Reject } from '../../../schema/reject';
import { enterScope, leaveScope, type TimeScope } from '../../day-of';
import { Misuse, rejectOfThrown } from '../../thrown';
import { FILE, type Table } from '../table';
import * as layout from '../wasm/layout';
import { ComputedCells } from './computed-cells';
import type { RowBatch } from './row-batch';
import { type Cursor, type RowView, rowViewOf } from './row-view';

/** What the rows of one window may add. The rest is room to read the window again. */
const WINDOW_TEXT_BYTES = layout.SPARE_TEXT_BYTES / 4;

export const nullKey = ({ key }: Table): Reject =>
  new Reject('missing_value', 'the whole key is null, so the record belongs to no row.').inColumn(key[0]!.name);

/** A function of the user's, and how it has fared in this shard. */
class UserFunction {
  hasReturned = false;
  hasFailed = false;

  constructor(
    readonly name: string,
    private readonly run: (row: RowView['row']) => unknown,
  ) {}

  call(row: RowView['row']): unknown {
    const { run } = this;
    const result = run(row);
    if (typeof result !== 'object' || typeof (result as Partial<Promise<unknown>> | null)?.then !== 'function')
      return result;
    Promise.resolve(result).catch(() => undefined);
    throw new Misuse('it returned a promise. It must do all its work before it returns.');
  }

  rejectFor(error: unknown): Reject {
    this.hasFailed = true;
    return rejectOfThrown(error).inColumn(this.name);
  }
}

interface Computed {
  readonly value: UserFunction;
  readonly target: ComputedCells;
  /** It is in `key` or `latestBy`, so even a row that removes its key needs it. */
  readonly isEssential: boolean;
}

/** Runs a table's functions on the rows of a batch, whichever path has filled them. It alone decides which rows stay. */
export class RowShaper {
  private readonly skipped: Uint8Array;
  private filtered = 0;
  private readonly view: RowView;
  private readonly place: Omit<Cursor, 'row'>;
  private readonly scope: TimeScope;
  private readonly where: UserFunction | undefined;
  private readonly computed: readonly Computed[];
  /** The null flags of the key, if some of it is computed. The readers check any other. */
  private readonly keyNulls: readonly (Uint8Array | undefined)[] | undefined;

  constructor(
    private readonly table: Table,
    private readonly batch: RowBatch,
    private readonly isDelete: (row: number) => boolean,
    { file, settings }: FileShard,
    private readonly log: RecordLog,
  ) {
    const { definition, declared, key, latestBy, thenBy } = table;
    this.skipped = new Uint8Array(batch.capacity);
    batch.skipped = this.skipped;
    this.view = rowViewOf(table);
    this.place = {
      cells: declared.map((column) => batch.cellsOf(column)),
      constants: declared.map(({ from }) => (from === FILE ? `${file.source}/${file.path}` : null)),
      bytes: batch.bytes,
    };
    const times = declared.filter(({ type }) => ['timestamp', 'date'].includes(scalarType(type)));
    this.scope = { settings, wasParsed: (time) => times.some(({ name }) => this.view.row[name] === time) };
    this.where = definition.where && new UserFunction('where', definition.where as UserFunction['run']);
    this.computed = table.computed.map((column) => ({
      value: new UserFunction(column.name, definition.computed![column.name]!.value as UserFunction['run']),
      target: new ComputedCells(column, batch.cellsOf(column)!, batch.bytes),
      isEssential: [...key, latestBy, ...thenBy].includes(column),
    }));
    const isKeyComputed = key.some((column) => table.computed.includes(column));
    this.keyNulls = isKeyComputed ? key.map((column) => batch.cellsOf(column)?.nulls) : undefined;
  }

  /** For rows of one record that are filled, but not yet kept. Returns where their texts now end. Throws `Reject`. */
  shape(first: number, end: number, textStart: number): number {
    const textLimit = this.batch.textEnd + layout.SPARE_TEXT_BYTES;
    let textEnd = textStart;
    this.batch.fillPathColumns(first, end);
    this.enter();
    try {
      for (let row = first; row < end; row++) textEnd = this.shapeRow(row, textEnd, textLimit);
      return textEnd;
    } finally {
      leaveScope();
    }
  }

  /** For the rows that the kernel has kept, from `first` on. Returns the first that fails, or else how many there are. */
  shapeFrom(first: number): number {
    const { batch } = this;
    const { rows } = batch;
    let { textEnd } = batch;
    const textLimit = textEnd + WINDOW_TEXT_BYTES;
    let row = first;
    batch.fillPathColumns(first, rows);
    this.enter();
    try {
      for (; row < rows && textEnd < textLimit; row++) textEnd = this.shapeRow(row, textEnd, textLimit);
    } catch (error) {
      if (!(error instanceof Reject)) throw error;
    } finally {
      leaveScope();
    }
    batch.set(layout.TEXT_END, textEnd);
    return row;
  }

  /** Counts the skipped ones among rows that are a record each. */
  countSkipped(first: number, end: number): number {
    let count = 0;
    for (let row = first; row < end; row++) count += this.skipped[row]!;
    this.filtered += count;
    return count;
  }

  /** Whether any of these rows stays. */
  anyStays(first: number, end: number): boolean {
    for (let row = first; row < end; row++) if (this.skipped[row] === 0) return true;
    return false;
  }

  /** Counts a record none of whose rows stays. */
  skipRecord(): 'skipped' {
    this.filtered++;
    return 'skipped';
  }

  finish(): void {
    const { log, where, computed, filtered } = this;
    if (filtered > 0) log.tally?.(FILTERED, filtered);
    for (const { name, hasReturned, hasFailed } of [...(where ? [where] : []), ...computed.map(({ value }) => value)]) {
      if (hasReturned) log.tally?.(RETURNED + name, 1);
      if (hasFailed) log.tally?.(FAILED + name, 1);
    }
  }

  private enter(): void {
    const { cursor } = this.view;
    ({ cells: cursor.cells, constants: cursor.constants, bytes: cursor.bytes } = this.place);
    enterScope(this.scope);
  }

  private shapeRow(row: number, textStart: number, textLimit: number): number {
    const { computed, view, keyNulls } = this;
    view.cursor.row = row;
    const isDelete = this.isDelete(row);
    const isSkipped = !isDelete && !this.stays();
    this.skipped[row] = Number(isSkipped);
    let textEnd = textStart;
    for (let index = 0; index < computed.length; index++) {
      const { value, target, isEssential } = computed[index]!;
      if ((isDelete || isSkipped) && !isEssential) {
        target.cells.nulls[row] = 1;
        continue;
      }
      try {
        textEnd = target.put(row, value.call(view.row), textEnd, textLimit);
      } catch (error) {
        throw value.rejectFor(error);
      }
      value.hasReturned = true;
    }
    if (keyNulls?.every((nulls) => nulls?.[row] === 1)) throw nullKey(this.table);
    return textEnd;
  }

  /** The one place where rows are filtered. */
  private stays(): boolean {
    const { where } = this;
    if (where === undefined) return true;
    try {
      const result = where.call(this.view.row);
      where.hasReturned = true;
      return Boolean(result);
    } catch (error) {
      throw where.rejectFor(error);
    }
  }
}
