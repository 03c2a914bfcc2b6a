import { artistPlays } from '../../../lib/jobs/artist-plays';
import { sources } from '../../../lib/jobs/artist-plays/index';
import { LocalRun } from '../../engine/local-run';
import { readCutAnywhere, readRows } from '../../formats/layout/read-rows';

const { format } = sources.plays;
const MS = Date.parse('2024-03-01T02:10Z');
const UTS = MS / 1000;
const MBID = '0a1b2c3d-0000-4000-8000-123456789abc';
const play = ['Low', MS, 1];
/** Behind UTC, so that a time that is read by the wrong clock shows. */
const settings = { timezone: 'America/New_York' };
const lines = (...records: object[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

const extended = (artist: string | null, episode: string | null) => ({
  ts: '2024-03-01T02:10:00Z',
  ms_played: 215000,
  master_metadata_track_name: artist && 'Words',
  master_metadata_album_artist_name: artist,
  episode_name: episode,
  skipped: false,
  offline_timestamp: 1,
});
const short = { endTime: '2024-03-01 02:10', artistName: 'Low', trackName: 'Words', msPlayed: 215000 };
const podcast = { endTime: '2024-03-01 02:10', podcastName: 'Talk', episodeName: 'One', msPlayed: 9 };
const listen = {
  inserted_at: UTS + 86_400,
  listened_at: UTS,
  track_metadata: {
    artist_name: 'Low',
    track_name: '1979',
    additional_info: { tracknumber: 4, discnumber: 1, duration_ms: 2, artist_names: ['Low'] },
  },
};
const track = {
  artist: { mbid: '', '#text': 'Low' },
  streamable: '0',
  image: [{ size: 'small' }],
  name: 'Words',
  date: { uts: `${UTS}`, '#text': '01 Mar 2024, 02:10' },
};
const playing = { ...track, date: undefined, '@attr': { nowplaying: 'true' } };

it.each([
  [
    'ghan.nl',
    `uts,utc_time,artist,artist_mbid,album,album_mbid,track,track_mbid\n"${UTS}","01 Mar 2024, 02:10","Low","${MBID}","1984","","1979",""\n`,
    1,
  ],
  ['the same with no uts', 'utc_time,artist,track\n"01 Mar 2024, 02:10",Low,Words\n', 1],
  ['lastfmstats', `\ufeffArtist;Album;AlbumId;Track;Date#alice\n"Low";"First";"";"Words";"${MS}"\n`, 1],
  [
    'pandas, with derived columns',
    `,artist,track,timestamp,datetime,date,year,month,day,hour,weekday\n0,Low,Words,${UTS},2024-02-29 21:10:00,2024-02-29,2024,2,29,21,3\n`,
    1,
  ],
  [
    'R, with derived columns',
    `"","X","uts","artist","date","time","year","wday"\n"1",1,${UTS},"Low",2024-02-29,"21:10",2024,"Thu"\n`,
    1,
  ],
  [
    'Spotify by way of R',
    `"","ts","ms_played","master_metadata_album_artist_name","episode_name"\n"1","2024-03-01T02:10:00Z",5,"Low",NA\n"2","2024-03-01T02:10:00Z",5,NA,"One"\n`,
    2,
  ],
  ['Spotify by way of pandas', ',endTime,artistName,trackName,msPlayed\n0,2024-03-01 02:10,Low,Words,215000\n', 1],
  ['the short history of Spotify', JSON.stringify([podcast, short], null, 2), 1],
  ['the extended one', JSON.stringify([extended(null, 'One'), extended('Low', null)]), 1],
  ['ListenBrainz lines', lines(listen), 0],
  ['a ListenBrainz array', JSON.stringify([listen]), 0],
  ['an answer of ListenBrainz', JSON.stringify({ payload: { count: 1, listens: [listen] } }), 0],
  ['an answer of Last.fm', JSON.stringify({ recenttracks: { track: [playing, track], '@attr': { total: '2' } } }), 1],
  ['pages of Last.fm', JSON.stringify([{ track: [playing] }, { track: [track] }]), 1],
  ['lists of its tracks', JSON.stringify([[track], []]), 0],
  [
    'lastfmstats JSON',
    JSON.stringify({ username: 'alice', scrobbles: [{ track: 'Words', artist: 'Low', date: MS }] }),
    0,
  ],
])('reads %s', async (_, content, skipped) => {
  const result = await readCutAnywhere(format, content, { settings });
  expect(result).toMatchObject({ output: [play], skipped, rejects: [], warnings: [] });
  expect(result.summary).toContain('each row is one play');
});

it.each([
  ['Low,Total,Time,01 Mar 2024 02:10\n', 'artist:1,time:4'],
  [',0,1,2,3\n0,Low,,Words,01 Mar 2024 02:10\n', 'artist:2,time:5'],
  ['"","V1","V2","V3","V4"\n"1","Low","First","Words","01 Mar 2024 02:10"\n', 'artist:2,time:5'],
  ['My plays,,,,\n,,,,\nLow,First,Words,01 Mar 2024 02:10,Friday\n', 'artist:1,time:4'],
  ['2024-03-01,02:10:00,Low,Words\n', 'artist:3,time:1+2'],
  [`${UTS}\tWords\tLow\tFirst\t${MBID}\t\t\n`, 'artist:3,time:1'],
  [`"${UTS}","01 Mar 2024, 02:10","Low","","First","","Words",""\n`, 'artist:3,time:1'],
])('knows the Last.fm export %j without a header, and says so', async (content, columns) => {
  const guessed = await readCutAnywhere(format, content, { settings });
  expect(guessed).toMatchObject({
    output: [play],
    warnings: [expect.stringContaining(`.columns=${columns},plays:none`)],
  });
  const settled = await readCutAnywhere(format, content, { settings: { ...settings, 'rows.columns': columns } });
  expect(settled).toMatchObject({ output: [play], rejects: [], warnings: [] });
});

it('takes no usual log for an export', async () => {
  expect(await readRows(format, `Low,${UTS},1,02 Mar 2024 10:00\n`)).toMatchObject({ output: [play], warnings: [] });
});

describe('JSON', () => {
  it('is read below a comment', async () => {
    expect((await readRows(format, `// mine\n${lines(listen)}`)).output).toEqual([play]);
  });

  it('finds the music after a head that is all podcasts', async () => {
    const content = JSON.stringify([...new Array(1000).fill(podcast), short]);
    expect(await readRows(format, content)).toMatchObject({ output: [play], skipped: 1000, rejects: [] });
  });

  it('takes counts, and rejects only the bad records', async () => {
    const good = { artist: 311, ts: UTS, play_count: 7 };
    const bad = [
      { ...good, artist: null },
      { ...good, artist: ['Low'] },
      { ...good, play_count: 1.125 },
      { ...good, artist: '\ud800' },
    ];
    const { output, rejects } = await readCutAnywhere(format, lines(good, ...bad));
    expect(output).toEqual([['311', MS, 7]]);
    expect(rejects.map(({ reason }) => reason)).toEqual(['missing_value', 'malformed', 'bad_number', 'bad_text']);
  });

  it('follows the setting into lists, and names it where a column is missing', async () => {
    const content = lines({ played_at: UTS, song: { by: [{ name: 'Low' }], n: 4 } });
    const chosen = { 'rows.columns': 'artist:song.by[0].name,plays:song.n' };
    expect((await readCutAnywhere(format, content, { settings: chosen })).output).toEqual([['Low', MS, 4]]);
    await expect(readRows(format, lines({ played_at: UTS, who: 'Low' }))).rejects.toThrow('rows.columns=artist:');
  });

  it('names the key that a record lacks', async () => {
    const { rejects } = await readRows(format, lines(listen, { ...listen, listened_at: undefined }));
    expect(rejects).toMatchObject([{ reason: 'missing_value', message: expect.stringContaining('no "listened_at"') }]);
  });

  it('refuses a count that turns up only after the head', async () => {
    const content = lines(...new Array(200).fill(short), { ...short, plays: 9 });
    await expect(readRows(format, content)).rejects.toThrow('later ones have "plays"');
  });

  it.each(['[unknown]', '{ A }', '[]'])('is not a log whose first name is %s', async (name) => {
    expect((await readRows(format, `${name}\t${UTS}\t1\n`)).output).toEqual([[name, MS, 1]]);
  });
});

it('says in the run record how each file was read, and warns if no play matches', async () => {
  const local = new LocalRun(artistPlays, { 'artists/a.txt': 'Wire\n', 'plays/a.json': JSON.stringify([short]) });
  const record = await local.run();
  expect(record.dialects.find(({ source }) => source === 'plays')?.dialect).toBe(
    'UTF-8, JSON array, columns artist:artistName,time:endTime, times in UTC, each row is one play',
  );
  expect(record.warnings).toEqual([expect.stringContaining('plays.columns or artists.columns')]);
  local.write({ 'artists/a.txt': 'Low\n' });
  expect((await local.run()).warnings).toEqual([]);
  expect(await local.query('SELECT dt, artist, plays FROM artist_plays')).toEqual([['2024-03-01', 'Low', 1]]);
});

it.each([
  [
    "Last.fm's own archive",
    lines({ timestamp: { unixtimestamp: UTS }, track: { name: 'Words', artist: { name: 'Low' } } }),
  ],
  ['lastfm-to-csv under a header', ',Artist,Album,Title,Date\n0,Low,Hope,Words,01 Mar 2024 02:10\n'],
  [
    "Spotify's short history with new names",
    'end_time,artist_name,track_name,ms_played\n2024-03-01 02:10,Low,Words,5\n',
  ],
])('reads %s in UTC, with no doubt', async (_, content) => {
  expect(await readCutAnywhere(format, content, { settings })).toMatchObject({ output: [play], warnings: [] });
});

it('keeps to the timezone in a log that only spells its times as Last.fm does', async () => {
  const content = 'artist,album,track,date,plays\nLow,Hope,Words,29 Feb 2024 21:10,1\n';
  expect((await readRows(format, content, { settings })).output).toEqual([play]);
});

it.each([
  [{ name: 'Words', artists: ['Low', 'Wire'], played_at: UTS }, 'artists.0'],
  [{ track: { name: 'Words', artists: [{ id: 'x', name: 'Low' }] }, played_at: UTS }, 'track.artists.0.name'],
])('credits the first of a list of artists, not the track, and says so: %j', async (record, path) => {
  expect(await readCutAnywhere(format, lines(record))).toMatchObject({
    output: [play],
    warnings: [expect.stringContaining(`set rows.columns=artist:${path};`)],
  });
  const settled = await readRows(format, lines(record), { settings: { 'rows.columns': `artist:${path}` } });
  expect(settled).toMatchObject({ output: [play], warnings: [] });
});

it.each([
  { artist: { 0: 'Low', 1: 'Wire' }, time: { 0: UTS, 1: UTS } },
  { 0: { artist: 'Low', time: UTS }, 1: { artist: 'Wire', time: UTS } },
])('refuses what pandas keys by row, of which it would read one play: %j', async (table) => {
  await expect(readRows(format, JSON.stringify(table))).rejects.toThrow("orient='records'");
});

it("credits nobody with a row of Spotify's that R saved as all NA", async () => {
  const content = `ts,master_metadata_album_artist_name,episode_name,ms_played\n${UTS},Low,NA,5\n${UTS},NA,NA,5\n`;
  expect(await readCutAnywhere(format, content)).toMatchObject({
    output: [play],
    rejects: [{ reason: 'missing_value' }],
  });
});

it('names no column of artists in a file of podcasts', async () => {
  expect((await readRows(format, lines(podcast))).summary).toMatch(/JSON lines, no artist in its first records$/);
});
