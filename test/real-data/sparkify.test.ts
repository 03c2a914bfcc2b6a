import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { sparkify } from '../../lib/jobs/sparkify';
import { LocalRun, tempFolder } from '../engine/local-run';

const data = join(process.env.SHARDLAKE_DATASETS!, 'sparkify');
const input = tempFolder();

/** Each table as this job wrote it, and as DuckDB works it out from the JSON. */
const TABLES: [ours: string, theirs: string][] = [
  [
    'SELECT epoch_ms(start_time)::varchar, user_id, level, song_id, artist_id, session_id::int, location, user_agent FROM songplays',
    `SELECT ts::varchar, userId, level, song_id, artist_id, sessionId::int, location, userAgent
     FROM plays LEFT JOIN songs ON song = title AND artist = artist_name
     QUALIFY row_number() OVER (PARTITION BY userId, sessionId, itemInSession, ts ORDER BY abs(length - duration), song_id) = 1`,
  ],
  [
    'SELECT user_id, first_name, last_name, gender, level FROM users',
    'SELECT DISTINCT ON (userId) userId, firstName, lastName, gender, level FROM plays ORDER BY ts DESC',
  ],
  [
    'SELECT song_id, title, artist_id, year, duration FROM songs',
    'SELECT song_id, title, artist_id, year::int, duration FROM songs',
  ],
  [
    'SELECT artist_id, name, location, latitude, longitude FROM artists',
    `SELECT DISTINCT ON (artist_id) artist_id, artist_name, artist_location, artist_latitude, artist_longitude
     FROM songs ORDER BY song_id`,
  ],
  [
    'SELECT epoch_ms(start_time)::varchar, hour, day, week, month, year, weekday, dt FROM "time"',
    `SELECT DISTINCT ts::varchar, hour(t)::int, day(t)::int, week(t)::int, month(t)::int, year(t)::int, isodow(t)::int,
     t::date::varchar FROM (SELECT ts, epoch_ms(ts) AS t FROM plays)`,
  ],
];

const sorted = (sql: string) => `SELECT * FROM (${sql}) ORDER BY ALL`;
const expected: unknown[][] = [];

beforeAll(async () => {
  cpSync(join(data, 'input'), input, { recursive: true });
  execFileSync('tar', ['xzf', join(data, 'song_data.tar.gz'), '-C', input]);
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`CREATE TABLE plays AS FROM read_json($1) WHERE page = 'NextSong'`, [
    join(input, 'log_data/**/*.json'),
  ]);
  await connection.run(
    `CREATE TABLE songs AS FROM read_json($1, columns = {song_id: varchar, title: varchar, year: int, duration: double,
      artist_id: varchar, artist_name: varchar, artist_location: varchar, artist_latitude: double, artist_longitude: double})`,
    [join(input, 'song_data/**/*.json')],
  );
  for (const [, theirs] of TABLES) expected.push((await connection.runAndReadAll(sorted(theirs))).getRowsJS());
  connection.closeSync();
}, 120_000);

it.each([64 * 1024 * 1024, 20_011])(
  'builds the star schema that SQL does, in shards of %d bytes',
  async (shardBytes) => {
    const local = new LocalRun(sparkify, input);
    const record = await local.run({ shardBytes });
    expect(record).toMatchObject({ files: { refused: 0 }, records: { accepted: 6820 + 14_896, rejected: 0 } });
    expect(await local.query('SELECT count(DISTINCT songplay_id), count(song_id) FROM songplays')).toEqual([
      [6820, 333],
    ]);
    expect(expected.map((rows) => rows.length)).toEqual([6820, 96, 14_896, 9553, 6813]);
    for (const [index, [ours]] of TABLES.entries()) expect(await local.query(sorted(ours))).toEqual(expected[index]);
  },
  300_000,
);
