import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { checkChosenColumns } from '../chosen-columns';
import { type CsvHandler, type RowConverter, readRows, type Scanner } from '../csv/read-rows';
import type { Row } from '../csv/rows';
import type { FileShard, Format, InputFile, RecordLog } from '../format';
import { readObjects } from '../json/json';
import { lacksLines, withLines } from '../text/long-head';
import { detectText, type TextHead } from '../text/text-file';
import { type DelimitedColumns, type DelimitedRow, isRequired } from './columns';
import { type DelimitedDialect, detectLayout, UsualHeads } from './detect-layout';
import { LaterHeaders } from './header';
import { detectJsonLayout, type JsonLayoutDialect, ObjectRows } from './json-layout';
import { hasNeedlessQuotes } from './list-layout';
import { RowParser } from './row-parser';
import { type LayoutOptions, type SourceSchema, schemaOf } from './source-schema';

export type DelimitedHandler<C extends DelimitedColumns> = CsvHandler<DelimitedRow<C>, DelimitedDialect>;

/** Parses each row into the values of the source's columns. */
class ColumnConverter<C extends DelimitedColumns> implements RowConverter<DelimitedRow<C>> {
  readonly scanner: Scanner | undefined;
  /** Made on first need, since the scanner takes all of most tiny files. */
  private parser: RowParser | undefined;
  private headers: LaterHeaders | undefined;

  constructor(
    private readonly schema: SourceSchema,
    private readonly shard: FileShard<DelimitedDialect>,
    handler: DelimitedHandler<C>,
    log: RecordLog,
  ) {
    const { skipMarks, hasDashes, clocks, positions } = shard.dialect;
    // A scanner knows only of one field for each column, in rows that are all records.
    const isPlain = skipMarks.length === 0 && !hasDashes && clocks.every((clock) => clock < 0);
    const isShared = positions.some((position, column) => position >= 0 && positions.indexOf(position) < column);
    const takesShortRows = shard.settings['short-rows'] !== 'reject';
    this.scanner = isPlain && !isShared && takesShortRows ? handler.scanner?.(shard.dialect, log) : undefined;
  }

  convert(row: Row, undecodable: Reject | undefined): DelimitedRow<C> | Reject | 'skipped' {
    const { dialect, settings } = this.shard;
    this.parser ??= new RowParser(this.schema, dialect, settings, dialect.hasHeader);
    this.headers ??= new LaterHeaders(this.schema, dialect, dialect.header ?? []);
    const keepsQuotes = dialect.keepsNeedlessQuotes && hasNeedlessQuotes(row.text);
    const record = undecodable ?? this.parser.parse(keepsQuotes ? { ...row, fields: [row.text.trim()] } : row);
    const isRepeat = this.headers.isRepeat(row, record instanceof Reject);
    const isDirective = dialect.hasDashes && /^\ufeff?#[\w-]+:/.test(row.text);
    return isRepeat || isDirective || this.parser.fields.skips(row.fields)
      ? 'skipped'
      : (record as DelimitedRow<C> | Reject);
  }
}

/** Text with these columns, in any dialect. */
export function delimited<const C extends DelimitedColumns>(
  declared: C,
  options: LayoutOptions = {},
): Format<DelimitedHandler<C>, DelimitedDialect> {
  const schema = schemaOf(declared, options);
  const { columns } = schema;
  const choosable = columns.map((column) => ({ name: column.name, mayLack: !isRequired(column) }));
  const names = Object.keys(declared).join(', ');
  return {
    summary: columns.length === 1 ? `one ${names} a line` : `delimited text: ${names}`,

    checkColumns: (value: string): string | undefined => checkChosenColumns(value, choosable),

    detect(head: Buffer, file: InputFile, settings: Settings): DelimitedDialect | Promise<DelimitedDialect> {
      const layoutOf = (text: TextHead): DelimitedDialect =>
        detectLayout({ ...schema, source: file.source }, text, settings);
      const decoded = detectText(head, file, settings);
      return lacksLines(decoded) ? withLines(decoded, file, settings).then(layoutOf) : layoutOf(decoded);
    },

    read(shard: FileShard<DelimitedDialect>, handler: DelimitedHandler<C>, log: RecordLog): Promise<void> {
      const converter = new ColumnConverter<C>({ ...schema, source: shard.file.source }, shard, handler, log);
      return readRows(shard, converter, handler, log);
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

    detect(head: Buffer, file: InputFile, settings: Settings): EitherDialect | Promise<EitherDialect> {
      const decoded = detectText(head, file, settings);
      return JSON_START.test(decoded.sample)
        ? detectJsonLayout({ ...schema, source: file.source }, decoded, settings)
        : lacksLines(decoded)
          ? text.detect(head, file, settings)
          : heads.detect(decoded, settings, file.source);
    },

    read(shard: FileShard<EitherDialect>, handler: DelimitedHandler<C>, log: RecordLog): Promise<void> {
      const { dialect } = shard;
      if (!('paths' in dialect)) return text.read({ ...shard, dialect }, handler, log);
      const json = { ...shard, dialect };
      return readObjects(json, new ObjectRows({ ...schema, source: shard.file.source }, json, handler), log);
    },
  };
}
