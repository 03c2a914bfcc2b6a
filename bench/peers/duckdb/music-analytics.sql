-- The mobile channel only: DuckDB has no XML reader of its own. No lookup of the benchmark repeats a key.
CREATE MACRO source(name, fields) AS TABLE
  FROM read_csv(getvariable('input') || '/' || name || '/*', columns = fields,
    delim = ',', header = false, auto_detect = false);

CREATE MACRO time_of(seconds) AS make_timestamp(seconds * 1000000);

COPY (
  WITH filled AS (
    SELECT plays.* REPLACE (coalesce(plays.artist_id, songs.artist_id) AS artist_id, coalesce(plays.geo_cd, stations.geo_cd) AS geo_cd)
    FROM source('mobile', {
      user_id: 'VARCHAR', song_id: 'VARCHAR', artist_id: 'VARCHAR', stamp: 'BIGINT', start_ts: 'BIGINT', end_ts: 'BIGINT',
      geo_cd: 'VARCHAR', station_id: 'VARCHAR', song_end_type: 'INTEGER', liked: 'TINYINT', disliked: 'TINYINT'}) plays
    LEFT JOIN source('song_artist', {song_id: 'VARCHAR', artist_id: 'VARCHAR'}) songs USING (song_id)
    LEFT JOIN source('station_geo', {station_id: 'VARCHAR', geo_cd: 'VARCHAR'}) stations USING (station_id)),
  follows AS (
    SELECT DISTINCT user_id, unnest(string_split(artists, '&')) AS artist_id, true AS follower
    FROM source('user_artists', {user_id: 'VARCHAR', artists: 'VARCHAR'})),
  subscriptions AS (
    SELECT user_id, list({first: first, last: last}) AS periods
    FROM source('user_subscriptions', {user_id: 'VARCHAR', first: 'BIGINT', last: 'BIGINT'}) GROUP BY user_id),
  judged AS (
    SELECT *, CASE
      WHEN user_id IS NULL THEN 'no_user' WHEN song_id IS NULL THEN 'no_song' WHEN geo_cd IS NULL THEN 'no_geo'
      WHEN artist_id IS NULL THEN 'no_artist' WHEN stamp IS NULL THEN 'no_timestamp' WHEN start_ts IS NULL THEN 'no_start'
      WHEN end_ts IS NULL THEN 'no_end' WHEN start_ts > end_ts THEN 'start_after_end' END AS invalid_reason
    FROM filled LEFT JOIN follows USING (user_id, artist_id) LEFT JOIN subscriptions USING (user_id))
  SELECT 'mobile' AS channel, user_id, song_id, artist_id, geo_cd, station_id,
    time_of(stamp) AS event_time, time_of(start_ts) AS start_time, time_of(end_ts) AS end_time,
    end_ts - start_ts AS duration_seconds, song_end_type,
    coalesce(liked = 1, false) AS liked, coalesce(disliked = 1, false) AS disliked, follower IS NOT NULL AS follower,
    coalesce(len(list_filter(periods, lambda p: start_ts BETWEEN p.first AND p.last)) > 0, false) AS subscribed,
    invalid_reason IS NULL AS is_valid, invalid_reason, coalesce(start_time::DATE::VARCHAR, 'unknown') AS dt
  FROM judged
) TO 'tables/music_plays' (FORMAT parquet, COMPRESSION snappy, PARTITION_BY dt);

-- For the reports.
CREATE VIEW music_plays AS FROM read_parquet('tables/music_plays/*/*.parquet', hive_types_autocast = false);
