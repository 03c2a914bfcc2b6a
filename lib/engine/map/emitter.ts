import { Refusal } from '../../formats/format';
import { Reject } from '../../schema/reject';
import type { Combiner } from '../entries/combiner';
import type { Count } from '../entries/entry';
import type { KeyTable } from '../entries/key-table';
import type { Emitter, Merge, Reducer, Target } from '../job';
import { MAX_PARTITIONS_PER_FILE, tooManyPartitions } from '../limits';
import { LANE_SLOTS } from '../state/partials/block';
import type { PartialWriter, Slot } from '../state/partials/partial-writer';
import { lookupId, type PartitionId, partitionId } from '../state/tables';

/** Safe as a folder name everywhere, and the same to Hive, Glue and a URL. */
const PARTITION_VALUE = /^[A-Za-z0-9][\w.-]{0,99}$/;

/** When a partition turns up after this many keys, the input is taken to be in time order. */
const MIN_KEYS_PER_SORTED_PARTITION = 32_768;

/** A partition that some file of a mapper has had entries in. */
interface SeenPartition {
  readonly id: PartitionId;
  /** By lane slot. They are valid in `emitter` only. */
  readonly targets: (Target | undefined)[];
  emitter: FileEmitter | undefined;
}

/** By reducer, then by partition value. Shared by a mapper's files, since each may have a few entries in thousands. */
type SeenPartitions = Map<string, Map<string, SeenPartition>>;

export interface EmitterOptions {
  readonly seen: SeenPartitions;
  readonly source: string;
  readonly reducers: ReadonlyMap<string, Reducer>;
  readonly partial: PartialWriter;
  /** Empty, and shared by the mapper's files. */
  readonly combiner: Combiner;
  readonly budgetBytes: number;
}

/** What one file emits, combined and handed to the mapper's partial. */
export class FileEmitter implements Emitter {
  readonly combiner: KeyTable;
  private readonly partial: PartialWriter;
  private readonly slots: Slot[] = [];
  private readonly merges: (Merge | undefined)[] = [];
  /** By reducer: how many of its partitions the file has. */
  private readonly partitionCounts = new Map<string, number>();
  private lookupSlot: Slot | undefined;
  /** The combiner's keys are unlikely to recur, so it is flushed early to fit the CPU's cache. */
  private isPastOldKeys = false;
  private keysAtLastPartition = 0;

  constructor(private readonly options: EmitterOptions) {
    this.combiner = options.combiner.keys;
    this.partial = options.partial;
  }

  target(reducerName: string, partition: string, laneHash = 0): Target {
    const seen = this.options.seen.get(reducerName)?.get(partition) ?? this.addPartition(reducerName, partition);
    if (seen.emitter !== this) this.enterPartition(reducerName, seen);
    const lanes = seen.targets;
    // Multiplied, so that a weak hash still spreads over the slots.
    const index = lanes.length === 1 ? 0 : (Math.imul(laneHash, 0x9e3779b1) >>> 16) % LANE_SLOTS;
    if (lanes[index] === undefined) {
      const { merge } = this.options.reducers.get(reducerName)!;
      lanes[index] = this.slots.length;
      this.slots.push(this.partial.slot(seen.id, index, lanes.length, merge !== undefined));
      this.merges.push(merge);
    }
    return lanes[index];
  }

  sum(target: Target, bytes: Uint8Array, start: number, end: number, count: Count): void {
    this.combiner.add(this.combiner.intern(target, bytes, start, end), count);
    this.relieve();
  }

  append(target: Target, bytes: Uint8Array, start: number, end: number, count: Count): void {
    this.partial.append(this.slots[target]!, bytes, start, end, count);
  }

  merge(target: Target, bytes: Uint8Array, start: number, end: number, value: Uint8Array): void {
    this.options.combiner.merge(this.combiner.intern(target, bytes, start, end), value, this.merges[target]!);
    this.relieve();
  }

  lookup(bytes: Uint8Array, start: number, end: number): void {
    this.lookupSlot ??= this.partial.slot(lookupId(this.options.source), 0, 1, false);
    const writer = this.partial.writerFor(this.lookupSlot);
    writer.field(bytes, start, end);
    writer.count(1);
  }

  relieve(): void {
    if (this.isPastOldKeys || this.options.combiner.usedBytes > this.options.budgetBytes) this.flush();
  }

  /** Returns the partitions that the file has entries in. */
  finish(): PartitionId[] {
    this.flush();
    return this.partial.endFile();
  }

  /** Blocks that were already written stay in the partial, and are never live. */
  abandon(): void {
    this.options.combiner.clear();
    this.partial.endFile();
  }

  private flush(): void {
    const { combiner } = this.options;
    const ids = this.combiner.ids();
    for (let index = 0; index < ids.length; index++) {
      const slot = this.slots[this.combiner.tag(ids[index]!)]!;
      combiner.write(ids[index]!, slot.hasValues, this.partial.writerFor(slot));
    }
    combiner.clear();
    this.isPastOldKeys = false;
    this.keysAtLastPartition = 0;
  }

  private addPartition(reducerName: string, partition: string): SeenPartition {
    const reducer = this.options.reducers.get(reducerName);
    if (reducer === undefined) throw new Error(`there is no reducer named ${reducerName}`);
    if (!PARTITION_VALUE.test(partition)) {
      throw new Reject('bad_text', `"${partition}" cannot name a partition: use letters, digits, "-", "_" and ".".`);
    }
    const targets = new Array<Target | undefined>(reducer.laned ? LANE_SLOTS : 1);
    const seen = { id: partitionId(reducerName, partition), targets, emitter: undefined };
    this.options.seen.set(reducerName, (this.options.seen.get(reducerName) ?? new Map()).set(partition, seen));
    return seen;
  }

  private enterPartition(reducerName: string, seen: SeenPartition): void {
    const count = (this.partitionCounts.get(reducerName) ?? 0) + 1;
    if (count > MAX_PARTITIONS_PER_FILE) throw new Refusal(tooManyPartitions(this.options.reducers.get(reducerName)!));
    this.partitionCounts.set(reducerName, count);
    this.isPastOldKeys ||= this.combiner.size - this.keysAtLastPartition > MIN_KEYS_PER_SORTED_PARTITION;
    this.keysAtLastPartition = this.combiner.size;
    seen.emitter = this;
    seen.targets.fill(undefined);
  }
}
