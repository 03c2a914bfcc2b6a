import { join } from 'node:path';
import { clockTime, DAY_SECONDS, dateOfDay, startOfDay } from './calendar';
import { writeFile, writeLines } from './file-writer';
import { Random, scatter } from './random';

const DAYS = 30;
const USERS = 100_000;
const SONGS = 200_000;
const ARTISTS = 20_000;
const STATIONS = 500;
const GEOS = ['A', 'AP', 'AU', 'E', 'J', 'U'];
const FIELDS = 'user_id song_id artist_id timestamp start_ts end_ts geo_cd station_id song_end_type like dislike';

const artistOf = (song: number): string => `A${scatter(song) % ARTISTS}`;

/** Each lookup leaves out one key in twenty, and some users have renewed their subscription. */
function writeLookups(folder: string, random: Random): void {
  const write = (source: string, keys: number, linesOf: (key: number) => string | string[]): void => {
    const listed = Array.from({ length: keys }, (_, key) => key).filter((key) => key % 20 !== 19);
    writeLines(join(folder, source, `${source}.txt`), listed.flatMap(linesOf));
  };
  write('station_geo', STATIONS, (station) => `ST${station},${random.pick(GEOS)}`);
  write('song_artist', SONGS, (song) => `S${song},${artistOf(song)}`);
  write('user_artists', USERS, (user) => {
    const followed = Array.from({ length: 1 + random.below(8) }, () => artistOf(random.zipf(SONGS)));
    return `U${user},${[...new Set(followed)].join('&')}`;
  });
  write('user_subscriptions', USERS, (user) =>
    Array.from({ length: random.below(3) }, (_, renewal) => {
      const start = startOfDay(20 * renewal - 10) + random.below(10 * DAY_SECONDS);
      return `U${user},${start},${start + 14 * DAY_SECONDS}`;
    }),
  );
}

/** The values of `FIELDS`. About one play in twenty stays invalid after its blanks are filled. */
function inventPlay(random: Random, start: number, spell: (seconds: number) => string): string[] {
  const often = (blankShare: number, value: string): string => (random.chance(blankShare) ? '' : value);
  const song = random.zipf(SONGS);
  const end = start + (random.chance(0.005) ? -60 : 5 + random.below(400));
  return [
    often(0.01, `U${Math.floor(USERS * random.fraction() ** 2)}`),
    often(0.005, `S${song}`),
    often(0.1, artistOf(song)),
    often(0.005, spell(end + 1)),
    often(0.005, spell(start)),
    often(0.005, spell(end)),
    often(0.1, random.pick(GEOS)),
    `ST${random.zipf(STATIONS)}`,
    String(random.below(4)),
    often(0.05, random.chance(0.3) ? '1' : '0'),
    often(0.05, random.chance(0.1) ? '1' : '0'),
  ];
}

/** A file a day for each channel that has plays. */
export function writeMusic(folder: string, mobilePlays: number, webPlays: number): void {
  const random = new Random(6);
  const fields = FIELDS.split(' ');
  const csvAt = (start: number): string => `${inventPlay(random, start, String).join(',')}\n`;
  const xmlAt = (start: number): string => {
    const elements = inventPlay(random, start, clockTime).map((value, at) => `<${fields[at]}>${value}</${fields[at]}>`);
    return `<record>\n${elements.join('\n')}\n</record>\n`;
  };
  writeLookups(folder, random);
  for (let day = 0; day < DAYS; day++) {
    const write = (path: string, plays: number, recordAt: (start: number) => string, head = '', tail = ''): void =>
      writeFile(join(folder, path), (out) => {
        const perDay = Math.ceil(plays / DAYS);
        out.text(head);
        for (let play = 0; play < perDay; play++) {
          out.text(recordAt(startOfDay(day) + Math.floor((DAY_SECONDS * play) / perDay)));
        }
        out.text(tail);
      });
    write(`mobile/${dateOfDay(day)}.csv`, mobilePlays, csvAt);
    if (webPlays > 0) write(`web/${dateOfDay(day)}.xml`, webPlays, xmlAt, '<records>\n', '</records>\n');
  }
}
