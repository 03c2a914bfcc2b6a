import * as fs from 'node:fs';
import { join } from 'node:path';
import { LAMBDA_TIMEOUT_SECONDS } from '../../lib/constructs/runtime/protocol';
import { NEW_ACCOUNT_MEMORY_MIB } from '../../lib/constructs/runtime/sizes';
import { MAX_LISTED_FILES, MIB } from '../../lib/engine/limits';
import { blankRecord } from '../../lib/engine/protocol/run-record';
import { runId } from '../../lib/engine/state/layout';
import { recordKey } from '../../lib/engine/state/run-records';
import { packageRoot } from '../../lib/package-root';
import { compiled, labelled, recordOf, shardlake } from '../contenders';
import type { Figure } from '../figure';
import type { Reading } from '../history/meter';
import type { Contender, Finish, Track } from '../race';
import { JOB } from './artist-plays';
import { onLakeOf, timeRatio, type Workload } from './workload';

/* Lakes with a past. Their sizes do not follow the scale. */

const story = (label: string, name: string, input: string, ...numbers: number[]): Contender => ({
  label,
  argv: [...compiled('history/stories'), name, input, ...numbers.map(String)],
});

const command = (label: string, ...words: string[]): Contender => ({
  label,
  argv: [process.execPath, join(packageRoot, 'dist/shardlake.js'), ...words, '--lake', '.'],
});

const printed = <T>({ stdouts }: Finish): T => JSON.parse(stdouts.at(-1)!) as T;

function check(what: string, found: number, expected: number): void {
  if (found !== expected) throw new Error(`${what}: ${found}, and not ${expected}.`);
}

function checkPlays(track: Track, lake: Finish, expected: number): void {
  const query = command('query', 'query', 'SELECT sum(plays) FROM artist_plays', '--format', 'csv');
  check('Plays in the table', Number(track.once(onLakeOf(lake, query)).stdouts[0]!.split('\n')[1]), expected);
}

const memory = (label: string, { peakMb }: Finish, atMost?: number): Figure => ({
  label: `${label}: peak memory`,
  value: peakMb,
  unit: 'MB',
  target: atMost === undefined ? undefined : { atMost },
});

/** `allowance` multiplies the targets. */
function oneNewLine(track: Track, input: string, lake: Finish, files: number, allowance: number): Figure[] {
  const label = `one new line after ${files.toLocaleString('en')}`;
  fs.writeFileSync(join(input, 'plays/new.tsv'), 'Queen\t1500000001\t1\n');
  const { writtenBytes, requests } = printed<Reading>(
    track.once(onLakeOf(lake, story(`${label}, metered`, 'run', input))),
  );
  const [run] = track.race(onLakeOf(lake, labelled(label, shardlake(JOB, input))));
  check('Kept files', recordOf(run).files.kept, files);
  checkPlays(track, run, files + 1);
  fs.rmSync(join(input, 'plays/new.tsv'));
  return [
    { label: `${label}: written`, value: writtenBytes / 1e6, unit: 'MB', target: { atMost: 5 * allowance } },
    { label: `${label}: requests`, value: requests, unit: '' },
    memory(label, run, 300 * allowance),
  ];
}

/** A record for each of the minutes before now. They are links, a file having at most 65,000. */
function addRunRecords(lake: string, count: number): void {
  let original = '';
  for (let minute = 0; minute < count; minute++) {
    const startedAt = new Date(Date.now() - 60_000 * (minute + 1));
    const path = join(lake, recordKey(JOB, runId(startedAt, 'bench')));
    if (minute % 50_000 > 0) fs.linkSync(original, path);
    else fs.writeFileSync(path, JSON.stringify(blankRecord(JOB, '', startedAt)));
    if (minute % 50_000 === 0) original = path;
  }
}

const fileAMinute: Workload = {
  name: 'file-a-minute',
  summary: 'artist-plays, after 120,000 and 1,200,000 files have come and expired',
  inputs: [],
  async run(track): Promise<Figure[]> {
    const input = join(track.scratch, 'input');
    const young = track.once(story('120,000 files', 'minutes', input, 0, 120_000));
    const figures = oneNewLine(track, input, young, 120_000, 1);
    const old = track.once(onLakeOf(young, story('1,080,000 more', 'minutes', input, 120_000, 1_200_000)));
    figures.push(...oneNewLine(track, input, old, 1_200_000, 2));
    const forget = track.once(
      onLakeOf(old, command('forget', 'forget', JOB, 'plays/2018/01/01/00/00.tsv', '--input', input, '--json')),
    );
    check('Files forgotten', recordOf(forget).files.removed, 1);
    const status = track.once(onLakeOf(old, command('status', 'status', '--json')));
    check('Kept files in the status', printed<{ kept: string[] }[]>(status)[0]!.kept.length, 1_200_000);
    const inPlace = (label: string): Contender => ({
      ...command(label, 'status'),
      argv: [...command(label, 'status').argv.slice(0, -1), old.folder],
    });
    const [few] = track.race(inPlace('status'));
    addRunRecords(old.folder, 500_000);
    const [many] = track.race(inPlace('status, 500,000 run records'));
    return [
      ...figures,
      memory('forgetting one of 1,200,000', forget),
      memory('status --json, listing 1,200,000', status),
      timeRatio('status among 500,000 run records ÷ among a dozen', many, few),
    ];
  },
};

const trickle: Workload = {
  name: 'trickle',
  summary: 'sparkify, 200 uploads of 1,000 events to one day; artist-plays, a 10 MB log that grows over 20 runs',
  inputs: [],
  async run(track): Promise<Figure[]> {
    const [trickled, once] = printed<[Reading, Reading]>(
      track.once(story('200 uploads', 'trickle', join(track.scratch, 'events'), 200)),
    );
    const [grown, fresh] = printed<[number, number]>(
      track.once(story('a growing log', 'growingLog', join(track.scratch, 'log'), 20)),
    );
    const besidesParquet = trickled.writtenBytes - trickled.parquetBytes;
    return [
      {
        label: 'uploads: written besides Parquet ÷ all that one run writes',
        value: besidesParquet / once.writtenBytes,
        unit: '×',
        target: { atMost: 6 },
      },
      { label: 'uploads: requests of each run', value: trickled.requests / 200, unit: '' },
      { label: 'log: partials ÷ those of one run', value: grown / fresh, unit: '×', target: { atMost: 3 } },
    ];
  },
};

/** The first run on a lake of format 1 whose input has expired. It is all the work of the function that leads. */
function migration(track: Track, label: string, lake: Finish, input: string, plays: number): Figure[] {
  fs.rmSync(join(input, 'plays'), { recursive: true });
  fs.mkdirSync(join(input, 'plays'));
  const run = track.once(onLakeOf(lake, labelled(label, shardlake(JOB, input))));
  checkPlays(track, run, plays);
  return [
    { label: `${label}: its manifest`, value: printed<number>(lake) / 1e6, unit: 'MB' },
    { label: `${label}: time`, value: run.wallSeconds, unit: 's', target: { atMost: LAMBDA_TIMEOUT_SECONDS } },
    memory(label, run, (NEW_ACCOUNT_MEMORY_MIB * MIB) / 1e6),
  ];
}

const playsOfStations = (count: number): number => count * 3650 + (count * (count - 1)) / 2;

const wideFiles: Workload = {
  name: 'wide-files',
  summary: 'artist-plays, 8,300 files of ten years each',
  inputs: [],
  async run(track): Promise<Figure[]> {
    const input = join(track.scratch, 'input');
    track.once(story('writing the input', 'stations', input, 8300));
    const all = track.once(shardlake(JOB, input));
    checkPlays(track, all, playsOfStations(8300));
    fs.utimesSync(join(input, 'artists/list.txt'), new Date(0), new Date(0));
    const touched = track.once(onLakeOf(all, labelled('shardlake, the list touched', shardlake(JOB, input))));
    check('Lookups read again', recordOf(touched).lookups.files.changed, 1);
    const rewritten = Object.values(recordOf(touched).tables).reduce((total, { written }) => total + written, 0);
    // The most that fit in the one text of a format 1 manifest.
    const beyond = Array.from({ length: 900 }, (_, at) => `plays/station-${7400 + at}.tsv`);
    for (const key of beyond) fs.rmSync(join(input, key));
    const fewer = track.once(onLakeOf(touched, command('forgetting 900', 'forget', JOB, ...beyond, '--input', input)));
    const old = track.once(onLakeOf(fewer, story('as format 1', 'format1', input)));
    return [
      memory('the whole run', all, 1000),
      {
        label: 'partitions rewritten for a list that is touched but equal',
        value: rewritten,
        unit: '',
        target: { atMost: 0 },
      },
      ...migration(track, 'migrating 7,400 of them', old, input, playsOfStations(7400)),
    ];
  },
};

const manyFiles: Workload = {
  name: 'migration',
  summary: 'artist-plays, a lake of format 1 with 500,000 files',
  inputs: [],
  async run(track): Promise<Figure[]> {
    const input = join(track.scratch, 'input');
    const old = track.once(story('500,000 files, as format 1', 'format1', input, MAX_LISTED_FILES - 1));
    return [
      memory('reading them all in one run', old),
      ...migration(track, 'migrating', old, input, MAX_LISTED_FILES - 1),
    ];
  },
};

export const histories: readonly Workload[] = [fileAMinute, trickle, wideFiles, manyFiles];
