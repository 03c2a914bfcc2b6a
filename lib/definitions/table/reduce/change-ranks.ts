import { formatEntry } from '../../../formats/registry';
import { numberAt } from '../blocks/cells';
import type { Table } from '../table';
import type { BlockReader } from './block-reader';

/** The rank that a change feed gave to the latest row of each key. Keys are numbered from 0. */
export class ChangeRanks {
  private held = new Float64Array(0);
  private readonly overruleLatestBy: boolean;

  constructor(
    { definition }: Table,
    private readonly reader: BlockReader,
  ) {
    this.overruleLatestBy = formatEntry(definition.format).ranks === 'records';
  }

  /** Call it for each block. `keys` are held so far. */
  openBlock(keys: number): void {
    const { reader } = this;
    // A block that was read as another format has no ranks. It decodes as zeros, like a full load.
    reader.decode(reader.rank);
    if (keys + reader.rows <= this.held.length) return;
    const larger = new Float64Array(2 * (keys + reader.rows));
    larger.set(this.held);
    this.held = larger;
  }

  hold(key: number, row: number): void {
    this.held[key] = numberAt(this.reader.rank.cells.words, row);
  }

  /** Positive if the row is later than the one held. A change is later than a full load, whatever `latestBy` says. */
  compare(key: number, row: number, byLatestBy: number): number {
    const rank = numberAt(this.reader.rank.cells.words, row);
    const held = this.held[key]!;
    return this.overruleLatestBy || rank === 0 || held === 0 ? rank - held || byLatestBy : byLatestBy || rank - held;
  }
}
