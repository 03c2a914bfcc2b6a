import type { Count } from '../../engine/entries/entry';
import { finishHash, type KeyTable } from '../../engine/entries/key-table';
import type { Emitter, Target } from '../../engine/job';
import { dayText, type TimeZone } from '../../formats/values/time-zone';

/** Enough for the cache misses of a batch to overlap, and few enough for what they fetch to stay in the cache. */
const BATCH = 256;
/** A power of two. Days less than this far apart never evict each other. */
const CACHED_DAYS = 1024;

/** Adds plays to the combiner, under their name and the target of their day. */
export class PlayCounter {
  private readonly days = new Int32Array(CACHED_DAYS);
  private readonly dayTargets = new Int32Array(CACHED_DAYS);
  /** For each play of the batch: hash, target, start and end of the name, count. */
  private readonly batch = new Int32Array(BATCH * 5);
  private readonly times = new Float64Array(BATCH);
  private size = 0;
  private name: Buffer = Buffer.alloc(0);
  /** Kept only so that the compiler cannot drop the reads that warm the cache. */
  protected touched = 0;

  constructor(
    private readonly emit: Emitter,
    readonly zone: TimeZone,
  ) {}

  addText(name: string, timeMs: number, count: Count): void {
    // No UTF-16 unit takes more than three bytes.
    if (this.name.length < name.length * 3) this.name = Buffer.allocUnsafe(name.length * 6);
    this.emit.sum(this.targetOf(this.zone.day(timeMs) | 0), this.name, 0, this.name.write(name), count);
  }

  /** For plays that are summed already. */
  addTotal(day: number, bytes: Buffer, start: number, end: number, count: number): void {
    this.emit.append(this.targetOf(day), bytes, start, end, count);
  }

  get isFull(): boolean {
    return this.size === BATCH;
  }

  /** Adds to the batch, which must not be full. `nameHash` has been through `mixWord` only; `count` fits 31 bits. */
  addScanned(nameStart: number, nameEnd: number, nameHash: number, timeMs: number, count: number): void {
    const { batch } = this;
    const play = this.size++;
    const at = play * 5;
    this.times[play] = timeMs;
    batch[at] = nameHash;
    batch[at + 2] = nameStart;
    batch[at + 3] = nameEnd;
    batch[at + 4] = count;
  }

  /** Empties the batch, whose names are in `view`, and returns how many plays it had. */
  flush(view: DataView): number {
    const { size } = this;
    if (size === 0) return 0;
    this.size = 0;
    this.findTargets(size);
    this.touch(this.emit.combiner, size * 5);
    this.combine(this.emit.combiner, size * 5, view);
    this.emit.relieve();
    return size;
  }

  private findTargets(size: number): void {
    const { batch, times } = this;
    let target = 0;
    for (let play = 0; play < size; play++) {
      if (play === 0 || times[play] !== times[play - 1]) target = this.targetOf(this.zone.day(times[play]!) | 0);
      batch[play * 5] = finishHash(batch[play * 5]!, target);
      batch[play * 5 + 1] = target;
    }
  }

  private touch(combiner: KeyTable, end: number): void {
    const { batch } = this;
    let touched = 0;
    for (let at = 0; at < end; at += 5) touched ^= combiner.touch(batch[at]!);
    this.touched = touched;
  }

  private combine(combiner: KeyTable, end: number, view: DataView): void {
    const { batch } = this;
    for (let at = 0; at < end; at += 5) {
      const id = combiner.internHashed(batch[at]!, batch[at + 1]!, view, batch[at + 2]!, batch[at + 3]!);
      combiner.add(id, batch[at + 4]!);
    }
  }

  private targetOf(day: number): Target {
    // Day 0 is in 1970, before any valid time, so an empty place matches nothing.
    const place = day & (CACHED_DAYS - 1);
    if (this.days[place] !== day) {
      this.dayTargets[place] = this.emit.target('plays', dayText(day));
      this.days[place] = day;
    }
    return this.dayTargets[place]!;
  }
}
