import type { Entry } from '../../../engine/entries/entry';
import type { SourceFile } from '../../../engine/job';
import { RunStopped } from '../../../errors';
import { uncompress } from '../../../formats/parquet/snappy';
import { type ColumnType, isNullable } from '../../../schema/columns';
import * as format from '../blocks/block-format';
import { type Cells, holdsBytes, newCells } from '../blocks/cells';
import { decodeColumn } from '../blocks/column-codec';
import { deleteTest } from '../blocks/deletes';
import { Output } from '../blocks/packing';
import { DELETED, FILE, FINER, RANK, type Table, type TableColumn } from '../table';
import { MAX_BLOCK_ROWS } from '../wasm/layout';
import { fitBlock } from './fit-block';

/** A column of the table as it is now, with the cells that the open block has for it. */
export class BlockColumn {
  readonly cells: Cells = newCells(0);
  readonly isBytes: boolean;
  readonly allowsNull: boolean;
  nullCount = 0;
  /** Its place among the block's columns, or -1. */
  index = -1;
  readonly bytes = new Output();

  constructor(readonly column: TableColumn) {
    this.isBytes = holdsBytes(column.type);
    this.allowsNull = isNullable(column.type);
  }
}

/** Reads blocks that any version of the table wrote, as the table is now. */
export class BlockReader {
  rows = 0;
  /** Of two blocks of one file, the one whose rows came later has the greater. */
  place = 0;
  /** The values that order the rows. They outlast a rename of `latestBy`, which makes that column null. */
  readonly order: BlockColumn | undefined;
  readonly finer = new BlockColumn(FINER);
  readonly rank = new BlockColumn(RANK);
  private readonly columns: Map<TableColumn, BlockColumn>;
  private file: SourceFile = { key: '', path: '', address: '' };
  private bytes: Buffer = Buffer.alloc(0);
  /** What the columns' indexes were found for: a block's schema, and the columns added since its file was read. */
  private schema: Buffer = Buffer.alloc(0);
  private added = '';
  private width = 0;
  private readonly deleted = new BlockColumn(DELETED);
  private markers: readonly BlockColumn[] = [];
  private meetsConditions: (row: number) => boolean = () => false;
  private readonly starts: number[] = [];

  constructor(private readonly table: Table) {
    this.columns = new Map(table.columns.map((column) => [column, new BlockColumn(column)]));
    this.order = table.latestBy && new BlockColumn(table.latestBy);
  }

  columnOf(column: TableColumn): BlockColumn {
    return this.columns.get(column)!;
  }

  open({ bytes, keyStart, keyEnd, count }: Entry, file: SourceFile): void {
    const isOtherEdit = file !== this.file && String(file.addedColumns) !== this.added;
    this.file = file;
    this.bytes = bytes;
    let at = format.headEnd(bytes, keyStart, keyEnd);
    if (at === undefined) throw this.misfit('they are not those of a table');
    this.rows = Number(count);
    this.place = bytes.readDoubleLE(keyStart + format.PLACE_AT);
    if (isOtherEdit || this.schema.compare(bytes, keyStart + format.SCHEMA_AT, at) !== 0)
      this.learn(bytes.subarray(keyStart, at));
    const { width } = this;
    for (let index = 0; index < width; index++, at += 4 + Math.abs(bytes.readInt32LE(at))) this.starts[index] = at;
  }

  /** A column that the open block has, as column-codec.ts describes it. Valid until the next call. */
  encoded({ index }: BlockColumn): Uint8Array {
    const start = this.starts[index]! + 4;
    const length = this.bytes.readInt32LE(start - 4);
    const stored = this.bytes.subarray(start, start + Math.abs(length));
    return length < 0 ? uncompress(stored) : stored;
  }

  /** Fills the column's cells from the open block. */
  decode(target: BlockColumn): void {
    const { rows } = this;
    const { cells, bytes } = target;
    if (cells.nulls.length < rows) Object.assign(cells, newCells(Math.min(2 * rows, MAX_BLOCK_ROWS)));
    bytes.length = 0;
    if (target.index >= 0) {
      bytes.add(this.encoded(target));
      target.nullCount = decodeColumn(bytes.view, target.isBytes, rows, cells);
      return;
    }
    const isFile = target.column.from === FILE;
    bytes.add(Buffer.from(isFile ? this.file.key : ''));
    for (let row = 0; row < rows; row++) cells.words[2 * row + 1] = bytes.length;
    for (let row = 0; row < rows; row++) cells.words[2 * row] = 0;
    cells.nulls.fill(Number(!isFile), 0, rows);
    cells.view = bytes.view;
    target.nullCount = isFile ? 0 : rows;
  }

  /** Call it before `isDelete`, for each block. */
  decodeDeletes(): void {
    if (this.deleted.index >= 0) this.decode(this.deleted);
    for (const marker of this.markers) this.decode(marker);
  }

  isDelete(row: number): boolean {
    const { index, cells } = this.deleted;
    return (index >= 0 && cells.words[2 * row] === 1) || this.meetsConditions(row);
  }

  /** Only a kept file can have rows that an earlier version wrote: the others are read again. */
  misfit(cause: string): RunStopped {
    return new RunStopped(
      `The rows kept from ${this.file.key} do not fit the table ${this.table.name} as it is now: ${cause}. ` +
        'Undo that change, put the file back, or run with --on-missing drop. Nothing was changed.',
    );
  }

  private learn(head: Buffer): void {
    const { table, file } = this;
    this.schema = Buffer.alloc(0);
    const schema = format.schemaOf(head);
    const fit = fitBlock(table, schema, file.addedColumns, (cause) => this.misfit(cause));
    for (const [at, column] of table.columns.entries()) this.columnOf(column).index = fit.columns[at]?.index ?? -1;
    if (this.order) this.order.index = fit.order?.index ?? -1;
    this.finer.index = fit.finer?.index ?? -1;
    this.rank.index = fit.rank?.index ?? -1;
    this.deleted.index = fit.deleted?.index ?? -1;
    const conditions = fit.conditions.map(([condition, { type }]) => ({
      ...condition,
      column: { ...condition.column, type: `${type}?` as ColumnType },
    }));
    this.markers = conditions.map(({ column }, at) =>
      Object.assign(new BlockColumn(column), { index: fit.conditions[at]![1].index }),
    );
    this.meetsConditions = deleteTest(conditions, (column) => this.markers.find((one) => one.column === column)!.cells);
    this.width = schema.columns.size;
    this.added = String(file.addedColumns);
    this.schema = Buffer.from(head.subarray(format.SCHEMA_AT));
  }
}
