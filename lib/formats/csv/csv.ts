import type { Field } from '../../schema/field';
import { Reject, shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { spellingWarnings } from '../field-names';
import { type FileShard, type Format, type InputFile, type RecordLog, Uncuttable } from '../format';
import type { FieldRecord, Wanted } from '../records';
import { withLines } from '../text/long-head';
import { detectText } from '../text/text-file';
import { type CsvDialect, detectDialect, isComment, isMostly } from './dialect';
import { headerRules } from './header';
import { hasRowNames, isFigure, KnownNames, ROW_NAMES_ADVICE } from './header-rules';
import { type CsvHandler, type RowConverter, readRows, type Scanner } from './read-rows';
import { directiveFields, filledWidthOf, type Row } from './rows';

interface FieldsDialect extends CsvDialect {
  /** The first field of each row has no cell in the header. */
  readonly hasRowNames: boolean;
  /** Most rows have a number or a time, so one that has only words is unlike them. */
  readonly hasFigures: boolean;
}

/** Gives each field the name that the latest header has for it. */
class FieldConverter implements RowConverter<FieldRecord> {
  scanner: Scanner | undefined;
  private names: readonly string[];
  maxWidth: number;
  private known: KnownNames;

  constructor(
    private readonly shard: FileShard<FieldsDialect>,
    private readonly handler: CsvHandler<FieldRecord>,
    private readonly log: RecordLog,
    private readonly wantedNames: readonly string[],
  ) {
    ({ names: this.names, maxWidth: this.maxWidth } = shard.dialect);
    this.known = new KnownNames(this.names, wantedNames);
    this.scanner = handler.scanner?.(shard.dialect, log);
  }

  get keepsEmptyText(): boolean {
    return this.names.length === 1;
  }

  convert(row: Row, undecodable: Reject | undefined): FieldRecord | Reject | 'skipped' {
    const { fields, quoted } = row;
    const { names } = this;
    const { hasHeader, hasDirectives, hasFigures } = this.shard.dialect;
    if (isComment(row) && (hasDirectives || (fields.length === 1 && names.length > 1))) {
      if (hasDirectives) this.useNames(directiveFields(row.text) ?? names);
      return 'skipped';
    }
    if (hasHeader && names.length > 1 && this.known.isHeader(fields, hasFigures)) {
      this.useHeader(row);
      return 'skipped';
    }
    const fault = undecodable ?? this.wrongWidth(fields);
    if (fault) return fault;
    const fieldOf = (text: string, place: number): Field =>
      quoted[place] === undefined ? { text, kind: 'bare' } : { text: quoted[place], kind: 'quoted' };
    return { names, fields: fields.slice(0, names.length).map(fieldOf) };
  }

  private wrongWidth(fields: readonly string[]): Reject | undefined {
    const { dialect, settings } = this.shard;
    const { length } = this.names;
    const isWide = fields.length > this.maxWidth || filledWidthOf(fields) > length;
    // A short row among rows with names may be one that lacks its name.
    const isShort = fields.length < length && (settings['short-rows'] === 'reject' || dialect.hasRowNames);
    if (!isWide && !isShort) return undefined;
    const cause = `the row has ${fields.length} ${fields.length === 1 ? 'field' : 'fields'}, and its file has ${length} columns.`;
    const remedies = isWide
      ? ['Put quotes round a value that holds the delimiter.']
      : [
          `Add the missing ${dialect.hasRowNames ? 'fields' : 'fields, or set short-rows=null if they are the last ones'}.`,
        ];
    if (dialect.hasHeader && !dialect.hasRowNames && fields.length === length + 1) remedies.push(ROW_NAMES_ADVICE);
    return new Reject('field_count', [cause, ...remedies].join(' '));
  }

  /** Files that were joined repeat the header, perhaps in another order or with other columns. */
  private useHeader({ fields, text, byteOffset }: Row): void {
    const cells = this.shard.dialect.hasRowNames && fields[0] !== '' ? ['', ...fields] : fields;
    const names = cells.slice(0, Math.max(filledWidthOf(cells), this.names.length));
    const [before, now] = [this.names, names].map((list) => list.filter(Boolean).sort().join('\n').toLowerCase());
    if (before !== now) {
      this.log.warn(
        `it has a second header with other columns at byte ${byteOffset}, ${shown(text)}. The rows below it were ` +
          'read by its names. Split the file there if they belong in another table.',
      );
    }
    this.useNames(names);
  }

  private useNames(names: readonly string[]): void {
    if (names.length === this.names.length && names.every((name, place) => name === this.names[place])) return;
    const { range, file, dialect } = this.shard;
    if (range.endByte < file.size) throw new Uncuttable('A later header names the fields anew.');
    this.names = names;
    this.known = new KnownNames(names, [...dialect.names, ...this.wantedNames]);
    this.maxWidth = Math.max(this.maxWidth, names.length);
    this.scanner?.finish?.();
    this.scanner = this.handler.scanner?.({ ...dialect, names, maxWidth: this.maxWidth }, this.log);
  }
}

/** Delimited text in any dialect, with whatever fields it has. */
export const csvFields = (wanted?: (settings: Settings) => Wanted): Format<CsvHandler<FieldRecord>, FieldsDialect> => ({
  summary: 'delimited text',

  async detect(head: Buffer, file: InputFile, settings: Settings): Promise<FieldsDialect> {
    const text = await withLines(detectText(head, file, settings), file, settings);
    const asked = wanted?.(settings);
    const { dialect, best } = detectDialect(text, settings, headerRules(asked, settings));
    return {
      ...dialect,
      warnings: [...(dialect.warnings ?? []), ...spellingWarnings(dialect.names, asked?.names ?? [])],
      hasRowNames: best.header !== undefined && hasRowNames(best.header, best.rows, settings),
      hasFigures: isMostly(best.rows, ({ fields }) => fields.some(isFigure)),
    };
  },

  read(shard: FileShard<FieldsDialect>, handler: CsvHandler<FieldRecord>, log: RecordLog): Promise<void> {
    const converter = new FieldConverter(shard, handler, log, wanted?.(shard.settings).names ?? []);
    return readRows(shard, converter, handler, log);
  },
});
