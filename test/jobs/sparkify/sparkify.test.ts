import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { reportSql } from '../../../lib/engine/reports';
import { sparkify } from '../../../lib/jobs/sparkify';
import { calendarDay } from '../../../lib/jobs/sparkify/play-tables';
import { LocalRun } from '../../engine/local-run';

const NOON = Date.UTC(2018, 10, 4, 12);
const lines = (...objects: object[]) => objects.map((object) => `${JSON.stringify(object)}\n`).join('');
const play = (changes: object = {}) => ({
  page: 'NextSong',
  ts: NOON,
  userId: '7',
  sessionId: 40,
  itemInSession: 0,
  song: 'Tide',
  artist: 'Møss',
  length: 200,
  level: 'free',
  location: 'Leeds',
  userAgent: '"Agent/1"',
  firstName: 'Ada',
  lastName: 'Lee',
  gender: 'F',
  ...changes,
});
const song = (changes: object = {}) => ({
  song_id: 'S1',
  title: 'Tide',
  year: 0,
  duration: 200.5,
  artist_id: 'A1',
  artist_name: 'Møss',
  artist_location: '',
  artist_latitude: null,
  artist_longitude: -1.5,
  ...changes,
});

it('fills all five tables, and fills in earlier plays when their song arrives', async () => {
  const local = new LocalRun(sparkify, {
    'log_data/a.json': lines(play(), play({ page: 'Home', ts: 'soon', userId: '8' })),
  });
  expect((await local.run()).records).toEqual({ read: 2, accepted: 1, rejected: 0, skipped: 1 });
  const songplays = () => local.query('SELECT * REPLACE (epoch_ms(start_time) AS start_time) FROM songplays');
  const row = (...ids: unknown[]) => [
    `7-40-0-${NOON}`,
    NOON,
    '7',
    'free',
    ...ids,
    40,
    'Leeds',
    '"Agent/1"',
    '2018-11-04',
  ];
  expect(await songplays()).toEqual([row(null, null)]);

  local.write({ 'song_data/A/s.json': JSON.stringify(song(), null, 2) });
  expect(await local.run()).toMatchObject({ records: { read: 1 }, tallies: { 'plays with a song': 1 } });
  expect(await songplays()).toEqual([row('S1', 'A1')]);
  expect(await local.query('FROM users')).toEqual([['7', 'Ada', 'Lee', 'F', 'free', '02']]);
  expect(await local.query('FROM songs')).toEqual([['S1', 'Tide', 'A1', 0, 200.5, '02']]);
  expect(await local.query('FROM artists')).toEqual([['A1', 'Møss', '', null, -1.5, '01']]);
  expect(await local.query('SELECT * EXCLUDE (start_time) FROM "time"')).toEqual([
    [12, 4, 44, 11, 2018, 7, '2018-11-04'],
  ]);
});

it('keeps a user as of the latest play, whichever file came last, and goes back when that file is emptied', async () => {
  const local = new LocalRun(sparkify, { 'log_data/a.json': lines(play({ level: 'paid' })) });
  await local.run();
  local.write({ 'log_data/b.json': lines(play({ ts: NOON - 1 }), play({ page: 'Logout', ts: NOON + 1 })) });
  await local.run();
  expect(await local.query('SELECT level FROM users')).toEqual([['paid']]);
  local.write({ 'log_data/a.json': '' });
  await local.run();
  expect(await local.query('SELECT level FROM users')).toEqual([['free']]);
});

it('keeps a play that has no user, and rejects what is no play or no song', async () => {
  const local = new LocalRun(sparkify, {
    'log_data/a.json': lines(play({ userId: '', sessionId: null }), play({ ts: null }), play({ gender: [] }), song()),
    'song_data/a.json': lines(song(), song({ song_id: '' }), song({ song_id: 'S2', artist_latitude: 'north' })),
  });
  await local.run();
  expect(await local.query('SELECT songplay_id, user_id FROM songplays')).toEqual([[`--0-${NOON}`, null]]);
  expect(await local.query('SELECT song_id FROM songs')).toEqual([['S1']]);
  expect(await local.query('SELECT reason FROM sparkify_rejects ORDER BY source_key, byte_offset')).toEqual(
    ['missing_value', 'malformed', 'missing_value', 'missing_value', 'bad_number'].map((reason) => [reason]),
  );
});

const order = (a: string | number, b: string | number) => (a < b ? -1 : Number(a > b));
const distinct = <T>(rows: T[], key: (row: T) => unknown) =>
  rows.filter((row, at) => rows.findIndex((r) => key(r) === key(row)) === at);

it('equals a plain model, whatever the files, their order, the ties and the shard size', async () => {
  const duration = fc.constantFrom(100, 110, 120, 130, 140, null);
  const title = fc.constantFrom('Tide', 'Tid', 'Ebb');
  const songs = fc.uniqueArray(
    fc.record({
      song_id: fc.stringMatching(/^S[0-9]{1,2}$/),
      title,
      duration,
      artist_id: fc.constantFrom('A1', 'A2'),
      artist_location: fc.string(),
    }),
    { selector: ({ song_id }) => song_id, minLength: 4, maxLength: 12 },
  );
  const plays = fc.array(
    fc.record({
      ts: fc.constantFrom(NOON, NOON + 1, NOON + 86_400_000),
      userId: fc.constantFrom('7', '70'),
      itemInSession: fc.constantFrom(0, 1, 200),
      song: title,
      length: duration,
    }),
    { minLength: 15, maxLength: 25 },
  );
  await fc.assert(
    fc.asyncProperty(songs, plays, fc.integer({ min: 300, max: 3000 }), async (catalogue, drawn, shardBytes) => {
      const idOf = (p: (typeof drawn)[number]) => `${p.userId}-40-${p.itemInSession}-${p.ts}`;
      const events = distinct(drawn, idOf).sort((a, b) => order(idOf(a), idOf(b)));
      const logged = events.map((event) => play({ ...event, level: idOf(event) }));
      const local = new LocalRun(sparkify, {
        'song_data/a.json': lines(...catalogue.slice(2).map(song)),
        'song_data/b.json': JSON.stringify(catalogue.slice(0, 3).map(song)),
        'log_data/a.json': lines(...logged.slice(0, 5)),
        'log_data/b.json': lines(...logged.toReversed()),
      });
      await local.run({ shardBytes });

      const byId = catalogue.toSorted((a, b) => order(a.song_id, b.song_id));
      const distance = (length: number | null, other: number | null) =>
        length === null ? 0 : Math.abs(length - (other ?? 1e9));
      const songOf = ({ song, length }: (typeof drawn)[number]) =>
        byId
          .filter(({ title }) => title === song)
          .sort((a, b) => distance(length, a.duration) - distance(length, b.duration))[0];
      expect(await local.query('SELECT songplay_id, song_id, artist_id FROM songplays ORDER BY 1')).toEqual(
        events.map((event) => [idOf(event), songOf(event)?.song_id ?? null, songOf(event)?.artist_id ?? null]),
      );
      const latestFirst = events.toSorted(
        (a, b) => order(a.userId, b.userId) || b.ts - a.ts || b.itemInSession - a.itemInSession,
      );
      expect(await local.query('SELECT level FROM users ORDER BY user_id')).toEqual(
        distinct(latestFirst, ({ userId }) => userId).map((event) => [idOf(event)]),
      );
      expect(await local.query('SELECT artist_id, location FROM artists ORDER BY 1')).toEqual(
        distinct(byId, ({ artist_id }) => artist_id)
          .map((s) => [s.artist_id, s.artist_location])
          .sort(),
      );
      expect(await local.query('SELECT (SELECT count(*) FROM songs), count(*) FROM "time"')).toEqual([
        [catalogue.length, distinct(events, ({ ts }) => ts).length],
      ]);
    }),
    { seed: 2, numRuns: 6 },
  );
}, 60_000);

it('settles copies that differ the same way in either order', async () => {
  const results = [];
  for (const [a, b] of ['ab', 'ba']) {
    const local = new LocalRun(sparkify, {
      'log_data/1.json': lines(play({ level: a }), play({ level: b })),
      'song_data/1.json': lines(song({ artist_id: a, artist_location: a }), song({ artist_id: b })),
      'song_data/2.json': lines(
        song({ artist_id: a, artist_location: b }),
        song({ artist_id: b, artist_location: 'a' }),
        song({ artist_id: a }),
      ),
    });
    await local.run();
    results.push(await local.query('FROM songplays, users, songs, (FROM artists ORDER BY artist_id LIMIT 1)'));
  }
  expect(results[0]).toHaveLength(1);
  expect(results[0]).toEqual(results[1]);
});

it('counts a play and a time once across lanes and spills', async () => {
  const events = Array.from({ length: 3000 }, (_, n) => play({ ts: NOON + (n >> 1) * 20_000, userId: String(n) }));
  const local = new LocalRun(sparkify, { 'log_data/a.json': lines(...events), 'log_data/b.json': lines(...events) });
  await local.run({ shardBytes: 70_000 }, { memoryBytes: 128 * 1024 });
  const counts = ['songplays', 'users', '"time"'].map((table) => `(SELECT count(*) FROM ${table})`);
  expect(await local.query(`SELECT ${counts}`)).toEqual([[3000, 3000, 1500]]);
  const buckets = await local.query('SELECT user_id, bucket::int FROM users');
  expect(buckets).toEqual(buckets.map(([id]) => [id, crc32(id) % 16]));
}, 60_000);

it.each([
  ['2018-12-30', 52, 7],
  ['2018-12-31', 1, 1],
  ['2021-01-03', 53, 7],
  ['2021-01-04', 1, 1],
  ['2024-02-29', 9, 4],
])('puts %s in ISO week %d, on weekday %d', (date, week, weekday) => {
  expect(calendarDay(date)).toMatchObject({ week, weekday, year: Number(date.slice(0, 4)) });
});

it('reports on the example', async () => {
  const local = new LocalRun(sparkify, join(__dirname, '../../../examples/sparkify/input'));
  await local.run();
  const report = (name: string, days = {}) => local.query(reportSql(sparkify.reports[name], days));
  expect(await report('plays_per_day')).toEqual([
    ['2024-05-04', 4, 3, 2],
    ['2024-05-05', 2, 2, 2],
  ]);
  expect(await report('plays_per_hour', { from: '2024-05-05' })).toEqual([
    [8, 1],
    [21, 1],
  ]);
  expect(await report('top_artists')).toEqual([
    ['AR1', 'The Paper Lanterns', 3],
    ['AR2', 'Zoë Marlow', 2],
  ]);
  expect(await report('top_songs')).toEqual([
    ['SO1', 'Harbour Lights', 'The Paper Lanterns', 2],
    ['SO3', 'Slow Train North', 'Zoë Marlow', 2],
    ['SO2', 'Harbour Lights', 'The Paper Lanterns', 1],
  ]);
});

it.each([
  ['NFC', 'NFD'],
  ['NFD', 'NFC'],
  ['NFD', 'NFD'],
])('finds a song that is listed in %s and played in %s', async (listed, played) => {
  const [title, name] = [`${'é'.repeat(60)} 한글`, 'Zoë'];
  const local = new LocalRun(sparkify, {
    'song_data/a.json': lines(song({ title: title.normalize(listed), artist_name: name.normalize(listed) })),
    'log_data/a.json': lines(
      play({ song: title.normalize(played), artist: name.normalize(played) }),
      play({ song: title.normalize(played), artist: 'Zoe', ts: NOON + 1 }),
      play({ song: title.normalize(played), artist: null, ts: NOON + 2 }),
    ),
  });
  await local.run();
  expect(await local.query('SELECT song_id FROM songplays ORDER BY start_time')).toEqual([['S1'], [null], [null]]);
  expect(await local.query('SELECT name FROM artists')).toEqual([[name.normalize(listed)]]);
});

it('finds its fields where the columns setting says, and keeps a 64-bit id', async () => {
  const event = `{"page":"NextSong","at":{"ms":${NOON}},"user":{"id":1763512345678901249}}\n`;
  const local = new LocalRun(sparkify, { 'log_data/a.json': event });
  expect((await local.run()).refusals).toMatchObject([{ cause: expect.stringMatching(/"ts".*log_data\.columns/) }]);
  await local.run({ settings: { 'log_data.columns': 'ts:at.ms,userId:user.id' } });
  expect(await local.query('SELECT user_id, dt FROM songplays')).toEqual([['1763512345678901249', '2018-11-04']]);
});
