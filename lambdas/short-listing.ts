import type { RunContext } from '../lib/engine/protocol/run-context';
import { listInPages, type ObjectInfo } from '../lib/storage/object-store';

export class TooManyKeys extends Error {}

/** The sources, with listings that throw once they have come to `most` keys in all, chosen by the globs or not. */
export function withShortListing(sources: RunContext['sources'], most: number): RunContext['sources'] {
  let keys = 0;
  const entries = Object.entries(sources).map(([name, source]) => {
    async function* pages(place: string): AsyncIterable<ObjectInfo[]> {
      for await (const page of listInPages(source.store, place)) {
        keys += page.length;
        if (keys > most) throw new TooManyKeys(`The sources hold more than ${most} keys.`);
        yield page;
      }
    }
    return [name, { ...source, store: Object.create(source.store, { pages: { value: pages } }) }];
  });
  return Object.fromEntries(entries);
}
