import type { Columns, ColumnVector, Row, RowFeed } from '../../schema/columns';
import { ColumnWriter } from './column-writer';
import { type Compression, compressionFault } from './compression';
import { generalChunk } from './general-chunk';
import { parquetKernel } from './kernel';
import { fitsKernel, KernelChunk } from './kernel-chunk';
import { type Chunk, ParquetFile, type Sink } from './parquetjs';
import { GROUP_BYTES, GROUP_ROWS } from './wasm/layout';

/** Writes one Parquet file. A row group goes to the sink once it is full, and the bytes depend on the rows alone. */
export class ParquetWriter<C extends Columns> implements RowFeed<C> {
  rows = 0;
  readonly columns: RowFeed<C>['columns'];
  private readonly writers: ColumnWriter[];
  private readonly file: ParquetFile;
  /** What each row takes besides its text. */
  private readonly rowBytes: number;
  private groupRows = 0;
  private groupBytes = 0;
  private closed = false;

  constructor(
    columns: C,
    sink: Sink,
    private readonly codec: Compression = 'snappy',
  ) {
    const fault = compressionFault(codec);
    if (fault) throw new Error(fault);
    this.writers = Object.entries(columns).map(([name, type]) => new ColumnWriter(name, type));
    if (this.writers.length === 0) throw new Error('A table needs at least one column besides its partition key.');
    this.columns = Object.fromEntries(this.writers.map((writer) => [writer.name, writer])) as Record<
      keyof C,
      ColumnWriter
    >;
    this.rowBytes = this.writers.reduce((sum, { width }) => sum + (width || 4), 0);
    this.file = new ParquetFile(columns, sink, codec);
  }

  write(row: Row<C>): void {
    for (const writer of this.writers) writer.push(row[writer.name]);
    this.endRow();
  }

  endRow(): void {
    this.endRows(1);
  }

  writeVectors(rows: number, vectors: readonly ColumnVector[]): void {
    const { writers } = this;
    if (vectors.length !== writers.length)
      throw new Error(`A table of ${writers.length} columns was given ${vectors.length} vectors.`);
    for (const [column, writer] of writers.entries()) writer.checkVector(rows, vectors[column]!);
    let rest = vectors;
    for (let left = rows; left > 0; ) {
      const texts = rest.filter((_, column) => writers[column]!.width === 0);
      const taken = rowsWithin(
        GROUP_BYTES - this.groupBytes,
        Math.min(left, GROUP_ROWS - this.groupRows),
        this.rowBytes,
        texts,
      );
      rest = rest.map((vector, column) => {
        const [head, tail] = taken === left ? [vector, vector] : splitVector(vector, writers[column]!.width, taken);
        writers[column]!.pushVector(taken, head);
        return tail;
      });
      left -= taken;
      this.endRows(taken);
    }
  }

  async close(): Promise<void> {
    if (this.closed) return;
    const ahead = this.writers.find((writer) => writer.rows !== this.rows);
    if (ahead) throw new Error(`Column "${ahead.name}" has a value in a row that was never ended. Call endRow().`);
    this.closed = true;
    if (this.groupRows > 0) this.endGroup();
    this.file.writeFooter();
  }

  private endRows(count: number): void {
    if (this.closed) throw new Error('A row was written after its table was closed. Await all work before returning.');
    const rows = this.rows + count;
    let bytes = (this.groupRows + count) * this.rowBytes;
    for (const writer of this.writers) {
      if (writer.rows !== rows) this.refuseRow(writer.name, writer.rows - rows + 1);
      if (writer.width === 0) bytes += writer.values.size;
    }
    this.rows = rows;
    this.groupRows += count;
    this.groupBytes = bytes;
    if (this.groupRows === GROUP_ROWS || bytes >= GROUP_BYTES) this.endGroup();
  }

  private endGroup(): void {
    this.file.writeRowGroup(
      this.groupRows,
      this.writers.map((writer) => this.encode(writer)),
    );
    for (const writer of this.writers) writer.startGroup();
    this.groupRows = 0;
    this.groupBytes = 0;
  }

  private encode(writer: ColumnWriter): Chunk {
    const kernel = parquetKernel();
    return kernel && fitsKernel(writer)
      ? new KernelChunk(kernel, writer, this.groupRows, this.codec).encode()
      : generalChunk(writer, this.groupRows, this.codec);
  }

  private refuseRow(name: string, values: number): never {
    const given = values === 0 ? 'no value' : `${values} values`;
    throw new Error(`Column "${name}" was given ${given} for row ${this.rows + 1}. Push one value for each column.`);
  }
}

const lengthsOf = ({ lengths }: ColumnVector): DataView =>
  new DataView(lengths!.buffer, lengths!.byteOffset, lengths!.length);

/** How many of the first `rows` to take: all, or up to the one that uses up `roomBytes`. Each takes `rowBytes` and its texts. */
function rowsWithin(roomBytes: number, rows: number, rowBytes: number, texts: readonly ColumnVector[]): number {
  if (texts.reduce((sum, { values }) => sum + values.length, rows * rowBytes) < roomBytes) return rows;
  const lengths = texts.map(lengthsOf);
  let row = 0;
  for (let left = roomBytes; row < rows && left > 0; row++) {
    left -= rowBytes;
    for (const column of lengths) left -= column.getUint32(4 * row, true);
  }
  return row;
}

/** The first `rows`, and the rest. Text has a `width` of 0. */
function splitVector(vector: ColumnVector, width: number, rows: number): [ColumnVector, ColumnVector] {
  const { values, lengths, nulls } = vector;
  let size = rows * width;
  if (width === 0) {
    const sizes = lengthsOf(vector);
    for (let row = 0; row < rows; row++) size += sizes.getUint32(4 * row, true);
  }
  return [
    { values: values.subarray(0, size), lengths: lengths?.subarray(0, 4 * rows), nulls: nulls?.subarray(0, rows) },
    { values: values.subarray(size), lengths: lengths?.subarray(4 * rows), nulls: nulls?.subarray(rows) },
  ];
}
