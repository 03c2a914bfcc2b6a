import { join } from 'node:path';
import { artistNames, drawSpelling } from './artist-names';
import { DAY_SECONDS, dateOfDay, startOfDay } from './calendar';
import { gzipFile, writeFile, writeLines } from './file-writer';
import { Random } from './random';

const MAX_PLAY_COUNT = 50;

/** Writes the artist list, then any number of logs. */
class PlayLogs {
  private readonly random = new Random(2);
  private readonly names: readonly Buffer[];

  constructor(
    private readonly folder: string,
    private readonly csv = false,
  ) {
    const { reference, spellings } = artistNames();
    writeLines(join(folder, 'artists/artists.txt'), reference.toSorted());
    this.names = spellings.map((name) => Buffer.from(csv && name.includes(',') ? `"${name}"` : name));
  }

  /** The plays lie between two days, which need not be whole. */
  write(path: string, rows: number, fromDay: number, toDay: number, shuffled = false): void {
    const { random, names, csv } = this;
    const [separator, lineEnd] = csv ? [',', '\r\n'] : ['\t', '\n'];
    const start = startOfDay(0) + fromDay * DAY_SECONDS;
    const span = (toDay - fromDay) * DAY_SECONDS;
    writeFile(join(this.folder, path), (out) => {
      if (csv) out.ascii(`artist,timestamp,plays${lineEnd}`);
      for (let row = 0; row < rows; row++) {
        const seconds = Math.floor(start + span * (shuffled ? random.fraction() : row / rows));
        out.bytes(names[drawSpelling(random)]!).ascii(separator).digits(seconds).ascii(separator);
        out.digits(1 + random.zipf(MAX_PLAY_COUNT)).ascii(lineEnd);
      }
    });
  }
}

const MONTH = 30;
export const YEAR = 365;

export const writeMonth = (folder: string, rows: number): void =>
  new PlayLogs(folder).write('plays/plays.tsv', rows, 0, MONTH);

export const writeCsvMonth = (folder: string, rows: number): void =>
  new PlayLogs(folder, true).write('plays/plays.csv', rows, 0, MONTH);

export const writeShuffledYear = (folder: string, rows: number): void =>
  new PlayLogs(folder).write('plays/plays.tsv', rows, 0, YEAR, true);

/** The month cut into files of equal length, a thousand to a folder. Returns their paths. */
export function writeSplitMonth(folder: string, rows: number, files: number): string[] {
  const logs = new PlayLogs(folder);
  return Array.from({ length: files }, (_, file) => {
    const path = `plays/${Math.floor(file / 1000)}/part-${file}.tsv`;
    logs.write(path, Math.ceil(rows / files), (MONTH * file) / files, (MONTH * (file + 1)) / files);
    return join(folder, path);
  });
}

export async function writeGzipMonth(folder: string, rows: number, files: number): Promise<void> {
  await Promise.all(writeSplitMonth(folder, rows, files).map(gzipFile));
}

/** Lies outside the sources, for a benchmark to add. */
export const NEXT_DAY = 'next-day.tsv';

/** A file a day, the last of which may be part of one. */
export function writeDailyFiles(folder: string, rows: number, days: number): void {
  const logs = new PlayLogs(folder);
  const rowsBefore = (day: number): number => Math.round((rows * day) / days);
  for (let day = 0; day < days; day++) {
    const end = Math.min(day + 1, days);
    logs.write(`plays/${dateOfDay(day)}.tsv`, rowsBefore(end) - rowsBefore(day), day, end);
  }
  logs.write(NEXT_DAY, rowsBefore(1), Math.ceil(days), Math.ceil(days) + 1);
}
