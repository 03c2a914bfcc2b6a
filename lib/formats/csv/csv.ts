import type { Field } from '../../schema/field';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import {
  deliver,
  type FileInfo,
  type FileShard,
  type Format,
  type RecordHandler,
  type RecordLog,
  Uncuttable,
} from '../format';
import type { FieldRecord } from '../records';
import { CR } from '../text/bytes';
import { decodeLossy, decodeText } from '../text/encoding';
import { type LineHandler, readLines } from '../text/lines';
import { detectText, savedLength } from '../text/text-file';
import { type CsvDialect, detectCsv } from './dialect';
import type { Wanted } from './header';
import { directiveFields, filledWidthOf, type Row, RowJoiner } from './rows';

/** DOS tools end a file with it. */
const CTRL_Z = '\x1a';

export interface CsvHandler extends RecordHandler<FieldRecord> {
  /** A fast path: see `LineHandler.scan`. It leaves comments, blank rows, and lines that start with one of the names. */
  scanner?(dialect: CsvDialect, log: RecordLog): LineHandler['scan'];
}

/** A line of the row that is being joined. */
interface HeldLine {
  readonly reject: Reject | undefined;
  readonly startByte: number;
  readonly endByte: number;
  readonly ending: number;
}

/** The general path: decodes, joins and splits each line that the handler's scanner leaves. */
class CsvReader implements LineHandler {
  readonly joiner: RowJoiner;
  private names: readonly string[];
  private width: number;
  private scanner: LineHandler['scan'];
  private readonly dialect: CsvDialect;
  private readonly lastSkippedOffset: number;
  private isPastHeader: boolean;
  private readonly held: HeldLine[] = [];

  constructor(
    private readonly shard: FileShard<CsvDialect>,
    private readonly handler: CsvHandler,
    private readonly log: RecordLog,
  ) {
    const { dialect, range } = shard;
    this.dialect = dialect;
    this.names = dialect.names;
    this.width = dialect.width;
    this.joiner = new RowJoiner(dialect.delimiter, dialect.width, (row) => this.take(row));
    this.scanner = handler.scanner?.(dialect, log);
    this.lastSkippedOffset = dialect.skippedOffsets.at(-1) ?? -1;
    this.isPastHeader = range.startByte > this.lastSkippedOffset;
  }

  scan(bytes: Buffer, start: number, end: number): number {
    return this.scanner && this.isPastHeader && !this.joiner.isOpen ? this.scanner(bytes, start, end) : start;
  }

  line(bytes: Buffer, start: number, end: number, byteOffset: number, ending: number): void {
    const { dialect } = this;
    this.isPastHeader = byteOffset >= this.lastSkippedOffset;
    const decoded = decodeText(dialect.encoding, bytes, start, end);
    const reject = decoded instanceof Reject ? decoded : undefined;
    const text = decoded instanceof Reject ? decodeLossy(dialect.encoding, bytes, start, end) : decoded;
    this.held.push({
      reject,
      startByte: byteOffset,
      endByte: byteOffset + savedLength(dialect, bytes, start, end),
      ending,
    });
    this.joiner.add(text, byteOffset);
  }

  private take(row: Row): void {
    const lines = this.held.splice(0, row.text.includes('\n') ? row.text.split('\n').length : 1);
    if (this.isSkipped(row)) this.log.skipped++;
    else {
      const record = lines.find(({ reject }) => reject)?.reject ?? this.recordOf(row, lines);
      deliver(this.handler, record, this.log, row.byteOffset, () => row.text);
    }
  }

  private recordOf({ fields, quoted }: Row, lines: readonly HeldLine[]): FieldRecord | Reject {
    const { names } = this;
    if (fields.length > this.width || filledWidthOf(fields) > names.length) {
      const cause = `the row has ${fields.length} fields, and its file has ${names.length} columns.`;
      return new Reject('field_count', `${cause} Put quotes round a value that holds the delimiter.`);
    }
    let line = 0;
    // The joiner puts LF for every line end, and a value keeps its own.
    const lineEnd = (): string => {
      const { ending, endByte } = lines[line++]!;
      const isPair = lines[line]!.startByte - endByte > savedLength(this.dialect, Buffer.of(ending), 0, 1);
      return isPair ? '\r\n' : ending === CR ? '\r' : '\n';
    };
    const fieldOf = (text: string, place: number): Field => {
      const content = quoted[place];
      if (content === undefined) return { text, kind: 'bare' };
      return { text: lines.length > 1 ? content.replaceAll('\n', lineEnd) : content, kind: 'quoted' };
    };
    return { names, fields: fields.slice(0, names.length).map(fieldOf) };
  }

  private isSkipped({ text, fields, quoted, byteOffset }: Row): boolean {
    const { hasHeader, hasDirectives, skippedOffsets } = this.dialect;
    const isEmptyText = this.names.length === 1 && quoted[0] !== undefined;
    if ((filledWidthOf(fields) === 0 && !isEmptyText) || text === CTRL_Z) return true;
    if (byteOffset <= this.lastSkippedOffset) return skippedOffsets.includes(byteOffset);
    if (text.startsWith('#') && (hasDirectives || (fields.length === 1 && this.names.length > 1))) {
      const names = hasDirectives ? directiveFields(text) : undefined;
      if (names) this.useNames(names);
      return true;
    }
    if (!hasHeader || !this.isHeader(fields)) return false;
    const isShifted = this.names[0] === '' && fields[0] !== '';
    this.useNames([...(isShifted ? [''] : []), ...fields].slice(0, this.names.length));
    return true;
  }

  /** Files that were joined repeat the header, perhaps in another order. */
  private isHeader(fields: readonly string[]): boolean {
    if (!this.names.includes(fields[0]!)) return false;
    const [cells, names] = [fields, this.names].map((texts) => texts.filter(Boolean).sort());
    return names!.length > 1 && cells!.length === names!.length && cells!.every((cell, at) => cell === names![at]);
  }

  private useNames(names: readonly string[]): void {
    if (names.length === this.names.length && names.every((name, place) => name === this.names[place])) return;
    const { range, file } = this.shard;
    if (range.endByte < file.size) throw new Uncuttable('A later header names the fields anew.');
    this.names = names;
    this.width = Math.max(this.width, names.length);
    this.scanner = this.handler.scanner?.({ ...this.dialect, names, width: this.width }, this.log);
  }
}

/** Delimited text in any dialect, with whatever fields it has. */
export const csvFields = (wanted?: (settings: Settings) => Wanted): Format<CsvHandler, CsvDialect> => ({
  summary: 'delimited text',

  detect: (head: Buffer, file: FileInfo, settings: Settings): CsvDialect =>
    detectCsv(detectText(head, file, settings), settings, wanted?.(settings)),

  async read(shard: FileShard<CsvDialect>, handler: CsvHandler, log: RecordLog): Promise<void> {
    const reader = new CsvReader(shard, handler, log);
    await readLines(shard, reader, log);
    // Each shard takes it that it starts outside quotes, which holds as long as none ends inside them.
    if (reader.joiner.isOpen && shard.range.endByte < shard.file.size) {
      throw new Uncuttable('A quoted line break may span two shards.');
    }
    reader.joiner.release();
  },
});
