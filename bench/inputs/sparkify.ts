import { join } from 'node:path';
import { inventArtist } from './artist-names';
import { DAY_SECONDS, dateOfDay, startOfDay } from './calendar';
import { writeFile, writeLines } from './file-writer';
import { fractionOf, Random, scatter } from './random';
import { FIRST_NAMES, inventName } from './words';

const DAYS = 30;
const USERS = 50_000;
const SONGS_PER_ARTIST = 4;
const UNLISTED_SONGS = 50_000;
const OTHER_PAGES = ['Home', 'Home', 'Home', 'Logout', 'Settings', 'Help', 'Upgrade'];
const STATES = ['CA', 'FL', 'GA', 'IL', 'NY', 'TX', 'WA'];
const SYSTEMS = ['Macintosh; Intel Mac OS X 10_9_4', 'Windows NT 6.1; WOW64', 'X11; Linux x86_64'];

interface Song {
  readonly artist_id: string;
  readonly artist_latitude: number | null;
  readonly artist_location: string;
  readonly artist_longitude: number | null;
  readonly artist_name: string;
  readonly duration: number;
  readonly num_songs: 1;
  readonly song_id: string;
  readonly title: string;
  readonly year: number;
}

const hex = (value: number): string => scatter(value).toString(16).toUpperCase().padStart(8, '0');
const decimal = (random: Random, from: number, to: number): number =>
  (from * 1e5 + random.below((to - from) * 1e5)) / 1e5;
const inventPlace = (random: Random): string =>
  `${inventName(random, 2)}-${inventName(random)}, ${random.pick(STATES)}`;

/** An artist's songs disagree on where the artist lives, and one song in fifty is another take of the one before. */
function inventSongs(random: Random, count: number): Song[] {
  const artists = Array.from({ length: Math.ceil(count / SONGS_PER_ARTIST) }, () => inventArtist(random));
  let artist = 0;
  let title = '';
  return Array.from({ length: count }, (_, song): Song => {
    if (song === 0 || !random.chance(0.02)) {
      artist = random.below(artists.length);
      title = Array.from({ length: 1 + random.below(4) }, () => inventName(random)).join(' ');
    }
    const placed = random.chance(0.4);
    return {
      artist_id: `AR${hex(artist)}${hex(~artist)}`,
      artist_latitude: placed ? decimal(random, -60, 70) : null,
      artist_location: placed ? inventPlace(random) : '',
      artist_longitude: placed ? decimal(random, -170, 170) : null,
      artist_name: artists[artist]!,
      duration: decimal(random, 90, 480),
      num_songs: 1,
      song_id: `SO${hex(song)}${hex(~song)}`,
      title,
      year: random.chance(0.4) ? 0 : 1960 + random.below(60),
    };
  });
}

/** Each field is JSON already. */
function inventUser(random: Random): Record<'first' | 'last' | 'gender' | 'location' | 'agent', string> {
  const browser = `AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${30 + random.below(12)}.0.1985.143 Safari/537.36`;
  return {
    first: JSON.stringify(random.pick(FIRST_NAMES)),
    last: JSON.stringify(inventName(random, 2)),
    gender: JSON.stringify(random.pick(['F', 'M'])),
    location: JSON.stringify(inventPlace(random)),
    agent: JSON.stringify(`"Mozilla/5.0 (${random.pick(SYSTEMS)}) ${browser}"`).replaceAll('/', '\\/'),
  };
}

/** Five events in six are plays, a third of those are of unlisted songs, and one in a thousand is delivered twice. */
function writeEvents(folder: string, random: Random, events: number, songs: readonly Song[]): void {
  const unlisted = inventSongs(random, UNLISTED_SONGS);
  const users = Array.from({ length: USERS }, () => inventUser(random));
  const eventsOfUser = new Uint32Array(USERS);
  const perDay = Math.ceil(events / DAYS);
  const eventAt = (day: number, ts: number): string => {
    const id = Math.floor(USERS * random.fraction() ** 2);
    const { first, last, gender, location, agent } = users[id]!;
    const level = fractionOf(id * DAYS + day) < 0.7 ? 'paid' : 'free';
    const seen = eventsOfUser[id]!++;
    const from = random.chance(1 / 3) ? unlisted : songs;
    const song = random.chance(5 / 6) ? from[random.zipf(from.length)] : undefined;
    const [method, page] = song ? ['PUT', 'NextSong'] : ['GET', random.pick(OTHER_PAGES)];
    return (
      `{"artist":${JSON.stringify(song?.artist_name ?? null)},"auth":"Logged In","firstName":${first},` +
      `"gender":${gender},"itemInSession":${seen % 20},"lastName":${last},"length":${song?.duration ?? null},` +
      `"level":"${level}","location":${location},"method":"${method}","page":"${page}",` +
      `"registration":${1_540_000_000_796 + id * 1000}.0,"sessionId":${Math.floor(seen / 20) * USERS + id},` +
      `"song":${JSON.stringify(song?.title ?? null)},"status":200,"ts":${ts},"userAgent":${agent},"userId":"${id + 1}"}\n`
    );
  };
  for (let day = 0; day < DAYS; day++) {
    writeFile(join(folder, `log_data/${dateOfDay(day)}-events.json`), (out) => {
      for (let event = 0; event < perDay; event++) {
        const seconds = startOfDay(day) + Math.floor((DAY_SECONDS * (event + random.fraction())) / perDay);
        const line = eventAt(day, seconds * 1000 + 796);
        out.text(line);
        if (random.chance(0.001)) out.text(line);
      }
    });
  }
}

export function writeSparkify(folder: string, events: number, songCount: number, songsPerFile: number): void {
  const random = new Random(5);
  const songs = inventSongs(random, songCount);
  for (let first = 0; first < songCount; first += songsPerFile) {
    const lines = songs.slice(first, first + songsPerFile).map((song) => JSON.stringify(song));
    const name = hex(first);
    writeLines(join(folder, `song_data/${name[0]}/TR${name}.json`), lines);
  }
  writeEvents(folder, random, events, songs);
}
