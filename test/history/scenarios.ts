import { tablesOf } from '../../lib/engine/state/tables';
import { builtInJobs } from '../../lib/jobs';
import { LocalRun } from '../engine/local-run';

/** What a history may upload for one job, and what the tables should then hold. */
export interface Scenario {
  readonly job: string;
  /** Files that feed tables. Each source has at least two. */
  readonly names: readonly string[];
  readonly lookups: readonly string[];
  /** A good file, which `serial` makes unlike any other. */
  content(name: string, dice: number[], serial: number): string;
  /** For each query, its rows in any order. */
  expected(accepted: ReadonlyMap<string, Buffer>): Promise<[sql: string, rows: unknown[][]][]>;
}

const DAY_SECONDS = 86_400;
/** 2012-12-30, so that the days run into a new year. */
const FIRST_SECOND = 1_356_825_600;
const secondOf = (roll: number) => FIRST_SECOND + (roll % 4) * DAY_SECONDS + roll * 7;
const linesOf = (lines: string[]) => `${lines.join('\n')}\n`;

const ARTISTS = ['The Doors', 'Björk', 'Foo Fighters', 'Stevie Wonder', 'Queen'];
/** Each spelling, and the artist that it means if the list has that artist. */
const SPELLINGS = new Map([
  ...ARTISTS.map((artist) => [artist, artist] as const),
  ['Doors, The', 'The Doors'],
  ['The Foo Fighters', 'Foo Fighters'],
  ['QUEEN', 'Queen'],
  ['Nobody At All', 'Nobody'],
]);

function plainCount(accepted: ReadonlyMap<string, Buffer>): [string, unknown[][]][] {
  const listed = new Set(accepted.get('artists/list.txt')!.toString().split('\n'));
  const totals = [new Map<string, number>(), new Map<string, number>()];
  const rejects: unknown[][] = [];
  for (const [name, content] of [...accepted].filter(([name]) => name.startsWith('plays/'))) {
    let offset = 0;
    for (const line of content.toString().trimEnd().split('\n')) {
      const [spelling, time, plays] = line.split('\t') as [string, string, string];
      if (time === 'yesterday') {
        rejects.push([name, offset]);
      } else {
        const day = new Date(Number(time) * 1000).toISOString().slice(0, 10);
        const artist = listed.has(SPELLINGS.get(spelling)!) ? SPELLINGS.get(spelling)! : null;
        const add = (table: number, row: unknown[]) =>
          totals[table]!.set(JSON.stringify(row), (totals[table]!.get(JSON.stringify(row)) ?? 0) + Number(plays));
        if (artist !== null) add(0, [day, artist]);
        if (artist !== spelling) add(1, [day, spelling, artist]);
      }
      offset += Buffer.byteLength(line) + 1;
    }
  }
  const rowsOf = (table: number) => [...totals[table]!].map(([row, plays]) => [...JSON.parse(row), plays]);
  return [
    ['SELECT dt, artist, plays FROM artist_plays', rowsOf(0)],
    ['SELECT dt, spelling, artist, plays FROM artist_spellings', rowsOf(1)],
    ["SELECT replace(source_key, '.gz', ''), byte_offset FROM artist_plays_rejects", rejects],
  ];
}

const artistPlays: Scenario = {
  job: 'artist-plays',
  names: ['plays/a b.tsv', 'plays/a+b.tsv', 'plays/100%.tsv', 'plays/dt=1/é.tsv', 'plays/z'],
  lookups: ['artists/list.txt'],
  content(name, dice, serial) {
    if (name.startsWith('artists/'))
      return linesOf([...ARTISTS.filter((_, at) => dice[at % 4]! % 3 > 0), `Band ${serial}`]);
    const spellings = [...SPELLINGS.keys()];
    const lines = dice.map((roll) => `${spellings[roll % spellings.length]}\t${secondOf(roll)}\t${(roll % 7) + 1}`);
    const bad = dice[0]! % 3 === 0 ? ['Queen\tyesterday\t1'] : [];
    return linesOf([...lines, ...bad, `Queen\t${secondOf(dice[1]!)}\t${1000 + serial}`]);
  },
  expected: async (accepted) => plainCount(accepted),
};

/** The first promise, word for word: every table equals one clean run over the accepted files. */
const cleanRun = (name: string) => async (accepted: ReadonlyMap<string, Buffer>) => {
  const job = builtInJobs[name]!;
  const clean = new LocalRun(job, Object.fromEntries(accepted));
  // A setting that changes no result, so that a lake without any input has its tables too.
  await clean.run({ settings: { 'max-bad-records': '11' } });
  const queries = tablesOf(job).map(({ name: table, columns, partitionKey }) =>
    table.endsWith('_rejects')
      ? `SELECT byte_offset, record FROM ${table}`
      : `SELECT ${[...Object.keys(columns), partitionKey].map((column) => `CAST("${column}" AS VARCHAR) AS "${column}"`)} FROM "${table}"`,
  );
  return clean
    .queryAll(queries)
    .then((results) => results.map((rows, at): [string, unknown[][]] => [queries[at]!, rows]));
};

const lettersOf = (value: number) => String(value).replace(/\d/g, (digit) => 'abcdefghij'[Number(digit)]!);

const invertedIndex: Scenario = {
  job: 'inverted-index',
  names: ['documents/10', 'documents/9', 'documents/a b.txt', 'documents/deep/100%'],
  lookups: [],
  content: (_, dice, serial) => `${dice.map((roll) => `W${lettersOf(roll % 6)},`).join(' ')}\nonly${lettersOf(serial)}`,
  expected: cleanRun('inverted-index'),
};

const topPages: Scenario = {
  job: 'top-pages',
  names: ['20121029-000000', '20121029-010001', '20121029-010000', '20121030-230000'].map(
    (hour) => `pagecounts/pagecounts-${hour}`,
  ),
  lookups: [],
  content: (_, dice, serial) =>
    linesOf([
      ...dice.map((roll) => `${['en', 'de', 'en.d'][roll % 3]} Page_${roll % 14} ${(roll % 5) + 1} 100`),
      `fr Paris ${serial} 1`,
    ]),
  expected: cleanRun('top-pages'),
};

const song = (roll: number, serial: number) => ({
  song_id: `S${roll % 6}`,
  title: `Title ${roll % 3}`,
  artist_id: `A${roll % 2}`,
  artist_name: `Artist ${roll % 2}`,
  artist_location: `Town ${serial}`,
  artist_latitude: null,
  artist_longitude: null,
  year: 1990 + (roll % 9),
  duration: 200 + (roll % 5),
});

const event = (roll: number) => ({
  artist: `Artist ${roll % 2}`,
  firstName: 'First',
  gender: 'F',
  itemInSession: roll % 3,
  lastName: 'Last',
  length: 202.5,
  level: roll % 5 < 2 ? 'paid' : 'free',
  location: 'Somewhere',
  page: roll % 7 === 0 ? 'Home' : 'NextSong',
  sessionId: roll % 4,
  song: `Title ${roll % 3}`,
  ts: secondOf(roll % 40) * 1000,
  userAgent: 'Browser',
  userId: String(roll % 3),
});

/** Logs come first and in any order of time; songs arrive later, if at all. */
const sparkify: Scenario = {
  job: 'sparkify',
  names: [
    'log_data/a.json',
    'log_data/b.json',
    'log_data/2018/c.json',
    'song_data/A/1.json',
    'song_data/A/2.json',
    'song_data/B/3.json',
  ],
  lookups: [],
  content: (name, dice, serial) =>
    name.startsWith('song_data/')
      ? JSON.stringify(song(dice[0]!, serial))
      : linesOf([...dice.map(event), { ...event(1), sessionId: 100 + serial }].map((record) => JSON.stringify(record))),
  expected: cleanRun('sparkify'),
};

const PLAY_FIELDS =
  'user_id song_id artist_id timestamp start_ts end_ts geo_cd station_id song_end_type like dislike'.split(' ');

function playFields(roll: number, time: (second: number) => string) {
  const start = secondOf(roll);
  const [artist, geo] = [roll % 3 === 0 ? '' : `A${roll % 2}`, roll % 4 === 0 ? '' : 'E'];
  return [
    `U${roll % 3}`,
    `S${roll % 4}`,
    artist,
    time(start),
    time(start),
    time(start + roll),
    geo,
    `ST${roll % 2}`,
    roll % 4,
    roll % 2,
    0,
  ];
}

function musicContent(name: string, dice: number[], serial: number): string {
  const rolls = [...dice, 1000 + serial];
  const clock = (second: number) => new Date(second * 1000).toISOString().slice(0, 19).replace('T', ' ');
  const recordOf = (roll: number) =>
    `<record>${playFields(roll, clock)
      .map((value, at) => `<${PLAY_FIELDS[at]}>${value}</${PLAY_FIELDS[at]}>`)
      .join('')}</record>`;
  const lineOf: Record<string, (roll: number) => string> = {
    mobile: (roll) => playFields(roll, String).join(','),
    web: recordOf,
    station_geo: (roll) => `ST${roll % 2},G${roll}`,
    song_artist: (roll) => `S${roll % 4},A${roll}`,
    user_artists: (roll) => `U${roll % 3},A${roll % 2}&A${roll}`,
    user_subscriptions: (roll) => `U${roll % 3},${secondOf(roll)},${secondOf(roll) + 3600}`,
  };
  const lines = rolls.map(lineOf[name.slice(0, name.indexOf('/'))]!);
  return linesOf(name.startsWith('web/') ? ['<records>', ...lines, '</records>'] : lines);
}

const musicAnalytics: Scenario = {
  job: 'music-analytics',
  names: ['mobile/a.txt', 'mobile/b.txt', 'web/a.xml', 'web/b.xml'],
  lookups: [
    'station_geo/a.txt',
    'station_geo/b.txt',
    'song_artist/a.txt',
    'user_artists/a.txt',
    'user_subscriptions/a.txt',
  ],
  content: musicContent,
  expected: cleanRun('music-analytics'),
};

export const scenarios = [artistPlays, invertedIndex, topPages, sparkify, musicAnalytics];
