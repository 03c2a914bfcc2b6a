import type { Entry } from '../../../engine/entries/entry';
import type { SourceFile } from '../../../engine/job';
import { RunStopped } from '../../../errors';
import { uncompress } from '../../../formats/parquet/snappy';
import { type ColumnType, isNullable } from '../../../schema/columns';
import * as format from '../blocks/block-format';
import { type Cells, holdsBytes, newCells } from '../blocks/cells';
import { decodeColumn } from '../blocks/column-codec';
import { Output } from '../blocks/packing';
import { FILE, type Table, type TableColumn } from '../table';
import { MAX_BLOCK_ROWS } from '../wasm/layout';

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
  private readonly columns: Map<TableColumn, BlockColumn>;
  private file: SourceFile = { key: '', path: '', address: '' };
  private bytes: Buffer = Buffer.alloc(0);
  private description: Buffer = Buffer.alloc(0);
  private readonly starts: number[] = [];

  constructor(private readonly table: Table) {
    this.columns = new Map([...table.columns, ...table.stored].map((column) => [column, new BlockColumn(column)]));
  }

  columnOf(column: TableColumn): BlockColumn {
    return this.columns.get(column)!;
  }

  open({ bytes, keyStart, keyEnd, count }: Entry, file: SourceFile): void {
    this.file = file;
    this.bytes = bytes;
    if (keyEnd - keyStart < format.DESCRIPTIONS_AT || bytes.readUInt16LE(keyStart) !== format.MARK) {
      throw this.misfit('they are not those of a table');
    }
    this.rows = Number(count);
    this.place = bytes.readDoubleLE(keyStart + format.PLACE_AT);
    const width = bytes.readUInt16LE(keyStart + format.COLUMNS_AT);
    let at = keyStart + format.DESCRIPTIONS_AT + width * format.DESCRIPTION_BYTES;
    const description = bytes.subarray(keyStart + format.PARTITIONING_AT, at);
    if (!description.equals(this.description)) this.learn(description);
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

  /** Only a kept file can have rows that an earlier version wrote: the others are read again. */
  misfit(cause: string): RunStopped {
    return new RunStopped(
      `The rows kept from ${this.file.key} do not fit the table ${this.table.name} as it is now: ${cause}. ` +
        'Undo that change, put the file back, or run with --on-missing drop. Nothing was changed.',
    );
  }

  private learn(description: Buffer): void {
    this.description = Buffer.alloc(0);
    if (!format.partitioningHash(this.table).equals(description.subarray(0, format.HASH_BYTES))) {
      throw this.misfit('its day or its key has changed');
    }
    const stored = new Map<string, [index: number, type: ColumnType]>();
    for (let at = format.HASH_BYTES; at < description.length; at += format.DESCRIPTION_BYTES) {
      const typeAt = at + format.HASH_BYTES;
      stored.set(description.toString('hex', at, typeAt), [stored.size, format.typeAt(description, typeAt)]);
    }
    for (const target of this.columns.values()) {
      const { name, type, from } = target.column;
      const [index = -1, was] = (from === FILE ? undefined : stored.get(format.nameHash(name).toString('hex'))) ?? [];
      if (was === undefined && from !== FILE && !isNullable(type))
        throw this.misfit(`they lack ${name}, which allows no null`);
      if (was !== undefined && !format.isReadableAs(was, type)) throw this.misfit(`${name} was ${was}, and is ${type}`);
      target.index = index;
    }
    this.description = Buffer.from(description);
  }
}
