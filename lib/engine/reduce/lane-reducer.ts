import { messageOf, RunStopped } from '../../errors';
import { compressionFault, compressionOf } from '../../formats/parquet/compression';
import { ParquetWriter } from '../../formats/parquet/parquet-writer';
import type { Columns } from '../../schema/columns';
import type { Settings } from '../../setting';
import type { ByteRange, Chunks, ObjectStore } from '../../storage/object-store';
import { create } from '../../storage/object-store';
import { Spool, type SpoolPage } from '../entries/spool';
import type { Reduce, Reducer, SourceFile } from '../job';
import type { Lane, Snapshot, WrittenFile } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import { scratchFolder } from '../protocol/scratch';
import { columnsAddedSince } from '../state/column-history';
import { pathOf } from '../state/files';
import { layoutOf } from '../state/layout';
import { numbersOf } from '../state/ranges';
import { REJECTS_REDUCER } from '../state/rejects';
import { reducersOf, splitPartitionId } from '../state/tables';
import { LaneInput } from './lane-input';
import { loadLookups } from './lookups';

interface OutputPlace {
  readonly table: string;
  readonly partitionKey: string;
  readonly value: string;
  readonly lane: Pick<Lane, 'index' | 'isPart'>;
  /** Names the partition's folder. */
  readonly run: string;
}

/** One lane's Parquet file of one table. */
class TableOutput {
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

/** An error of the job's own code, or a value that did not fit its column: no retry mends it. */
export class LaneFailed extends Error {
  override readonly name = 'LaneFailed';

  constructor(
    cause: unknown,
    readonly wroteRows: boolean,
  ) {
    super(messageOf(cause), { cause });
  }
}

/** A Parquet file that is finished, and not yet in the lake. Whoever has it closes its output. */
export type Sealed = readonly [output: TableOutput, file: WrittenFile];

/** Reduces the lanes of one round. It keeps each reducer as prepared, with its lookups, until one fails. */
export class LaneReducer {
  private readonly keys: Map<number, string>;
  private readonly addresses: Map<number, string>;
  private readonly reduces = new Map<string, Reduce>();
  /** Neighbouring lanes often have the same files, and may have thousands. */
  private lastFiles: readonly [ranges: string, files: Map<number, SourceFile>] = ['', new Map()];

  /** `lacking` is the id of a lookup's file to leave out. */
  constructor(
    readonly snapshot: Snapshot,
    lacking?: number,
  ) {
    this.keys = new Map(snapshot.keys.filter(([id]) => id !== lacking));
    this.addresses = new Map(snapshot.addresses);
  }

  async reduce(context: RunContext, lane: Lane, tallies: Record<string, number>): Promise<Sealed[]> {
    const [name, value] = splitPartitionId(lane.partition);
    const reducer = reducersOf(context.job).get(name)!;
    const { settings, folder } = this.snapshot;
    const outputs = Object.entries(reducer.tables).map(([table, columns]) => {
      const place = { table, partitionKey: reducer.partitionKey, value, lane, run: folder };
      return new TableOutput(context, place, columns, settings);
    });
    const lake = new WatchedLake(context.lake);
    const input = new LaneInput(
      { ...context, lake: lake.store },
      {
        value,
        tables: Object.fromEntries(outputs.map(({ place, writer }) => [place.table, writer])),
        segments: lane.segments,
        files: this.filesOf(lane),
        merge: reducer.merge,
        tallies,
      },
    );
    try {
      await (await this.prepared(lake.store, name, reducer))(input);
      const sealed: Sealed[] = [];
      for (const output of outputs) {
        const file = await output.seal();
        if (file) sealed.push([output, file]);
        else output.close();
      }
      return sealed;
    } catch (error) {
      for (const output of outputs) output.close();
      // It may have stopped halfway through anything.
      this.reduces.delete(name);
      if (lake.hasFailed || error instanceof RunStopped || name === REJECTS_REDUCER) throw error;
      throw new LaneFailed(
        error,
        outputs.some(({ writer }) => writer.rows > 0),
      );
    } finally {
      input.close();
    }
  }

  private async prepared(lake: ObjectStore, name: string, reducer: Reducer): Promise<Reduce> {
    if (!this.reduces.has(name)) {
      const { settings, lookups } = this.snapshot;
      const segments = Object.fromEntries((reducer.lookups ?? []).map((source) => [source, lookups[source]!]));
      this.reduces.set(name, reducer.prepare({ settings, lookup: await loadLookups(lake, segments, this.keys) }));
    }
    return this.reduces.get(name)!;
  }

  private filesOf({ files }: Lane): Map<number, SourceFile> {
    const fileOf = (id: number): [number, SourceFile] => {
      const key = this.keys.get(id) ?? 'one of its files';
      const path = pathOf(key);
      const addedColumns = columnsAddedSince(this.snapshot.columns, id);
      return [id, { key, path, address: this.addresses.get(id) ?? path, addedColumns }];
    };
    if (this.lastFiles[0] !== String(files)) this.lastFiles = [String(files), new Map(numbersOf(files).map(fileOf))];
    return this.lastFiles[1];
  }
}

/** Tells a failure to fetch entries, which reaches us through the job's code, from one of that code. */
class WatchedLake {
  hasFailed = false;
  readonly store: ObjectStore;

  constructor(private readonly lake: ObjectStore) {
    this.store = Object.assign(Object.create(lake), { read: this.read.bind(this) });
  }

  private async *read(key: string, range: ByteRange): Chunks {
    try {
      yield* this.lake.read(key, range);
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }
}
