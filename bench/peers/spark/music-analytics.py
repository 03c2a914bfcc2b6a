"""Every lookup is broadcast, so the plays are never shuffled. No lookup of the benchmark repeats a key."""

from peer import source, spark, write, write_reports
from pyspark.sql import functions as F

TIMES = {"timestamp": "event_time", "start_ts": "start_time", "end_ts": "end_time"}


def schema(time):
    return f"""user_id string, song_id string, artist_id string, timestamp {time}, start_ts {time}, end_ts {time},
        geo_cd string, station_id string, song_end_type int, like int, dislike int"""


def lookup(name, columns):
    return spark.read.csv(source(name), schema=columns)


mobile = spark.read.csv(source("mobile"), schema=schema("long"))
mobile = mobile.withColumns({time: F.timestamp_seconds(time) for time in TIMES})
web = spark.read.options(rowTag="record", nullValue="").schema(schema("string")).format("xml").load(source("web"))
web = web.withColumns({time: F.col(time).cast("timestamp") for time in TIMES})
plays = mobile.withColumn("channel", F.lit("mobile")).union(web.withColumn("channel", F.lit("web")))

follows = lookup("user_artists", "user_id string, artists string").withColumn("artists", F.split("artists", "&"))
subscriptions = (
    lookup("user_subscriptions", "user_id string, first long, last long")
    .groupBy("user_id")
    .agg(F.collect_list(F.struct("first", "last")).alias("periods"))
)
filled = (
    plays.withColumnsRenamed(TIMES)
    .join(F.broadcast(lookup("song_artist", "song_id string, song_artist string")), "song_id", "left")
    .join(F.broadcast(lookup("station_geo", "station_id string, station_geo string")), "station_id", "left")
    .join(F.broadcast(follows), "user_id", "left")
    .join(F.broadcast(subscriptions), "user_id", "left")
    .withColumns({"artist_id": F.coalesce("artist_id", "song_artist"), "geo_cd": F.coalesce("geo_cd", "station_geo")})
)
INVALID_REASON = """CASE
    WHEN user_id IS NULL THEN 'no_user' WHEN song_id IS NULL THEN 'no_song' WHEN geo_cd IS NULL THEN 'no_geo'
    WHEN artist_id IS NULL THEN 'no_artist' WHEN event_time IS NULL THEN 'no_timestamp'
    WHEN start_time IS NULL THEN 'no_start' WHEN end_time IS NULL THEN 'no_end'
    WHEN start_time > end_time THEN 'start_after_end' END"""
rows = filled.withColumn("invalid_reason", F.expr(INVALID_REASON)).selectExpr(
    *["channel", "user_id", "song_id", "artist_id", "geo_cd", "station_id", *TIMES.values()],
    "unix_seconds(end_time) - unix_seconds(start_time) AS duration_seconds",
    "song_end_type",
    "`like` <=> 1 AS liked",
    "dislike <=> 1 AS disliked",
    "array_contains(artists, artist_id) <=> true AS follower",
    "exists(periods, p -> unix_seconds(start_time) BETWEEN p.first AND p.last) <=> true AS subscribed",
    "invalid_reason IS NULL AS is_valid",
    "invalid_reason",
    "coalesce(string(date(start_time)), 'unknown') AS dt",
)
write(rows, "music_plays", "dt")
write_reports("music_plays")
