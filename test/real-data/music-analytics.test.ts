import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { reportSql } from '../../lib/engine/reports';
import { musicAnalytics } from '../../lib/jobs/music-analytics';
import { LocalRun } from '../engine/local-run';

const data = join(process.env.SHARDLAKE_DATASETS!, 'music-analytics');

function sparkOutput(name: string) {
  const lines = readFileSync(join(data, 'spark-output', `${name}.csv`), 'utf8')
    .trim()
    .split(/\r?\n/);
  return lines.slice(1).map((line) => line.replaceAll('"', '').split(','));
}

/** Spark wrote the web times in milliseconds, and the mobile ones in seconds. */
const seconds = (time: string) => Number(time.slice(0, 10));

const sparkPlays = sparkOutput('MusicDataAllRecords').map(
  ([user, song, , time, start, end, , station, endType, like, dislike, geo, artist, follower, , valid]) => ({
    user: user || null,
    song,
    artist: artist || null,
    geo: geo || null,
    station,
    time: seconds(time),
    start: seconds(start),
    end: seconds(end),
    endType: Number(endType),
    liked: like === '1',
    disliked: dislike === '1',
    follower: follower === '1',
    valid: valid === '1',
  }),
);

const subscriptions = readFileSync(join(data, 'input/user_subscriptions/user-subscn.txt'), 'utf8')
  .trim()
  .split(/\r?\n/)
  .map((line) => line.split(','));

type Play = (typeof sparkPlays)[number];

const isSubscribed = ({ user, start }: Play) =>
  subscriptions.some(([id, from, to]) => id === user && Number(from) <= start && start <= Number(to));

function topBySeconds(key: 'song' | 'user', counts: (play: Play) => boolean) {
  const sums = new Map<string, number>();
  for (const play of sparkPlays.filter((play) => play.valid && counts(play))) {
    sums.set(play[key]!, (sums.get(play[key]!) ?? 0) + play.end - play.start);
  }
  return [...sums].sort(([a, aSum], [b, bSum]) => bSum - aSum || (a < b ? -1 : 1)).slice(0, 10);
}

const inOrder = (rows: unknown[]) => rows.map((row) => JSON.stringify(row)).sort();

describe.each([64 * 1024 * 1024, 97])('in shards of %d bytes', (shardBytes) => {
  const local = new LocalRun(musicAnalytics, join(data, 'input'));
  const report = (name: string) => local.query(reportSql(musicAnalytics.reports[name]!));
  const ranking = (name: string) => sparkOutput(name).map(([key, count]) => [key, Number(count)]);

  beforeAll(() => local.run({ shardBytes, settings: { timezone: 'Asia/Kolkata' } }), 60_000);

  it('fills in, follows and validates each play as Spark did', async () => {
    const rows = await local.query(`SELECT user_id, song_id, artist_id, geo_cd, station_id, epoch(event_time),
      epoch(start_time), epoch(end_time), song_end_type, liked, disliked, follower, is_valid FROM music_plays`);
    expect(inOrder(rows)).toEqual(inOrder(sparkPlays.map(Object.values)));
    const counts = 'count(*), count_if(is_valid), count_if(subscribed), count_if(subscribed AND is_valid)';
    expect(await local.query(`SELECT ${counts} FROM music_plays`)).toEqual([[40, 21, 12, 6]]);
  });

  it('gives the five reports', async () => {
    expect(await report('top_stations')).toEqual(ranking('Top10Stations'));
    expect(await report('top_connected_artists')).toEqual(ranking('Top10ConnectedArtists'));
    expect(await report('duration_by_user_type')).toEqual([
      ['Subscribed', 67_514_012],
      ['Unsubscribed', 130_804_560],
    ]);
    expect(await report('top_revenue_songs')).toEqual(topBySeconds('song', (play) => play.liked || play.endType === 0));
    expect(await report('top_unsubscribed_users')).toEqual(topBySeconds('user', (play) => !isSubscribed(play)));
  });
});
