import type { Columns, Row, RowFeed } from '../columns';
import { ColumnWriter } from './column-writer';
import { ParquetFile, type Sink } from './parquetjs';

/** A row group is a reader's unit of parallel work and of skipping by statistics. */
const GROUP_ROWS = 1024 * 1024;
/** Compressed. Besides a page for each column, this is all that a writer holds. */
const GROUP_BYTES = 16 * 1024 * 1024;

/** Writes one Parquet file. A row group goes to the sink once it is full, and the bytes depend on the rows alone. */
export class ParquetWriter<C extends Columns> implements RowFeed<C> {
  rows = 0;
  readonly columns: RowFeed<C>['columns'];
  private readonly writers: ColumnWriter[];
  private readonly file: ParquetFile;
  private groupRows = 0;
  private groupBytes = 0;
  private closed = false;

  constructor(columns: C, sink: Sink) {
    this.writers = Object.entries(columns).map(([name, type]) => new ColumnWriter(name, type));
    if (this.writers.length === 0) throw new Error('A table needs at least one column besides its partition key.');
    this.columns = Object.fromEntries(this.writers.map((writer) => [writer.name, writer])) as Record<
      keyof C,
      ColumnWriter
    >;
    this.file = new ParquetFile(columns, sink);
  }

  write(row: Row<C>): void {
    for (const writer of this.writers) writer.push(row[writer.name]);
    this.endRow();
  }

  endRow(): void {
    if (this.closed) throw new Error('A row was written after its table was closed. Await all work before returning.');
    const rows = this.rows + 1;
    for (const writer of this.writers) {
      if (writer.rows !== rows) this.refuseRow(writer);
      if (writer.pageIsFull) this.groupBytes += writer.endPage();
    }
    this.rows = rows;
    if (++this.groupRows === GROUP_ROWS || this.groupBytes >= GROUP_BYTES) this.endGroup();
  }

  async close(): Promise<void> {
    if (this.closed) return;
    const ahead = this.writers.find((writer) => writer.rows !== this.rows);
    if (ahead) throw new Error(`Column "${ahead.name}" has a value in a row that was never ended. Call endRow().`);
    this.closed = true;
    if (this.groupRows > 0) this.endGroup();
    this.file.writeFooter();
  }

  private endGroup(): void {
    const chunks = this.writers.map((writer) => writer.endChunk());
    this.file.writeRowGroup(this.groupRows, chunks);
    this.groupRows = 0;
    this.groupBytes = 0;
  }

  private refuseRow({ name, rows }: ColumnWriter): never {
    const given = rows === this.rows ? 'no value' : `${rows - this.rows} values`;
    throw new Error(`Column "${name}" was given ${given} for row ${this.rows + 1}. Push one value for each column.`);
  }
}
