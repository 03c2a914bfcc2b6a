import { Reject } from '../schema/reject';
import type { Settings } from '../setting';
import type { ByteRange, Chunks } from '../storage/object-store';

/** A file's head is this many of its first bytes. A text format finds its dialect there. */
export const HEAD_BYTES = 64 * 1024;

export interface FileInfo {
  /** The name of the job's source that the file belongs to. */
  readonly source: string;
  /** The path below its source. */
  readonly path: string;
  readonly size: number;
}

export interface InputFile extends FileInfo {
  /** The bytes as stored. A format may read any ranges, in any order, and several at once. */
  read(range: ByteRange): Chunks;
  /** The content of a compressed file. The engine's files have this, so that they can fingerprint it as it is read. */
  unpacked?(): Chunks;
}

/** How one file was saved. Plain JSON, because the planner hands it to every shard of the file. */
export interface Dialect {
  /** Whether the file may be split between shards. */
  readonly cuttable: boolean;
  /** The only offsets at which it may be split, in ascending order, such as the starts of row groups. Default: any. */
  readonly cutPoints?: readonly number[];
  /** For the run record: "gzip, UTF-8, tab-separated, no header". */
  readonly summary: string;
  /** What the user should know of a file that is read this way, as for `RecordLog.warn`. */
  readonly warnings?: readonly string[];
}

export interface FileShard<D extends Dialect = Dialect> {
  readonly file: InputFile;
  /** Records that start in this range are the shard's. A file that is not cut has one range, all of it. */
  readonly range: ByteRange;
  readonly dialect: D;
  readonly settings: Settings;
}

/** Thrown for a file that cannot be read at all. The message gives place, cause and remedy, but not the file. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

/** Thrown by a shard that finds its file unsafe to cut after all. The file is then mapped again as one shard. */
export class Uncuttable extends Error {
  override readonly name = 'Uncuttable';
}

/** Every record that starts in a shard ends up in exactly one of these three. */
export interface RecordLog {
  accepted: number;
  skipped: number;
  reject(byteOffset: number, reject: Reject, record: string): void;
  /** Says something of the file, without its name. A run says each text once, and names the files. */
  warn(message: string): void;
  /** Like `warn`, but not said again by later runs of the same version of the job. */
  warnOnce(message: string): void;
  /** Adds to a count that is summed over the file's shards, for `Format.review`. A log outside a run has none. */
  tally?(name: string, count: number): void;
}

export type Tallies = Readonly<Record<string, number>>;

/** What can be said of a file only when all its shards have been read. */
export interface FileReview {
  /** As for `RecordLog.warnOnce`. */
  readonly warnings: readonly string[];
  /** Warnings that this file shows to be false alarms. They are not given for any file. */
  readonly disproved: readonly string[];
}

/** Turns bytes into records and hands them to a `Handler`, whose shape each format chooses. */
export interface Format<Handler, D extends Dialect = Dialect> {
  /** For `shardlake jobs`: "JSON lines". */
  readonly summary: string;
  /**
   * `head` is the file's first `HEAD_BYTES` as stored, or all of a smaller file. A format that needs more, such as
   * a footer, reads it from `file`. Throws `Refusal`.
   */
  detect(head: Buffer, file: InputFile, settings: Settings): D | Promise<D>;
  /** A format that has this gives its source the setting `<source>.columns`. Answers as `Setting.expected` does. */
  checkColumns?(value: string): string | undefined;
  /** Throws `Refusal` or `Uncuttable`, and lets errors of `file.read` pass unchanged. */
  read(shard: FileShard<D>, handler: Handler, log: RecordLog): Promise<void>;
  /** Called for each accepted file that has records. */
  review?(path: string, tallies: Tallies, settings: Settings): FileReview;
}

/** The handler of most formats. It emits nothing for a record until it knows that the record is good. */
export interface RecordHandler<R> {
  /** Throws `Reject` for a bad record, and returns 'skipped' for one that the job's rule filters out. A fast path gives no offset. */
  record(record: R, byteOffset?: number): 'skipped' | undefined;
}

/** Hands one record to its handler, and logs what became of it. `text` is called only for a bad record. */
export function deliver<R>(
  handler: RecordHandler<R>,
  record: R | Reject,
  log: RecordLog,
  byteOffset: number,
  text: () => string,
): void {
  if (record instanceof Reject) {
    log.reject(byteOffset, record, text());
    return;
  }
  try {
    if (handler.record(record, byteOffset) === 'skipped') log.skipped++;
    else log.accepted++;
  } catch (error) {
    if (!(error instanceof Reject)) throw error;
    log.reject(byteOffset, error, text());
  }
}

const ignore = (): void => undefined;

/** A log for a read outside a run. It only passes rejects on. */
export function silentLog(reject: RecordLog['reject'] = ignore): RecordLog {
  return { accepted: 0, skipped: 0, reject, warn: ignore, warnOnce: ignore };
}
