/* Notices a sender that delivers its whole data set again under a name with a new date. */
import { crc32 } from 'node:zlib';
import { withoutCodecSuffix } from '../formats/codecs';
import type { FieldRecord } from '../formats/records';

/** The last date in a path, with any time of day: 2026-03, 20260301, 2026-03-01T0915. */
const DATED =
  /^(.*)(?<!\d)(?:19|20)\d\d[-_.]?[01]\d(?:[-_.]?[0-3]\d(?:[T_-]?\d\d[-:]?\d\d(?:[-:]?\d\d)?)?)?(?!\d)(.*)$/s;
const MAX_ROWS = 20_000;
/** Rows that repeat within one file, such as those of a log with no times, say nothing by repeating in the next. */
const LEAST_DISTINCT_SHARE = 0.8;

interface DatedFile {
  readonly path: string;
  readonly before: string;
  readonly after: string;
  readonly hashes: Set<number>;
  rows: number;
}

/** Compares each file with the previous one whose path differs only in its date. */
export class RepeatedRows {
  private readonly previous = new Map<string, DatedFile>();
  private open: DatedFile | undefined;
  private pairs = 0;
  private repeats = 0;
  private example: readonly [DatedFile, DatedFile] | undefined;

  startFile(path: string): void {
    const [, before, after] = DATED.exec(withoutCodecSuffix(path)) ?? [];
    this.open = before === undefined ? undefined : { path, before, after: after!, hashes: new Set(), rows: 0 };
  }

  add({ fields }: FieldRecord): void {
    if (this.open === undefined || this.open.rows >= MAX_ROWS) return;
    this.open.rows++;
    this.open.hashes.add(crc32(fields.map((field) => field?.text).join('\0')));
  }

  endFile(): void {
    const file = this.open;
    if (file === undefined || file.rows === 0) return;
    const series = JSON.stringify([file.before, file.after]);
    const earlier = this.previous.get(series);
    this.previous.set(series, file);
    if (earlier === undefined) return;
    this.pairs++;
    const shared = [...file.hashes].filter((hash) => earlier.hashes.has(hash)).length;
    const isDistinct = file.hashes.size >= file.rows * LEAST_DISTINCT_SHARE;
    if (!isDistinct || shared * 2 <= Math.min(file.hashes.size, earlier.hashes.size)) return;
    this.repeats++;
    this.example ??= [earlier, file];
  }

  /** The warning, if most of the files repeat the one before. */
  advice(): string | undefined {
    if (this.example === undefined || this.repeats * 2 <= this.pairs) return undefined;
    const [earlier, { path, before, after }] = this.example;
    const hasParts = after.includes('/') && this.previous.size > 1;
    const template = JSON.stringify(`${before}{date}${hasParts ? after.replace(/[^/]*$/, '*') : after}`);
    return (
      `${path} repeats most of the rows of ${earlier.path}, and the table will hold the rows of both. If each delivery ` +
      `is the whole data set, keep only the newest: add path: ${template} and ` +
      `snapshot: { latest: 'date'${hasParts ? ', ready: false' : ''} } to the module.`
    );
  }
}
