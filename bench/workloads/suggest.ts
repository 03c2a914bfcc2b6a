import { join } from 'node:path';
import { packageRoot } from '../../lib/package-root';
import { recordOf, shardlake } from '../contenders';
import type { Figure } from '../figure';
import { inventArtist } from '../inputs/artist-names';
import { writeLines } from '../inputs/file-writer';
import { distinct, Random } from '../inputs/random';
import { inventName } from '../inputs/words';
import type { Workload } from './workload';

const ARTISTS = 2_000_000;
const PLAYED_ARTISTS = 100_000;
const NAMES = 1000;
/** Some slips give a name that is listed, or that a rule matches. */
const SPARE_NAMES = 300;
/** A made-up list is crowded with names that are one slip apart. Below this share, the ranking is broken. */
const MIN_SHARE_FOUND = 0.7;

const SLIPS: readonly ((name: string, at: number, random: Random) => string)[] = [
  (name, at) => name.slice(0, at) + name.slice(at + 1),
  (name, at) => name.slice(0, at) + name[at + 1] + name[at] + name.slice(at + 2),
  (name, at, random) => name.slice(0, at) + random.pick([...'aeilnorstu']) + name.slice(at + 1),
  (name, _, random) => `${name} / ${inventArtist(random)} & ${inventArtist(random)}`,
  (name, _, random) => `0${1 + random.below(9)} - ${name} - ${inventName(random)}`,
  (name) => `${name} Band`,
];

/** Returns the artist that each slip was made from. They are taken from the whole list, so few have plays. */
function writeInput(input: string): Map<string, string> {
  const random = new Random(17);
  const artists = distinct(ARTISTS, () => inventArtist(random));
  const meant = new Map<string, string>();
  while (meant.size < NAMES + SPARE_NAMES) {
    const artist = random.pick(artists);
    meant.set(random.pick(SLIPS)(artist, 1 + random.below(artist.length - 2), random), artist);
  }
  const played = [...artists.slice(0, PLAYED_ARTISTS), ...meant.keys()];
  writeLines(join(input, 'artists/artists.txt'), artists);
  writeLines(
    join(input, 'plays/plays.tsv'),
    played.map((name) => `${name}\t2024-03-${10 + random.below(20)}\t${1 + random.zipf(1000)}`),
  );
  return meant;
}

export const suggest: Workload = {
  name: 'suggest',
  summary: 'shardlake suggest, 1,000 unmatched names against 2 M artists, whatever the scale',
  inputs: [],
  async run(track): Promise<Figure[]> {
    const input = join(track.scratch, 'input');
    const meant = writeInput(input);
    const run = track.once({ ...shardlake('artist-plays', input), label: 'the run before it' });
    if (recordOf(run).lookups.records.accepted !== ARTISTS) throw new Error('The run did not take the whole list.');
    const flags = ['--lake', run.folder, '--limit', `${NAMES}`, '--top', '3', '--min-score', '0', '--format', 'json'];
    const [ours] = track.race({
      label: 'shardlake suggest',
      argv: [process.execPath, join(packageRoot, 'dist/shardlake.js'), 'suggest', ...flags],
    });
    const rows = JSON.parse(ours.stdouts.at(-1)!) as { spelling: string; artist: string }[];
    const found = rows.filter(({ spelling, artist }) => meant.get(spelling) === artist).length;
    if (rows.length !== 3 * NAMES || found < MIN_SHARE_FOUND * NAMES)
      throw new Error(`${rows.length} rows, with the artist that was meant for ${found} of ${NAMES} names.`);
    return [
      { label: 'time, whole process', value: ours.wallSeconds, unit: 's', target: { atMost: 60 } },
      { label: 'peak memory, whole process', value: ours.peakMb, unit: 'MB', target: { atMost: 1000 } },
      { label: 'made-up slips with their artist among the first three', value: (100 * found) / NAMES, unit: '%' },
    ];
  },
};
