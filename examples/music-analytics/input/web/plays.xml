<?xml version="1.0" encoding="UTF-8"?>
<records>
  <record>
    <user_id>U1</user_id>
    <song_id>S2</song_id>
    <artist_id>A1</artist_id>
    <timestamp>2024-05-05 18:00:00</timestamp>
    <start_ts>2024-05-05 18:00:00</start_ts>
    <end_ts>2024-05-05 18:03:00</end_ts>
    <geo_cd>E</geo_cd>
    <station_id>ST1</station_id>
    <song_end_type>0</song_end_type>
    <like>1</like>
    <dislike>0</dislike>
  </record>
  <record>
    <user_id>U2</user_id>
    <song_id>S3</song_id>
    <artist_id>A2</artist_id>
    <timestamp>2024-05-05 19:30:00</timestamp>
    <start_ts>2024-05-05 19:30:00</start_ts>
    <end_ts>2024-05-05 19:34:00</end_ts>
    <geo_cd></geo_cd>
    <station_id>ST2</station_id>
    <song_end_type>2</song_end_type>
    <like>1</like>
    <dislike>0</dislike>
  </record>
  <record>
    <user_id>U2</user_id>
    <song_id>S1</song_id>
    <artist_id>A1</artist_id>
    <timestamp>2024-05-05 20:00:00</timestamp>
    <start_ts>2024-05-05 20:00:00</start_ts>
    <end_ts>2024-05-05 19:00:00</end_ts>
    <geo_cd>AP</geo_cd>
    <station_id>ST2</station_id>
    <song_end_type>0</song_end_type>
    <like>0</like>
    <dislike>0</dislike>
  </record>
</records>
