import { Matcher } from '../../../../lib/jobs/artist-plays/matching/matcher';

/** A matcher over lookups as the mappers would have encoded them. */
export function matcherOf(artists: string[], aliases: [string, string][] = [], match = 'full') {
  const records = { artists, aliases: aliases.map((pair) => pair.join('\0')) };
  return new Matcher({
    settings: { match },
    lookup(source, visit) {
      for (const record of records[source]) {
        const bytes = Buffer.from(`<${record}>`);
        visit(bytes, 1, bytes.length - 1);
      }
    },
  });
}
