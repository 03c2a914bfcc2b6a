import type { Count, Entry } from '../../engine/entries/entry';
import { hashKey } from '../../engine/entries/key-table';
import { Ceilings, MAX_CEILING } from './ceilings';
import type { Exclusion } from './exclusion';
import { HOURS, LanguageNumbers } from './page-key';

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
