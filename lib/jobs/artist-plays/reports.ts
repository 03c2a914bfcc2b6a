import type { Report } from '../../engine/job';

export const reports: Readonly<Record<string, Report>> = {
  top_artists: {
    summary: 'the 20 most played artists',
    chart: { kind: 'bar', label: 'artist', value: 'plays' },
    sql: (days: string): string => `SELECT artist, sum(plays) AS plays
FROM artist_plays
WHERE ${days}
GROUP BY artist
ORDER BY 2 DESC, artist
LIMIT 20`,
  },
  top_unmatched: {
    summary: 'the 20 most played names that count for nobody',
    chart: { kind: 'bar', label: 'spelling', value: 'plays' },
    sql: (days: string): string => `SELECT spelling, rule, sum(plays) AS plays
FROM artist_spellings
WHERE ${days} AND artist IS NULL
GROUP BY spelling, rule
ORDER BY 3 DESC, spelling, rule
LIMIT 20`,
  },
  plays_per_day: {
    summary: "each day's matched plays, with the unmatched ones in a second column",
    chart: { kind: 'line', label: 'dt', value: 'plays' },
    sql: (days: string): string => `SELECT dt, sum(plays) AS plays, sum(unmatched_plays) AS unmatched_plays
FROM (
  SELECT dt, plays, 0 AS unmatched_plays FROM artist_plays WHERE ${days}
  UNION ALL
  SELECT dt, 0, plays FROM artist_spellings WHERE ${days} AND artist IS NULL
) AS counted
GROUP BY dt
ORDER BY dt`,
  },
  plays_by_rule: {
    summary: 'all plays, by the rule that decided their name',
    chart: { kind: 'bar', label: 'rule', value: 'plays' },
    sql: (days: string): string => `SELECT rule, sum(plays) AS plays
FROM (
  SELECT rule, plays FROM artist_spellings WHERE ${days}
  -- Exact matches are the artists' plays, less those that came from other spellings.
  UNION ALL
  SELECT 'exact', plays FROM artist_plays WHERE ${days}
  UNION ALL
  SELECT 'exact', -plays FROM artist_spellings WHERE ${days} AND artist IS NOT NULL
) AS counted
GROUP BY rule
HAVING sum(plays) > 0
ORDER BY 2 DESC, rule`,
  },
};
