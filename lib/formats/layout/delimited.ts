import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { checkChosenColumns } from '../chosen-columns';
import { filledWidthOf, type Row, RowJoiner } from '../csv/rows';
import {
  deliver,
  type FileInfo,
  type FileShard,
  type Format,
  type RecordHandler,
  type RecordLog,
  Uncuttable,
} from '../format';
import { readObjects } from '../json/json';
import { decodeLossy, decodeText } from '../text/encoding';
import { type LineHandler, readLines } from '../text/lines';
import { detectText } from '../text/text-file';
import { type DelimitedColumns, type DelimitedRow, isRequired } from './columns';
import { type DelimitedDialect, detectLayout, UsualHeads } from './detect-layout';
import { LaterHeaders } from './header';
import { detectJsonLayout, type JsonLayoutDialect, ObjectRows } from './json-layout';
import { hasNeedlessQuotes } from './list-layout';
import { RowParser } from './row-parser';
import { type LayoutOptions, type SourceSchema, schemaOf } from './source-schema';

/** DOS tools end a file with it. */
const CTRL_Z = '\x1a';

/** A fast path: see `LineHandler.scan`. It counts what it takes, and must do for each line just what `record` would. */
export interface Scanner extends Required<Pick<LineHandler, 'scan'>> {
  /** Called after the shard's last line, for a scanner that holds something back. */
  finish?(): void;
}

export interface DelimitedHandler<C extends DelimitedColumns> extends RecordHandler<DelimitedRow<C>> {
  scanner?(dialect: DelimitedDialect, log: RecordLog): Scanner | undefined;
}

/** The general path: decodes, joins, splits and parses each line that the handler's scanner leaves. */
class RowReader<C extends DelimitedColumns> implements LineHandler {
  readonly joiner: RowJoiner;
  /** Made on first need, since the scanner takes all of most tiny files. */
  private parser: RowParser | undefined;
  private headers: LaterHeaders | undefined;
  private readonly settings: Settings;
  readonly scanner: Scanner | undefined;
  private readonly dialect: DelimitedDialect;
  private readonly lastSkippedOffset: number;
  private isPastHeader: boolean;
  /** Lines that could not be decoded, by offset, until the row that they are part of is complete. */
  private readonly undecoded = new Map<number, Reject>();

  constructor(
    private readonly schema: SourceSchema,
    { dialect, range, settings }: FileShard<DelimitedDialect>,
    private readonly handler: DelimitedHandler<C>,
    private readonly log: RecordLog,
  ) {
    this.dialect = dialect;
    this.joiner = new RowJoiner(dialect.delimiter, dialect.maxWidth, (row) => this.take(row));
    this.settings = settings;
    // A scanner knows only of one field for each column, in rows that are all records.
    const isPlain = dialect.skipMarks.length === 0 && !dialect.hasDashes && dialect.clocks.every((clock) => clock < 0);
    const isShared = dialect.positions.some((position, column, all) => position >= 0 && all.indexOf(position) < column);
    this.scanner = isPlain && !isShared ? handler.scanner?.(dialect, log) : undefined;
    this.lastSkippedOffset = dialect.skippedOffsets.at(-1) ?? -1;
    this.isPastHeader = range.startByte > this.lastSkippedOffset;
  }

  scan(bytes: Buffer, start: number, end: number): number {
    return this.scanner && this.isPastHeader && !this.joiner.isOpen ? this.scanner.scan(bytes, start, end) : start;
  }

  line(bytes: Buffer, start: number, end: number, byteOffset: number): void {
    this.isPastHeader = byteOffset >= this.lastSkippedOffset;
    if (start === end && !this.joiner.isOpen) {
      this.log.skipped++;
      return;
    }
    const text = decodeText(this.dialect.encoding, bytes, start, end);
    if (text instanceof Reject) this.undecoded.set(byteOffset, text);
    this.joiner.add(text instanceof Reject ? decodeLossy(this.dialect.encoding, bytes, start, end) : text, byteOffset);
  }

  private take(row: Row): void {
    const { text, byteOffset } = row;
    const undecoded = this.undecoded.size > 0 ? this.undecodedIn(row) : undefined;
    if (this.isSkipped(row)) {
      this.log.skipped++;
      return;
    }
    const { schema, dialect, settings } = this;
    this.parser ??= new RowParser(schema, dialect, settings);
    this.headers ??= new LaterHeaders(schema, dialect, dialect.header ?? [], dialect.cells);
    const keepsQuotes = dialect.keepsNeedlessQuotes && hasNeedlessQuotes(text);
    const record = undecoded ?? this.parser.parse(keepsQuotes ? { ...row, fields: [text.trim()] } : row);
    const isComment = dialect.hasDashes && /^\ufeff?#[\w-]+:/.test(text);
    if (this.headers.isRepeat(row, record instanceof Reject) || isComment || this.parser.fields.skips(row.fields))
      this.log.skipped++;
    else deliver(this.handler, record as DelimitedRow<C> | Reject, this.log, byteOffset, () => text);
  }

  private isSkipped({ text, fields, byteOffset }: Row): boolean {
    if (filledWidthOf(fields) === 0 || text === CTRL_Z) return true;
    return byteOffset <= this.lastSkippedOffset && this.dialect.skippedOffsets.includes(byteOffset);
  }

  /** A row of several lines takes all that were held back. */
  private undecodedIn({ text, byteOffset }: Row): Reject | undefined {
    const offsets = text.includes('\n') ? [...this.undecoded.keys()] : [byteOffset];
    const reject = this.undecoded.get(offsets[0]!);
    for (const offset of offsets) this.undecoded.delete(offset);
    return reject;
  }
}

/** Text with these columns, in any dialect. */
export function delimited<const C extends DelimitedColumns>(
  declared: C,
  options: LayoutOptions = {},
): Format<DelimitedHandler<C>, DelimitedDialect> {
  const schema = schemaOf(declared, options);
  const { columns } = schema;
  const names = Object.keys(declared).join(', ');
  return {
    summary: columns.length === 1 ? `one ${names} a line` : `delimited text: ${names}`,

    checkColumns: (value: string): string | undefined =>
      checkChosenColumns(
        value,
        columns.map((column) => ({ name: column.name, mayLack: !isRequired(column) })),
      ),

    detect: (head: Buffer, file: FileInfo, settings: Settings): DelimitedDialect =>
      detectLayout({ ...schema, source: file.source }, detectText(head, file, settings), settings),

    async read(shard: FileShard<DelimitedDialect>, handler: DelimitedHandler<C>, log: RecordLog): Promise<void> {
      const reader = new RowReader({ ...schema, source: shard.file.source }, shard, handler, log);
      await readLines(shard, reader, log);
      // Each shard takes it that it starts outside quotes, which holds as long as none ends inside them.
      if (reader.joiner.isOpen && shard.range.endByte < shard.file.size) {
        throw new Uncuttable('A quoted line break may span two shards.');
      }
      reader.joiner.release();
      reader.scanner?.finish?.();
    },
  };
}

/** An object or a list of them, perhaps below comments, or an empty list. A name such as "[unknown]" starts otherwise. */
const JSON_START = /^\s*(((\/\/|#|```).*[\r\n]\s*){0,30}(\[\s*)*\{\s*["}]|\[\s*\]\s*$)/;
type EitherDialect = DelimitedDialect | JsonLayoutDialect;

/** `delimited`, or JSON objects that have the same columns, at any depth. */
export function delimitedOrJson<const C extends DelimitedColumns>(
  declared: C,
  options: LayoutOptions,
): Format<DelimitedHandler<C>, EitherDialect> {
  const text = delimited(declared, options);
  const schema = schemaOf(declared, options);
  const heads = new UsualHeads(schema);
  return {
    ...text,
    summary: `delimited text or JSON: ${Object.keys(declared).join(', ')}`,

    detect(head: Buffer, file: FileInfo, settings: Settings): EitherDialect {
      const decoded = detectText(head, file, settings);
      return JSON_START.test(decoded.sample)
        ? detectJsonLayout({ ...schema, source: file.source }, decoded, settings)
        : heads.detect(decoded, settings, file.source);
    },

    read(shard: FileShard<EitherDialect>, handler: DelimitedHandler<C>, log: RecordLog): Promise<void> {
      const { dialect } = shard;
      if (!('paths' in dialect)) return text.read({ ...shard, dialect }, handler, log);
      return readObjects(
        { ...shard, dialect },
        new ObjectRows<DelimitedRow<C>>({ ...schema, source: shard.file.source }, { ...shard, dialect }, handler),
        log,
      );
    },
  };
}
