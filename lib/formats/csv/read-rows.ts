import { Reject } from '../../schema/reject';
import { deliver, type FileShard, type RecordHandler, type RecordLog, Uncuttable } from '../format';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { CR } from '../text/bytes';
import { decodeLossy, decodeText, isUtf16 } from '../text/encoding';
import { type LineHandler, readLines, SHOWN_BYTES } from '../text/lines';
import { savedLength } from '../text/text-file';
import type { CsvDialect } from './dialect';
import { filledWidthOf, type Row, RowJoiner } from './rows';

/** DOS tools end a file with it. */
const CTRL_Z = '\x1a';

/**
 * A fast path: see `LineHandler.scan`. It counts what it takes, and must do for each line just what the general path
 * would. So it leaves comments, blank rows, and lines that may be a repeated header.
 */
export interface Scanner extends Required<Pick<LineHandler, 'scan'>> {
  /** Called after the shard's last line, for a scanner that holds something back. */
  finish?(): void;
}

export interface CsvHandler<R, D extends CsvDialect = CsvDialect> extends RecordHandler<R> {
  scanner?(dialect: D, log: RecordLog): Scanner | undefined;
}

/** Makes records of a shard's rows. It is not given blank rows, nor those that the dialect skips. */
export interface RowConverter<R> {
  /** Read before each scan, so a converter may replace it after a second header. */
  readonly scanner: Scanner | undefined;
  /** Whether the line `""` is a record with an empty value, and not a blank row. */
  readonly keepsEmptyText?: boolean;
  /** The most fields that a row may have, if a second header can change that. */
  readonly maxWidth?: number;
  /** `undecodable` is the row's reject if it is not valid in the file's encoding. It may still be a row to skip. */
  convert(row: Row, undecodable: Reject | undefined): R | Reject | 'skipped';
}

/** A line whose row is not complete yet. */
interface PendingLine {
  readonly undecodable: Reject | undefined;
  readonly startByte: number;
  readonly endByte: number;
  /** The first byte of its line end. */
  readonly ending: number;
}

/** The general path: decodes, joins and splits each line that the scanner leaves. */
class RowReader<R> implements LineHandler {
  /** An oversized line may open a quote, and the lines up to its end belong to the same reject. */
  readonly takesLongLines = true;
  /** No scanner unescapes a backslash. */
  readonly unscannable: string | undefined;
  readonly joiner: RowJoiner;
  private readonly dialect: CsvDialect;
  private readonly lastSkippedOffset: number;
  private isPastHeader: boolean;
  private readonly pending: PendingLine[] = [];
  /** How many of `pending` are in rows that were taken. */
  private takenLines = 0;

  constructor(
    { dialect, range }: FileShard<CsvDialect>,
    private readonly converter: RowConverter<R>,
    private readonly handler: RecordHandler<R>,
    private readonly log: RecordLog,
  ) {
    this.dialect = dialect;
    this.unscannable = dialect.quoteEscape === 'backslash' ? '\\\\' : undefined;
    this.joiner = new RowJoiner(
      dialect,
      dialect.maxWidth,
      (row) => this.take(row),
      (byteOffset) =>
        log.warn(
          `the line at byte ${byteOffset} opens a quote that is not closed within the limit for a record. It was read ` +
            'as plain text, and each line below it as a row. If they are one value, remove that record.',
        ),
    );
    this.lastSkippedOffset = dialect.skippedOffsets.at(-1) ?? -1;
    this.isPastHeader = range.startByte > this.lastSkippedOffset;
  }

  scan(bytes: Buffer, start: number, end: number): number {
    const { scanner } = this.converter;
    return scanner && this.isPastHeader && !this.joiner.isOpen ? scanner.scan(bytes, start, end) : start;
  }

  line(bytes: Buffer, start: number, end: number, startByte: number, ending: number): void {
    const { dialect } = this;
    this.isPastHeader = startByte >= this.lastSkippedOffset;
    if (start === end && !this.joiner.isOpen) {
      this.log.skipped++;
      return;
    }
    const text = decodeText(dialect.encoding, bytes, start, end);
    const endByte = startByte + savedLength(dialect, bytes, start, end);
    this.pending.push({ undecodable: text instanceof Reject ? text : undefined, startByte, endByte, ending });
    this.joiner.add(text instanceof Reject ? decodeLossy(dialect.encoding, bytes, start, end) : text, startByte);
  }

  private take(row: Row): void {
    const isJoined = row.text.includes('\n');
    const first = this.takenLines;
    this.takenLines += isJoined ? row.text.split('\n').length : 1;
    const lines = this.pending.slice(first, this.takenLines);
    if (this.takenLines * 2 >= this.pending.length) {
      this.pending.splice(0, this.takenLines);
      this.takenLines = 0;
    }
    // The limit counts bytes of text, and UTF-16 is measured as UTF-8.
    const bytes = isUtf16(this.dialect.encoding) ? Buffer.byteLength(row.text) : lines.at(-1)!.endByte - row.byteOffset;
    if (bytes > MAX_RECORD_BYTES) {
      this.log.reject(row.byteOffset, recordTooLong(), row.text.slice(0, SHOWN_BYTES));
      return;
    }
    const undecodable = lines.find((line) => line.undecodable)?.undecodable;
    const record = this.isSkipped(row)
      ? 'skipped'
      : this.converter.convert(isJoined ? this.withOwnLineEnds(row, lines) : row, undecodable);
    this.joiner.maxWidth = this.converter.maxWidth ?? this.joiner.maxWidth;
    if (record === 'skipped') this.log.skipped++;
    else deliver(this.handler, record, this.log, row.byteOffset, () => row.text);
  }

  private isSkipped({ text, fields, quoted, byteOffset }: Row): boolean {
    if (byteOffset <= this.lastSkippedOffset && this.dialect.skippedOffsets.includes(byteOffset)) return true;
    const isBlank = filledWidthOf(fields) === 0 && !(this.converter.keepsEmptyText && quoted[0] !== undefined);
    return isBlank || text === CTRL_Z;
  }

  /** The joiner puts LF for every line end. `quoted` gets back the file's own, and `fields` keeps LF. */
  private withOwnLineEnds(row: Row, lines: readonly PendingLine[]): Row {
    let index = 0;
    const lineEnd = (): string => {
      const { ending, endByte } = lines[index++]!;
      const isPair = lines[index]!.startByte - endByte > savedLength(this.dialect, Buffer.of(ending), 0, 1);
      return isPair ? '\r\n' : ending === CR ? '\r' : '\n';
    };
    return { ...row, quoted: row.quoted.map((content) => content?.replaceAll('\n', lineEnd)) };
  }
}

/** Hands the handler a record for each row that starts in the shard. */
export async function readRows<R>(
  shard: FileShard<CsvDialect>,
  converter: RowConverter<R>,
  handler: RecordHandler<R>,
  log: RecordLog,
): Promise<void> {
  const reader = new RowReader(shard, converter, handler, log);
  await readLines(shard, reader, log);
  // Each shard assumes that it starts outside quotes, which holds as long as none ends inside them.
  if (reader.joiner.isOpen && shard.range.endByte < shard.file.size) {
    throw new Uncuttable('A quoted line break may span two shards.');
  }
  reader.joiner.release();
  converter.scanner?.finish?.();
}
