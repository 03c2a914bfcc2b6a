import * as fs from 'node:fs';
import { join } from 'node:path';
import type { LeaderContext } from '../../lib/engine/protocol/run-context';
import { benchContext } from '../context';
import { rewriteAsFormat1 } from './format-1';
import { madeUpFiles } from './made-up-files';
import { meteredRun, noReading, plainRun, type Reading } from './meter';

/* `stories <story> <input> <number>…`: plays a story on the lake in the current folder, and prints its figures. */

const JOB = 'artist-plays';
const FIRST_SECOND = 1_500_000_000;
/** How many files come between two expiries. */
const BATCH = 120_000;
const TEN_YEARS = 3650;

function write(input: string, files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    fs.mkdirSync(join(input, path, '..'), { recursive: true });
    fs.writeFileSync(join(input, path), text);
  }
}

function playsFrom(input: string, count: number, fileAt: (index: number) => [string, string]): LeaderContext {
  write(input, { 'artists/list.txt': 'Queen\n' });
  fs.mkdirSync(join(input, 'plays'), { recursive: true });
  const context = benchContext(JOB, input);
  return {
    ...context,
    sources: { ...context.sources, plays: { store: madeUpFiles(join(input, 'plays'), count, fileAt) } },
  };
}

function minuteFile(minute: number): [string, string] {
  const second = FIRST_SECOND + 60 * minute;
  return [`${new Date(second * 1000).toISOString().slice(0, 16).replace(/\D/g, '/')}.tsv`, `Queen\t${second}\t1\n`];
}

const decade = Array.from(
  { length: TEN_YEARS },
  (_, day) => `Queen\t${FIRST_SECOND + (day - 1000) * 86_400}\t1\n`,
).join('');
const stationFile = (station: number): [string, string] => [
  `station-${station}.tsv`,
  `Queen\t${FIRST_SECOND}\t${station}\n${decade}`,
];

const bytesIn = async ({ lake }: LeaderContext, folder: string): Promise<number> =>
  (await lake.list(folder)).reduce((total, { size }) => total + size, 0);

function eventsOf(upload: number): string {
  const eventAt = (_: unknown, item: number): string => {
    const [user, session, song] = [5000, 1e6, 1e5].map(
      (range, at) => (Math.imul(upload * 1000 + item, 0x9e3779b1 + 2 * at) >>> 8) % range,
    );
    const person = {
      userId: `${user}`,
      level: 'free',
      firstName: 'F',
      lastName: 'L',
      gender: 'F',
      location: `town ${user}`,
      userAgent: 'Mozilla/5.0',
    };
    const play = {
      sessionId: session,
      itemInSession: item,
      song: `song ${song}`,
      artist: `artist ${song! % 1e4}`,
      length: 214.2,
    };
    return `${JSON.stringify({ ts: 1_714_780_800_000 + upload * 400_000 + item * 400, page: 'NextSong', ...person, ...play })}\n`;
  };
  return Array.from({ length: 1000 }, eventAt).join('');
}

const STORIES: Record<string, (input: string, ...numbers: number[]) => Promise<unknown>> = {
  /** A file a minute from one minute to another, all of which then expire. */
  async minutes(input, first, end): Promise<void> {
    for (let start = first!; start < end!; start += BATCH) {
      await plainRun(playsFrom(input, Math.min(BATCH, end! - start), (index) => minuteFile(start + index)));
    }
    await plainRun(playsFrom(input, 0, minuteFile));
  },

  async run(input): Promise<Reading> {
    const reading = noReading();
    await meteredRun(benchContext(JOB, input), reading);
    return reading;
  },

  async trickle(input, uploads): Promise<[trickled: Reading, once: Reading]> {
    const [trickled, once] = [noReading(), noReading()];
    write(input, {
      'song_data/s.json': '{"song_id":"S","title":"T","year":2011,"duration":214.2,"artist_id":"A","artist_name":"A"}',
    });
    for (let upload = 0; upload < uploads!; upload++) {
      write(input, { [`log_data/${upload}.json`]: eventsOf(upload) });
      await meteredRun(benchContext('sparkify', input, 'trickled'), trickled);
    }
    await meteredRun(benchContext('sparkify', input, 'once'), once);
    return [trickled, once];
  },

  async growingLog(input, runs): Promise<[grown: number, once: number]> {
    const bands = Array.from(
      { length: 90_000 },
      (_, band) => `band ${String(band).padStart(100, '0')}\t${FIRST_SECOND}\t1\n`,
    );
    write(input, { 'artists/list.txt': 'Queen\n', 'plays/app.log': bands.join('') });
    for (let run = 1; run <= runs!; run++) {
      fs.appendFileSync(join(input, 'plays/app.log'), `Queen\t${FIRST_SECOND}\t${run}\n`);
      write(input, { [`plays/small-${run}.tsv`]: `ABBA\t${FIRST_SECOND}\t${run}\n` });
      await plainRun(benchContext(JOB, input, 'grown'));
    }
    await plainRun(benchContext(JOB, input, 'once'));
    return [
      await bytesIn(benchContext(JOB, input, 'grown'), 'partials/'),
      await bytesIn(benchContext(JOB, input, 'once'), 'partials/'),
    ];
  },

  /** Files of ten years each, on disk. */
  async stations(input, count): Promise<void> {
    write(input, { 'artists/list.txt': 'Queen\n' });
    for (let station = 0; station < count!; station++)
      write(join(input, 'plays'), Object.fromEntries([stationFile(station)]));
  },

  /** Leaves the lake in format 1. With a count, it first reads that many files of a minute. */
  async format1(input, count): Promise<number> {
    const context = playsFrom(input, count ?? 0, minuteFile);
    if (count) await plainRun(context);
    await rewriteAsFormat1(context.lake, JOB);
    return bytesIn(context, 'jobs/');
  },
};

const [story, input, ...numbers] = process.argv.slice(2);
void STORIES[story!]!(input!, ...numbers.map(Number)).then((figures) => console.log(JSON.stringify(figures ?? null)));
