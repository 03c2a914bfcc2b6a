import { type Columns, type ColumnVector, isText, type RowFeed, valueBytes } from '../../../schema/columns';
import { bytesOf, copyBytes, WIDE_BYTES } from '../blocks/cells';
import { Output } from '../blocks/packing';
import type { Table } from '../table';
import * as layout from '../wasm/layout';
import { returnWorkspace, takeWorkspace, type Workspace } from '../workspace';
import type { BlockColumn, BlockReader } from './block-reader';

/** Turns the cells of one column into what the Parquet writer takes. It changes them in doing so. The kernel is quicker. */
class VectorMaker {
  readonly slotBytes: number;
  private readonly isText: boolean;
  private readonly joined = new Output();

  constructor(readonly source: BlockColumn) {
    this.slotBytes = valueBytes(source.column.type);
    this.isText = isText(source.column.type);
  }

  /** Moves these rows, which ascend, to the front. */
  keep(rows: Int32Array): void {
    const { words, nulls } = this.source.cells;
    for (let index = 0; index < rows.length; index++) {
      words[2 * index] = words[2 * rows[index]!]!;
      words[2 * index + 1] = words[2 * rows[index]! + 1]!;
    }
    if (this.source.nullCount === 0) return;
    let nullCount = 0;
    for (let index = 0; index < rows.length; index++) {
      nulls[index] = nulls[rows[index]!]!;
      nullCount += nulls[index]!;
    }
    this.source.nullCount = nullCount;
  }

  vector(rows: number): ColumnVector {
    const { cells, nullCount, isBytes } = this.source;
    const { words } = cells;
    const bytes = bytesOf(words);
    const nulls = nullCount > 0 ? cells.nulls.subarray(0, rows) : undefined;
    if (isBytes) {
      const values = this.join(rows);
      return { values, lengths: this.isText ? bytes.subarray(0, 4 * rows) : undefined, nulls };
    }
    if (this.slotBytes === 4) for (let row = 0; row < rows; row++) words[row] = words[2 * row]!;
    if (this.slotBytes === 1) for (let row = 0; row < rows; row++) bytes[row] = words[2 * row]!;
    return { values: bytes.subarray(0, rows * this.slotBytes), lengths: undefined, nulls };
  }

  /** Leaves the lengths at the front of the words. */
  private join(rows: number): Buffer {
    const { words, view } = this.source.cells;
    const { joined } = this;
    const least = this.isText ? 0 : WIDE_BYTES;
    let total = 0;
    for (let row = 0; row < rows; row++) total += words[2 * row + 1]! || least;
    joined.length = 0;
    joined.advance(total);
    const to = joined.view;
    for (let row = 0, at = 0; row < rows; row++) {
      const length = words[2 * row + 1]!;
      copyBytes(view, words[2 * row]!, length, to, at);
      words[row] = length;
      at += length || least;
    }
    return joined.content;
  }
}

/** Writes the rows of a reader's open block to the table. */
export class BlockOutput {
  private readonly makers: readonly VectorMaker[];
  /** Where the kernel's next vector goes. A cell takes at most five bytes more than its text, so a batch's room is enough. */
  private free = 0;

  constructor(
    table: Table,
    private readonly reader: BlockReader,
  ) {
    this.makers = table.columns.map((column) => new VectorMaker(reader.columnOf(column)));
  }

  /** Without `rows`, all of them. */
  write(feed: RowFeed<Columns>, rows?: Int32Array): void {
    const count = rows?.length ?? this.reader.rows;
    if (count === 0) return;
    const workspace = takeWorkspace();
    try {
      const chosen = count < this.reader.rows ? rows : undefined;
      if (chosen) workspace.words.set(chosen, layout.CHOSEN_ROWS >> 2);
      this.free = layout.NULLS;
      const vectors = this.makers.map((maker) => {
        const vector = this.byKernel(workspace, maker, count) ?? this.byCells(maker, chosen);
        const { column, allowsNull } = maker.source;
        if (vector.nulls && !allowsNull) throw this.reader.misfit(`some have no ${column.name}, which allows no null`);
        return vector;
      });
      feed.writeVectors(count, vectors);
    } finally {
      returnWorkspace(workspace);
    }
  }

  private byKernel({ kernel, bytes, words }: Workspace, maker: VectorMaker, count: number): ColumnVector | undefined {
    const { source, slotBytes } = maker;
    if (kernel === undefined || source.index < 0 || slotBytes === WIDE_BYTES) return undefined;
    bytes.set(this.reader.encoded(source), layout.ENCODED);
    const nullsAt = this.free;
    const lengthsAt = nullsAt + count;
    const valuesAt = lengthsAt + (source.isBytes ? 4 * count : 0);
    const end = kernel.decodeVector(this.reader.rows, count, slotBytes, nullsAt, lengthsAt, valuesAt);
    this.free = end;
    return {
      values: bytes.subarray(valuesAt, end),
      lengths: source.isBytes ? bytes.subarray(lengthsAt, valuesAt) : undefined,
      nulls: words[layout.NULL_COUNT >> 2]! > 0 ? bytes.subarray(nullsAt, lengthsAt) : undefined,
    };
  }

  private byCells(maker: VectorMaker, chosen: Int32Array | undefined): ColumnVector {
    this.reader.decode(maker.source);
    if (chosen) maker.keep(chosen);
    return maker.vector(chosen?.length ?? this.reader.rows);
  }
}
