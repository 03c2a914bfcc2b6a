import { text } from 'node:stream/consumers';
import { RunStopped } from '../../errors';
import type { DumpHour } from '../../jobs/top-pages/dump-name';
import type { RetryingClient } from './retrying-client';

export type Series = 'pagecounts' | 'pageviews';

/** A server that hides its folders, as S3 does, answers 403 for what it does not have. */
const ABSENT = [403, 404];
/** An hour without a dump costs 60 requests, and a wrong address must not cost a server thousands. */
const MAX_MISSING_HOURS = 6;

const twoDigits = (value: number): string => String(value).padStart(2, '0');

/** A server with Wikimedia's layout: `<base>/2012/2012-10/pagecounts-20121029-010001.gz`. */
export class DumpSite {
  /** The dumps that each month's index page names. */
  private readonly listings = new Map<string, string[]>();
  private hasIndexPages = false;
  private missingHoursInARow = 0;

  constructor(
    private readonly client: RetryingClient,
    private readonly baseUrl: string,
    private readonly series: Series,
  ) {}

  /** The URLs of an hour's dumps: usually one. A name's seconds cannot be known without asking. */
  async urlsOf(wanted: DumpHour): Promise<string[]> {
    const folder = `${this.baseUrl.replace(/\/+$/, '')}/${wanted.day.slice(0, 4)}/${wanted.day.slice(0, 7)}/`;
    const listed = this.listings.get(folder) ?? (await this.list(folder));
    this.listings.set(folder, listed);
    const stem = `${this.series}-${wanted.day.replaceAll('-', '')}-${twoDigits(wanted.hour)}`;
    this.hasIndexPages ||= listed.length > 0;
    if (!this.hasIndexPages) return this.probe(folder, stem);
    return listed.filter((name) => name.startsWith(stem)).map((name) => folder + name);
  }

  private list(folder: string): Promise<string[]> {
    const names = new RegExp(`${this.series}-\\d{8}-\\d{6}\\.gz`, 'g');
    return this.client.request(folder, {
      expects: ABSENT,
      receive: async ({ ok }: Response, body: AsyncIterable<Uint8Array>) =>
        ok ? [...new Set((await text(body)).match(names))].sort() : [],
    });
  }

  /** For a mirror without index pages: tries each second of the hour's first minute. */
  private async probe(folder: string, stem: string): Promise<string[]> {
    const exists = { method: 'HEAD', expects: ABSENT, receive: async ({ ok }: Response) => ok } as const;
    for (let second = 0; second < 60; second++) {
      const url = `${folder}${stem}00${twoDigits(second)}.gz`;
      if (!(await this.client.request(url, exists))) continue;
      this.missingHoursInARow = 0;
      return [url];
    }
    if (++this.missingHoursInARow < MAX_MISSING_HOURS) return [];
    throw new RunStopped(
      `${folder} lists no dumps, and none was found for the ${MAX_MISSING_HOURS} hours up to ${stem}0000.gz. ` +
        'Check --base-url, the series and the dates.',
    );
  }
}
