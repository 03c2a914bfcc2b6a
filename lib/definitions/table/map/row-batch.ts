import type { Change } from '../../../formats/records';
import type { Parsed } from '../../../schema/parse-field';
import { Reject } from '../../../schema/reject';
import type { EncodeColumn } from '../blocks/block-format';
import { type Cells, type Put, putterOf, viewOf, WIDE_BYTES } from '../blocks/cells';
import { encodeColumn } from '../blocks/column-codec';
import { Output } from '../blocks/packing';
import { DELETED, FINER, RANK, type TableColumn } from '../table';
import * as layout from '../wasm/layout';
import { returnWorkspace, takeWorkspace, type Workspace } from '../workspace';
import type { PathColumn } from './path-columns';

/** A batch is as small as gives blocks of a useful size, so that it stays in the CPU's cache. */
const ROWS_PER_BLOCK = 768;
const TEXT_BYTES_PER_BLOCK = 96 * 1024;
const LEAST_TEXT_BYTES = 2 * 1024 * 1024;
const MOST_ROWS = 512 * 1024;

const putRank = putterOf(RANK.type);
const encoded = new Output();

function fillCells(words: Int32Array, first: number, end: number, low: number, high: number): void {
  for (let at = 2 * first; at < 2 * end; at += 2) {
    words[at] = low;
    words[at + 1] = high;
  }
}

/** The rows that a mapper has read and not yet emitted, by column. */
export class RowBatch {
  readonly workspace: Workspace = takeWorkspace();
  readonly kernel = this.workspace.kernel;
  readonly bytes = this.workspace.bytes;
  readonly words = this.workspace.words;
  readonly columns: readonly Cells[];
  /** Those of the derived columns, where the table has them. */
  readonly deleted: Cells | undefined;
  readonly finer: Cells | undefined;
  private readonly rank: Cells | undefined;
  /** For each row, 1 if it does not stay. Whoever filters rows sets this up. */
  skipped: Uint8Array | undefined;
  readonly capacity: number;
  private readonly puts: readonly Put[];
  private textLimit = 0;
  /** The cell of each path column. Their texts are stored once, before `textStart`. */
  private readonly pathCells: readonly (readonly [low: number, high: number])[];
  private textStart = layout.TEXTS;

  constructor(
    private readonly described: readonly TableColumn[],
    readonly pathColumns: readonly PathColumn[] = [],
  ) {
    const columns = described;
    const { buffer } = this.words;
    // Not a round number, or the columns' next cells would all compete for the same lines of the cache.
    const capacity = (Math.min(layout.MAX_CELLS / columns.length, MOST_ROWS) & ~511) - 440;
    const view = viewOf(this.bytes);
    this.columns = columns.map((_, index) => ({
      words: new Int32Array(buffer, layout.CELLS + 8 * capacity * index, 2 * capacity),
      nulls: new Uint8Array(buffer, layout.NULLS + capacity * index, capacity),
      view,
    }));
    this.deleted = this.columns[columns.indexOf(DELETED)];
    this.finer = this.columns[columns.indexOf(FINER)];
    this.rank = this.columns[columns.indexOf(RANK)];
    this.capacity = capacity;
    this.puts = columns.map(({ type }) => putterOf(type));
    this.pathCells = pathColumns.map(({ column, value }) => {
      const cells = this.columns[column]!;
      if (value !== null) this.textStart = this.puts[column]!(cells, 0, value, this.bytes, this.textStart);
      return [cells.words[0]!, cells.words[1]!];
    });
    this.clear(1);
  }

  /** Undefined for a column that the batch does not hold, such as the file's key. */
  cellsOf(column: TableColumn): Cells | undefined {
    return this.columns[this.described.indexOf(column)];
  }

  get textEnd(): number {
    return this.words[layout.TEXT_END >> 2]!;
  }

  get rows(): number {
    return this.words[layout.ROWS >> 2]!;
  }

  get isFull(): boolean {
    const { words } = this;
    return this.rows >= words[layout.ROW_LIMIT >> 2]! || words[layout.TEXT_END >> 2]! >= this.textLimit;
  }

  /** `blocks` is how many the next rows are likely to scatter over. */
  clear(blocks: number): void {
    this.set(layout.ROWS, 0);
    this.set(layout.TEXT_END, this.textStart);
    this.set(layout.ROW_LIMIT, Math.min(Math.max(blocks * ROWS_PER_BLOCK, layout.MAX_BLOCK_ROWS), this.capacity));
    const textBytes = Math.max(blocks * TEXT_BYTES_PER_BLOCK, LEAST_TEXT_BYTES);
    this.textLimit = layout.TEXTS + Math.min(textBytes, layout.TEXTS_BYTES);
  }

  /** Sets the word at a byte of wasm/layout.ts. */
  set(at: number, word: number): void {
    this.words[at >> 2] = word;
  }

  /** Fills the cells of the next row, which is not part of the batch until `keepRow`. Returns where its texts end. */
  fillRow(values: readonly (Parsed | null)[]): number {
    const { columns, puts, bytes, rows } = this;
    let end = this.words[layout.TEXT_END >> 2]!;
    for (let index = 0; index < values.length; index++) {
      const value = values[index]!;
      columns[index]!.nulls[rows] = Number(value === null);
      if (value === null) continue;
      // A UTF-16 unit takes three bytes at most.
      const most = WIDE_BYTES + (typeof value === 'string' ? 3 * value.length : 0);
      const room = layout.SPARE_TEXT_BYTES - (end - this.words[layout.TEXT_END >> 2]!);
      if (most > room) throw new Reject('too_long', 'the values of its columns are too long for one row.');
      end = puts[index]!(columns[index]!, rows, value, bytes, end);
    }
    return end;
  }

  /** Fills `$rank` and `$deleted` of the next row, in a table that takes changes. */
  fillChange(change: Change | undefined): void {
    const { rank, deleted, rows } = this;
    if (rank === undefined) return;
    rank.nulls[rows] = 0;
    putRank(rank, rows, change?.rank ?? 0, this.bytes, 0);
    deleted!.words[2 * rows] = Number(change?.deletes ?? false);
  }

  /** The kernel leaves these columns null, since no field feeds them. Call it before their cells are read. */
  fillPathColumns(first: number, end: number): void {
    const { pathColumns, pathCells } = this;
    for (let index = 0; index < pathColumns.length; index++) {
      const { column, value, finer } = pathColumns[index]!;
      const { words, nulls } = this.columns[column]!;
      nulls.fill(Number(value === null), first, end);
      fillCells(words, first, end, pathCells[index]![0], pathCells[index]![1]);
      if (finer !== undefined) fillCells(this.finer!.words, first, end, finer, 0);
    }
  }

  keepRow(textEnd: number): void {
    this.set(layout.ROWS, this.rows + 1);
    this.set(layout.TEXT_END, textEnd);
  }

  /** For a block of these rows. */
  encoder(rows: Int32Array): EncodeColumn {
    const { kernel, columns } = this;
    this.words.set(rows, layout.CHOSEN_ROWS >> 2);
    return (index: number, isBytes: boolean): Buffer => {
      const cells = columns[index]!;
      if (kernel) {
        const end = kernel.encodeColumn(cells.words.byteOffset, cells.nulls.byteOffset, isBytes, rows.length);
        return this.bytes.subarray(layout.ENCODED, end);
      }
      encoded.length = 0;
      encodeColumn(cells, isBytes, rows, encoded);
      return encoded.content;
    };
  }

  release(): void {
    returnWorkspace(this.workspace);
  }
}
