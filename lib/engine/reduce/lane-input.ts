import { RunStopped } from '../../errors';
import { EntryReader } from '../entries/codec';
import { Combiner } from '../entries/combiner';
import type { Entry } from '../entries/entry';
import { SpillingSorter } from '../entries/sorter';
import type { Merge, Partition, Sorter, SourceFile } from '../job';
import type { RunContext } from '../protocol/run-context';
import { addTallies } from '../protocol/run-record';
import { type Block, HEADER_BYTES } from '../state/partials/block';
import { readBlocks, type Segment } from '../state/partials/read-blocks';

/** Emptied combiners, which keep their capacity for the next lane. */
const idleCombiners: Combiner[] = [];

export interface LaneInputOptions {
  readonly value: string;
  readonly tables: Partition['tables'];
  readonly segments: readonly Segment[];
  /** The live files, by id. */
  readonly files: ReadonlyMap<number, SourceFile>;
  readonly merge: Merge | undefined;
  readonly tallies: Record<string, number>;
}

function scanBlock(
  reader: EntryReader,
  { bytes }: Block,
  file: SourceFile,
  visit: (entry: Entry, file: SourceFile) => void,
): void {
  reader.open(bytes, HEADER_BYTES, bytes.length);
  while (reader.next()) visit(reader, file);
}

/** One lane, as its reducer sees it. */
export class LaneInput implements Partition {
  readonly value: string;
  readonly tables: Partition['tables'];
  readonly files: readonly SourceFile[];
  readonly budgetBytes: number;
  private readonly lent: { sorter: SpillingSorter; combiner: Combiner }[] = [];

  constructor(
    private readonly context: RunContext,
    private readonly options: LaneInputOptions,
  ) {
    this.budgetBytes = context.memoryBytes / 4;
    this.value = options.value;
    this.tables = options.tables;
    this.files = [...options.files.values()];
  }

  async scan(visit: (entry: Entry, file: SourceFile) => void, settle?: () => void): Promise<void> {
    const { segments, files, merge } = this.options;
    const reader = new EntryReader(merge !== undefined);
    for await (const block of readBlocks(this.context.lake, segments)) {
      const file = files.get(block.fileId);
      if (file === undefined) continue;
      if (block.hasValues !== (merge !== undefined)) {
        throw new RunStopped(`The rows kept from ${file.key} do not fit this version of the job. Forget the file.`);
      }
      scanBlock(reader, block, file, visit);
      settle?.();
    }
  }

  async groups(visit: (entry: Entry) => void): Promise<void> {
    const sorter = this.newSorter(this.options.merge);
    await this.scan((entry) => sorter.add(entry));
    sorter.drain(visit);
  }

  sorter(): Sorter {
    return this.newSorter(undefined);
  }

  tally(name: string, count: number): void {
    addTallies(this.options.tallies, { [name]: count });
  }

  close(): void {
    for (const { sorter, combiner } of this.lent.splice(0).reverse()) {
      sorter.close();
      idleCombiners.push(combiner);
    }
  }

  private newSorter(merge: Merge | undefined): SpillingSorter {
    const combiner = idleCombiners.pop() ?? new Combiner();
    const sorter = new SpillingSorter({ combiner, merge, budgetBytes: this.budgetBytes });
    this.lent.push({ sorter, combiner });
    return sorter;
  }
}
