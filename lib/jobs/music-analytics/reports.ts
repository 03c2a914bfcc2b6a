import type { Report } from '../../engine/job';

interface Ranking {
  readonly summary: string;
  readonly key: string;
  readonly measure: readonly [name: string, sql: string];
  readonly where: string;
}

const USERS = ['users', 'count(DISTINCT user_id)'] as const;
const SECONDS = ['seconds', 'CAST(sum(duration_seconds) AS bigint)'] as const;

const topTen = ({ summary, key, measure: [name, sql], where }: Ranking): Report => ({
  summary,
  chart: { kind: 'bar', label: key, value: name },
  sql: (days: string): string => `SELECT ${key}, ${sql} AS ${name}
FROM music_plays
WHERE ${days} AND is_valid AND ${where}
GROUP BY ${key}
ORDER BY ${name} DESC, ${key}
LIMIT 10`,
});

export const reports: Readonly<Record<string, Report>> = {
  top_stations: topTen({
    summary: '10 stations by distinct users who liked a play',
    key: 'station_id',
    measure: USERS,
    where: 'liked AND station_id IS NOT NULL',
  }),
  duration_by_user_type: {
    summary: 'Seconds played by subscribed and by unsubscribed users',
    chart: { kind: 'bar', label: 'user_type', value: SECONDS[0] },
    sql: (days: string): string => `SELECT CASE WHEN subscribed THEN 'Subscribed' ELSE 'Unsubscribed' END AS user_type,
  ${SECONDS[1]} AS ${SECONDS[0]}
FROM music_plays
WHERE ${days} AND is_valid
GROUP BY subscribed
ORDER BY user_type`,
  },
  top_revenue_songs: topTen({
    summary: '10 songs by seconds of plays that were liked or completed',
    key: 'song_id',
    measure: SECONDS,
    where: '(liked OR song_end_type = 0)',
  }),
  top_connected_artists: topTen({
    summary: '10 artists by distinct users who played and follow them',
    key: 'artist_id',
    measure: USERS,
    where: 'follower',
  }),
  top_unsubscribed_users: topTen({
    summary: '10 users by seconds played while unsubscribed',
    key: 'user_id',
    measure: SECONDS,
    where: 'NOT subscribed',
  }),
};
