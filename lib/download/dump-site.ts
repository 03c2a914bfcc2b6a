import { text } from 'node:stream/consumers';
import type { DumpHour } from '../jobs/top-pages/dump-name';
import type { PatientClient } from './patient-client';

export type Series = 'pagecounts' | 'pageviews';

const twoDigits = (value: number): string => String(value).padStart(2, '0');

/** A server with Wikimedia's layout: `<base>/2012/2012-10/pagecounts-20121029-010001.gz`. */
export class DumpSite {
  /** The dumps that each month's index page names. */
  private readonly listings = new Map<string, string[]>();

  constructor(
    private readonly client: PatientClient,
    private readonly baseUrl: string,
    private readonly series: Series,
  ) {}

  /** The URLs of an hour's dumps: usually one. A name's seconds cannot be known without asking. */
  async urlsOf(wanted: DumpHour): Promise<string[]> {
    const folder = `${this.baseUrl.replace(/\/+$/, '')}/${wanted.day.slice(0, 4)}/${wanted.day.slice(0, 7)}/`;
    const listed = this.listings.get(folder) ?? (await this.list(folder));
    this.listings.set(folder, listed);
    const stem = `${this.series}-${wanted.day.replaceAll('-', '')}-${twoDigits(wanted.hour)}`;
    if (listed.length === 0) return this.probe(folder + stem);
    return listed.filter((name) => name.startsWith(stem)).map((name) => folder + name);
  }

  private list(folder: string): Promise<string[]> {
    const names = new RegExp(`${this.series}-\\d{8}-\\d{6}\\.gz`, 'g');
    return this.client.request(folder, {
      receive: async ({ ok }: Response, body: AsyncIterable<Uint8Array>) =>
        ok ? [...new Set((await text(body)).match(names))].sort() : [],
    });
  }

  /** For a mirror without index pages: tries each second of the hour's first minute. */
  private async probe(stem: string): Promise<string[]> {
    for (let second = 0; second < 60; second++) {
      const url = `${stem}00${twoDigits(second)}.gz`;
      if (await this.client.request(url, { method: 'HEAD', receive: async ({ ok }: Response) => ok })) return [url];
    }
    return [];
  }
}
