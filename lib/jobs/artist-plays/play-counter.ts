import type { Count } from '../../engine/entries/entry';
import { BATCH, finishHash } from '../../engine/entries/key-table';
import type { Emitter, Target } from '../../engine/job';
import { NO_BYTES } from '../../formats/text/bytes';
import { dayText, type TimeZone } from '../../schema/time-zone';

/** Of each play of a batch. No batch is held across an `await`, so the counters of thousands of tiny files share one. */
const batch = {
  hashes: new Int32Array(BATCH),
  targets: new Int32Array(BATCH),
  starts: new Int32Array(BATCH),
  ends: new Int32Array(BATCH),
  counts: new Int32Array(BATCH),
  times: new Float64Array(BATCH),
};

/** A power of two. Days less than this far apart never evict each other, and one file has fewer. */
const CACHED_DAYS = 16_384;

/** Shared likewise. The target of a day holds only for the counter that asked for it, and its text for all. */
const cache = {
  days: new Int32Array(CACHED_DAYS),
  texts: new Array<string>(CACHED_DAYS).fill(''),
  counters: new Float64Array(CACHED_DAYS),
  targets: new Int32Array(CACHED_DAYS),
};
let counters = 0;

/** Adds plays to the combiner, under their name and the target of their day. */
export class PlayCounter {
  private readonly id = ++counters;
  private size = 0;
  private name: Buffer = NO_BYTES;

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
    const play = this.size++;
    batch.times[play] = timeMs;
    batch.hashes[play] = nameHash;
    batch.starts[play] = nameStart;
    batch.ends[play] = nameEnd;
    batch.counts[play] = count;
  }

  /** Empties the batch, whose names are in `view`, and returns how many plays it had. */
  flush(view: DataView): number {
    const { size } = this;
    const { hashes, targets, starts, ends, counts } = batch;
    if (size === 0) return 0;
    const { combiner } = this.emit;
    this.size = 0;
    this.findTargets(size);
    combiner.touchHashes(hashes, size);
    for (let play = 0; play < size; play++) {
      combiner.add(
        combiner.internHashed(hashes[play]!, targets[play]!, view, starts[play]!, ends[play]!),
        counts[play]!,
      );
    }
    this.emit.relieve();
    return size;
  }

  private findTargets(size: number): void {
    const { hashes, targets, times } = batch;
    let target = 0;
    for (let play = 0; play < size; play++) {
      if (play === 0 || times[play] !== times[play - 1]) target = this.targetOf(this.zone.day(times[play]!) | 0);
      hashes[play] = finishHash(hashes[play]!, target);
      targets[play] = target;
    }
  }

  private targetOf(day: number): Target {
    // Day 0 is in 1970, before any valid time, so an empty place matches nothing.
    const place = day & (CACHED_DAYS - 1);
    if (cache.days[place] !== day || cache.counters[place] !== this.id) {
      const text = cache.days[place] === day ? cache.texts[place]! : dayText(day);
      cache.targets[place] = this.emit.target('plays', text);
      cache.texts[place] = text;
      cache.days[place] = day;
      cache.counters[place] = this.id;
    }
    return cache.targets[place]!;
  }
}
