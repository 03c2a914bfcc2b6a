import type { Report } from '../../engine/job';

export const reports: Readonly<Record<string, Report>> = {
  plays_per_day: {
    summary: 'Plays, plays of a known song, and listeners, for each day',
    chart: { kind: 'line', label: 'dt', value: 'plays' },
    sql: (days: string): string => `SELECT dt, count(*) AS plays, count(song_id) AS matched_plays,
  count(DISTINCT user_id) AS users
FROM songplays
WHERE ${days}
GROUP BY dt
ORDER BY dt`,
  },
  plays_per_hour: {
    summary: 'Plays by hour of the day, UTC',
    chart: { kind: 'bar', label: 'hour_of_day', value: 'plays' },
    sql: (days: string): string => `SELECT hour(start_time) AS hour_of_day, count(*) AS plays
FROM songplays
WHERE ${days}
GROUP BY hour(start_time)
ORDER BY hour_of_day`,
  },
  top_songs: {
    summary: 'The 20 most played songs',
    chart: { kind: 'bar', label: 'title', value: 'plays' },
    sql: (days: string): string => `SELECT songs.song_id, songs.title, artists.name AS artist, count(*) AS plays
FROM songplays
JOIN songs ON songs.song_id = songplays.song_id
LEFT JOIN artists ON artists.artist_id = songs.artist_id
WHERE ${days}
GROUP BY songs.song_id, songs.title, artists.name
ORDER BY plays DESC, songs.song_id
LIMIT 20`,
  },
  top_artists: {
    summary: 'The 20 most played artists',
    chart: { kind: 'bar', label: 'name', value: 'plays' },
    sql: (days: string): string => `SELECT artists.artist_id, artists.name, count(*) AS plays
FROM songplays
JOIN artists ON artists.artist_id = songplays.artist_id
WHERE ${days}
GROUP BY artists.artist_id, artists.name
ORDER BY plays DESC, artists.artist_id
LIMIT 20`,
  },
};
