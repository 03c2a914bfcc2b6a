import type { Count } from '../../engine/entries/entry';
import { finishHash } from '../../engine/entries/key-table';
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
  private batchLength = 0;
  private name: Buffer = Buffer.alloc(0);
  /** Kept only so that the compiler cannot drop the reads that warm the cache. */
  protected touched = 0;

  constructor(
    private readonly emit: Emitter,
    private readonly zone: TimeZone,
  ) {}

  addText(name: string, timeMs: number, count: Count): void {
    // No UTF-16 unit takes more than three bytes.
    if (this.name.length < name.length * 3) this.name = Buffer.allocUnsafe(name.length * 6);
    this.emit.sum(this.targetOf(timeMs), this.name, 0, this.name.write(name), count);
  }

  /** `nameHash` has been through `mixWord` only, and `count` fits 31 bits. Call `flush` before `view` changes. */
  addScanned(view: DataView, start: number, end: number, nameHash: number, timeMs: number, count: number): void {
    const { batch, batchLength: at } = this;
    const target = this.targetOf(timeMs);
    batch[at] = finishHash(nameHash, target);
    batch[at + 1] = target;
    batch[at + 2] = start;
    batch[at + 3] = end;
    batch[at + 4] = count;
    this.batchLength = at + 5;
    if (at + 5 === batch.length) this.flush(view);
  }

  flush(view: DataView): void {
    const { batch, batchLength } = this;
    if (batchLength === 0) return;
    const { combiner } = this.emit;
    let touched = 0;
    for (let at = 0; at < batchLength; at += 5) touched ^= combiner.touch(batch[at]!);
    this.touched = touched;
    for (let at = 0; at < batchLength; at += 5) {
      combiner.add(
        combiner.internHashed(batch[at]!, batch[at + 1]!, view, batch[at + 2]!, batch[at + 3]!),
        batch[at + 4]!,
      );
    }
    this.batchLength = 0;
    this.emit.relieve();
  }

  private targetOf(timeMs: number): Target {
    // Day 0 is in 1970, before any valid time, so an empty place matches nothing.
    const day = this.zone.day(timeMs) | 0;
    const place = day & (CACHED_DAYS - 1);
    if (this.days[place] !== day) {
      this.dayTargets[place] = this.emit.target('plays', dayText(day));
      this.days[place] = day;
    }
    return this.dayTargets[place]!;
  }
}
