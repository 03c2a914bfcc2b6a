import type { Count, Entry } from '../../engine/entries/entry';
import { hashKey } from '../../engine/entries/key-table';
import type { Exclusion } from './exclusion';
import { HOURS, LanguageNumbers } from './page-key';

/** Ceilings stop here, and so must whatever is compared with one. Few pages get this far. */
const MAX_CEILING = 0xffff;

/** 8 MiB. Fewer cells raise the ceilings, which lets more lines through but changes no result. */
const CELLS = 1 << 22;
const GROUP_BITS = 5;
const BATCH = 1024;

/**
 * For each page, a number of views that it is sure not to exceed: those of all the pages whose hashes share its cell.
 * The cells do not fit in the CPU's cache, and waiting for one costs more than all the other work on a line.
 */
class Ceilings {
  private readonly cells = new Uint16Array(CELLS);
  /** The highest cell of each group. These do fit, and settle most questions. */
  private readonly groups = new Uint16Array(CELLS >> GROUP_BITS);
  /** Cells and views, which are added in one tight loop so that their cache misses overlap. */
  private readonly batch = new Int32Array(2 * BATCH);
  private batchLength = 0;

  /** `views` is at most `MAX_CEILING`. */
  add(hash: number, views: number): void {
    this.batch[this.batchLength++] = hash & (CELLS - 1);
    this.batch[this.batchLength++] = views;
    if (this.batchLength === this.batch.length) this.flush();
  }

  /** Must follow the last `add`. */
  flush(): void {
    const { batch, batchLength, cells, groups } = this;
    this.batchLength = 0;
    for (let at = 0; at < batchLength; at += 2) {
      const cell = batch[at]!;
      const ceiling = Math.min(cells[cell]! + batch[at + 1]!, MAX_CEILING);
      const rise = ceiling - groups[cell >> GROUP_BITS]!;
      cells[cell] = ceiling;
      // The larger of the two, without a branch that would have to wait for the cell.
      groups[cell >> GROUP_BITS]! += rise & ~(rise >> 31);
    }
  }

  mayReach(hash: number, views: number): boolean {
    const cell = hash & (CELLS - 1);
    return this.groups[cell >> GROUP_BITS]! >= views && this.cells[cell]! >= views;
  }
}

/*
 * Almost no page comes near a ranking, and proving that is far cheaper than summing it. A first pass finds
 *   a ceiling for each page: views that it does not exceed in the whole day;
 *   a floor for each language and hour: views that `top` different pages reach on a single line.
 * A line whose page has a ceiling below its hour's floor is dropped. The rankings stay exact: a page that
 * ranks in an hour reaches that hour's floor, and a page that ranks in the day reaches every hour's floor,
 * so each keeps all the lines that count for it. Other pages can only lose views.
 */

/** Bounds memory when there are very many languages or `top` is large. Floors that find no room stay 0. */
const MAX_TRACKED_PAGES = 500_000;

const capped = (views: Count): number => (views < MAX_CEILING ? Number(views) : MAX_CEILING);

/** Views that `top` pages of one language are known to reach in one hour. */
class Floor {
  views = 0;
  /** Views by hash. Different hashes prove different pages. */
  readonly tracked = new Map<number, number>();

  /** Keeps only the `top` most viewed of the tracked pages. */
  raise(top: number): void {
    if (this.tracked.size < top) return;
    const best = [...this.tracked].sort((a, b) => b[1] - a[1]);
    for (const [hash] of best.slice(top)) this.tracked.delete(hash);
    this.views = best[top - 1]![1];
  }
}

/** Tells the lines of one lane that may count for a ranking from those that cannot. */
export class Candidates {
  private readonly ceilings = new Ceilings();
  private readonly languages = new LanguageNumbers();
  /** By language number and hour. */
  private readonly floors: (Floor | undefined)[] = [];
  private tracked = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer);

  constructor(
    private readonly top: number,
    private readonly isExcluded: Exclusion,
  ) {}

  /** The first pass. */
  observe(entry: Entry, hour: number): void {
    const hash = this.hashOf(entry);
    const views = capped(entry.count);
    this.ceilings.add(hash, views);
    const place = this.languages.numberOf(entry) * HOURS + hour;
    if (views > (this.floors[place]?.views ?? 0)) this.track(entry, place, hash, views);
  }

  /** Ends the first pass. */
  settle(): void {
    this.ceilings.flush();
    for (const floor of this.floors) floor?.raise(this.top);
  }

  /** The second pass. */
  includes(entry: Entry, hour: number): boolean {
    const floor = this.floors[this.languages.numberOf(entry) * HOURS + hour]?.views ?? 0;
    if (!this.ceilings.mayReach(this.hashOf(entry), floor)) return false;
    return !this.isExcluded(entry.bytes, this.languages.nameStart, entry.keyEnd);
  }

  private track(entry: Entry, place: number, hash: number, views: number): void {
    if (place >= MAX_TRACKED_PAGES || this.isExcluded(entry.bytes, this.languages.nameStart, entry.keyEnd)) return;
    const known = this.floors[place];
    // A floor above 0 has had its room already, and never needs more than twice that.
    if (!known?.views && this.tracked++ >= MAX_TRACKED_PAGES) return;
    const floor = known ?? new Floor();
    while (this.floors.length <= place) this.floors.push(undefined);
    this.floors[place] = floor;
    floor.tracked.set(hash, Math.max(views, floor.tracked.get(hash) ?? 0));
    if (floor.tracked.size >= (floor.views === 0 ? this.top : 2 * this.top)) floor.raise(this.top);
  }

  private hashOf({ bytes, keyStart, keyEnd }: Entry): number {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    return hashKey(0, this.view, keyStart, keyEnd);
  }
}
