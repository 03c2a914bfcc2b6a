import type { Count } from '../../engine/entries/entry';

export interface RankedPage {
  /** One character for each byte of the page name, so that comparing strings compares bytes. */
  readonly name: string;
  readonly views: Count;
}

function bestFirst(a: RankedPage, b: RankedPage): number {
  if (a.views !== b.views) return a.views > b.views ? -1 : 1;
  return a.name < b.name ? -1 : 1;
}

/** The most viewed of the pages offered to it, each of which must be offered once. Ties go by byte order. */
export class Ranking {
  private pages: RankedPage[] = [];
  /** A page that is worse than this one cannot get in. */
  private last: RankedPage | undefined;

  constructor(private readonly size: number) {}

  offer(page: RankedPage): void {
    if (this.last !== undefined && bestFirst(page, this.last) > 0) return;
    if (this.pages.push(page) >= 2 * this.size) this.trim();
  }

  /** Best first. Leaves the ranking empty. */
  take(): RankedPage[] {
    this.trim();
    this.last = undefined;
    return this.pages.splice(0);
  }

  private trim(): void {
    this.pages = this.pages.sort(bestFirst).slice(0, this.size);
    this.last = this.pages[this.size - 1];
  }
}
