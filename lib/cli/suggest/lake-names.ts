/* What suggestions are made from. All of it is in the lake, so no input file has to be there still. */
import type { PrepareContext } from '../../engine/job';
import { committedLookups } from '../../engine/reduce/lookups';
import { loadManifest } from '../../engine/state/stored-manifest';
import { RunStopped } from '../../errors';
import { artistPlays as job } from '../../jobs/artist-plays';
import type { Aliases } from '../../jobs/artist-plays/matching/aliases';
import type { ObjectStore } from '../../storage/object-store';
import { allRows, type Cell, type SqlEngine } from '../sql/engine';

/** Athena gives 1,000 rows a request. An artist further down is taken as never played. */
const MAX_PLAYED_ARTISTS = 20_000;

export interface Unmatched {
  readonly spelling: string;
  readonly plays: Cell;
  readonly isAmbiguous: boolean;
}

export async function lookupsIn(lake: ObjectStore): Promise<PrepareContext['lookup']> {
  const stored = await loadManifest(lake, job.name);
  if (stored === undefined) {
    throw new RunStopped(
      `${job.name} has published nothing in ${lake.url}, so there are no unmatched names. Give the lake of a run of ${job.name}.`,
    );
  }
  return committedLookups(lake, stored.manifest, ['artists', 'aliases']);
}

export async function playsByArtist(sql: SqlEngine): Promise<Map<string, number>> {
  const result = await sql.query(
    `SELECT artist, sum(CAST(plays AS double)) AS plays FROM artist_plays GROUP BY artist ORDER BY 2 DESC, artist LIMIT ${MAX_PLAYED_ARTISTS}`,
  );
  return new Map((await allRows(result)).map(([artist, plays]) => [String(artist), Number(plays)]));
}

/** The user has already given such a name an alias, and a second alias would only make it ambiguous. */
export function hasAlias(aliases: Aliases, spelling: string): boolean {
  const bytes = Buffer.from(spelling);
  return aliases.asWritten(bytes, 0, bytes.length) !== undefined;
}

/** The most played unmatched names that have no alias, and those among them that have one. */
export async function unmatchedNames(
  sql: SqlEngine,
  aliases: Aliases,
  limit: number,
): Promise<{ names: Unmatched[]; aliased: string[] }> {
  const { batches } = await sql.query(
    `SELECT spelling, sum(plays) AS plays, min(rule) AS rule FROM artist_spellings WHERE artist IS NULL GROUP BY spelling ORDER BY 2 DESC, spelling LIMIT ${limit + aliases.size}`,
  );
  const [names, aliased]: [Unmatched[], string[]] = [[], []];
  for await (const batch of batches) {
    for (const [cell, plays, rule] of batch) {
      const spelling = String(cell);
      if (hasAlias(aliases, spelling)) aliased.push(spelling);
      else names.push({ spelling, plays: plays!, isAmbiguous: rule === 'ambiguous' });
      if (names.length === limit) return { names, aliased };
    }
  }
  return { names, aliased };
}
