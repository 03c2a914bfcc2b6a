import { RunStopped } from '../../errors';
import { compressionFault, compressionOf } from '../../formats/parquet/compression';
import { ParquetWriter } from '../../formats/parquet/parquet-writer';
import type { Columns } from '../../schema/columns';
import type { Settings } from '../../setting';
import { Spool, type SpoolPage } from '../entries/spool';
import type { Lane, WrittenFile } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import { create, scratchFolder } from '../protocol/scratch';
import { layoutOf } from '../state/layout';

export interface OutputPlace {
  readonly table: string;
  readonly partitionKey: string;
  readonly value: string;
  readonly lane: Pick<Lane, 'index' | 'isPart'>;
  /** Names the partition's folder. */
  readonly run: string;
}

/** One lane's Parquet file of one table. */
export class TableOutput {
  readonly writer: ParquetWriter<Columns>;
  private readonly spool: Spool;
  private readonly pages: SpoolPage[] = [];
  private size = 0;

  constructor(
    private readonly context: RunContext,
    readonly place: OutputPlace,
    columns: Columns,
    settings: Settings,
  ) {
    const codec = compressionOf(settings);
    const fault = compressionFault(codec);
    if (fault) throw new RunStopped(fault);
    this.spool = new Spool(context.memoryBytes / 32);
    this.writer = new ParquetWriter(
      columns,
      (chunk: Buffer) => {
        this.pages.push(this.spool.add(chunk));
        this.size += chunk.length;
      },
      codec,
    );
  }

  /** Finishes the file, unless it has no rows. */
  async seal(): Promise<WrittenFile | undefined> {
    if (this.writer.rows === 0) return undefined;
    await this.writer.close();
    const { table, partitionKey, value, lane, run } = this.place;
    const folder = `${layoutOf(this.context.job.name).data}${table}/${partitionKey}=${value}/${run}/`;
    const name = `lane-${String(lane.index).padStart(2, '0')}.parquet`;
    const file = { table, value, folder, name, size: this.size, rows: this.writer.rows };
    return lane.isPart ? { ...file, scratchKey: scratchFolder(this.context) + folder + name } : file;
  }

  /** A file that is there already was made by another attempt from the same entries, and may be in use. */
  async upload(file: WrittenFile): Promise<void> {
    try {
      await create(this.context.lake, file.scratchKey ?? file.folder + file.name, this.spool.stream(this.pages));
    } finally {
      this.close();
    }
  }

  close(): void {
    this.spool.close();
  }
}
