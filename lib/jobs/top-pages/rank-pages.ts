import { addCounts, type Count, type Entry } from '../../engine/entries/entry';
import type { Partition, Sorter, SourceFile } from '../../engine/job';
import { SPACE } from '../../formats/text/bytes';
import type { Row } from '../../schema/columns';
import { MAX_COUNT } from '../../schema/numbers';
import { Candidates } from './candidates';
import { hourOfDump } from './dump-name';
import type { Exclusion } from './exclusion';
import { HOURS } from './page-key';
import { titleOf } from './page-title';

interface RankedPage {
  /** One character for each byte of the page name, so that comparing strings compares bytes. */
  readonly name: string;
  readonly views: Count;
}

function bestFirst(a: RankedPage, b: RankedPage): number {
  if (a.views !== b.views) return a.views > b.views ? -1 : 1;
  return a.name < b.name ? -1 : 1;
}

/** The most viewed of the pages offered to it, each of which must be offered once. Ties go by byte order. */
class Ranking {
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

const rankColumns = {
  language: 'string',
  page_name: 'string',
  page_title: 'string',
  non_unique_views: 'bigint',
  rank: 'int',
} as const;

export const rankTables = { top_pages_hourly: { ...rankColumns, hour: 'int' }, top_pages_daily: rankColumns } as const;

export type Day = Partition<typeof rankTables>;

const textOf = (byteString: string): string => Buffer.from(byteString, 'latin1').toString();

/** Takes each page's views hour by hour, a page and a language at a time, and writes each language's rankings. */
class Rankings {
  private readonly hourly: Ranking[];
  private readonly daily: Ranking;
  private language: string | undefined;
  private name = '';
  private dayViews: Count = 0;

  constructor(
    private readonly day: Day,
    top: number,
  ) {
    this.hourly = Array.from({ length: HOURS }, () => new Ranking(top));
    this.daily = new Ranking(top);
  }

  add(language: string, name: string, hour: number, views: Count): void {
    if (language !== this.language) this.endLanguage();
    else if (name !== this.name) this.endPage();
    this.language = language;
    this.name = name;
    this.dayViews = addCounts(this.dayViews, views);
    this.hourly[hour]!.offer({ name, views });
  }

  endLanguage(): void {
    if (this.language === undefined) return;
    this.endPage();
    const { top_pages_daily, top_pages_hourly } = this.day.tables;
    for (const row of this.rowsOf(this.daily)) top_pages_daily.write(row);
    for (const [hour, ranking] of this.hourly.entries()) {
      for (const row of this.rowsOf(ranking)) top_pages_hourly.write({ ...row, hour });
    }
  }

  private endPage(): void {
    if (this.dayViews > MAX_COUNT) {
      throw new Error(
        `On ${this.day.value}, the views of ${textOf(`${this.language} ${this.name}`)} add up to ${this.dayViews}, ` +
          'which is more than a bigint holds.',
      );
    }
    this.daily.offer({ name: this.name, views: this.dayViews });
    this.dayViews = 0;
  }

  private rowsOf(ranking: Ranking): Row<typeof rankColumns>[] {
    const language = textOf(this.language!);
    return ranking.take().map(({ name, views }: RankedPage, index) => {
      const pageName = textOf(name);
      return { language, page_name: pageName, page_title: titleOf(pageName), non_unique_views: views, rank: index + 1 };
    });
  }
}

function hourFinder(day: Day): (file: SourceFile) => number {
  const hours = new Map(day.files.map((file) => [file, hourOfDump(file.path)!.hour]));
  let latest: SourceFile | undefined;
  let hour = 0;
  return (file: SourceFile): number => {
    if (file !== latest) hour = hours.get(file)!;
    latest = file;
    return hour;
  };
}

/** The sorter's keys are an entry's key, a space and the hour as one byte, which keeps a page's hours together. */
async function sumCandidates(day: Day, candidates: Candidates): Promise<Sorter> {
  const hourOf = hourFinder(day);
  await day.scan((entry, file) => candidates.observe(entry, hourOf(file)));
  candidates.settle();
  const sorter = day.sorter();
  let key = Buffer.alloc(0);
  await day.scan((entry, file) => {
    if (!candidates.includes(entry, hourOf(file))) return;
    const { bytes, keyStart, keyEnd } = entry;
    if (key.length < keyEnd - keyStart + 2) key = Buffer.alloc(2 * (keyEnd - keyStart));
    let length = 0;
    for (let at = keyStart; at < keyEnd; at++) key[length++] = bytes[at]!;
    key[length++] = SPACE;
    key[length++] = hourOf(file);
    sorter.sum(key, 0, length, entry.count);
  });
  return sorter;
}

/** Writes both tables for the languages of one lane of one day. */
export async function rankPages(day: Day, top: number, isExcluded: Exclusion): Promise<void> {
  const sorter = await sumCandidates(day, new Candidates(top, isExcluded));
  const rankings = new Rankings(day, top);
  sorter.drain(({ bytes, keyStart, keyEnd, count }: Entry) => {
    const page = bytes.toString('latin1', keyStart, keyEnd - 2);
    const space = page.indexOf(' ');
    rankings.add(page.slice(0, space), page.slice(space + 1), bytes[keyEnd - 1]!, count);
  });
  rankings.endLanguage();
}
