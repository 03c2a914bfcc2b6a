import type { Field } from '../../schema/field';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { type FileInfo, type FileShard, type Format, type RecordLog, Uncuttable } from '../format';
import type { FieldRecord, Wanted } from '../records';
import { detectText } from '../text/text-file';
import { type CsvDialect, detectDialect, isComment } from './dialect';
import { headerRules } from './header';
import { type CsvHandler, type RowConverter, readRows, type Scanner } from './read-rows';
import { directiveFields, filledWidthOf, type Row } from './rows';

/** Gives each field the name that the latest header has for it. */
class FieldConverter implements RowConverter<FieldRecord> {
  scanner: Scanner | undefined;
  private names: readonly string[];
  private maxWidth: number;

  constructor(
    private readonly shard: FileShard<CsvDialect>,
    private readonly handler: CsvHandler<FieldRecord>,
    private readonly log: RecordLog,
  ) {
    ({ names: this.names, maxWidth: this.maxWidth } = shard.dialect);
    this.scanner = handler.scanner?.(shard.dialect, log);
  }

  get keepsEmptyText(): boolean {
    return this.names.length === 1;
  }

  convert(row: Row, undecodable: Reject | undefined): FieldRecord | Reject | 'skipped' {
    const { fields, quoted } = row;
    const { names } = this;
    const { hasHeader, hasDirectives } = this.shard.dialect;
    if (isComment(row) && (hasDirectives || (fields.length === 1 && names.length > 1))) {
      if (hasDirectives) this.useNames(directiveFields(row.text) ?? names);
      return 'skipped';
    }
    if (hasHeader && this.isHeader(fields)) {
      const hasRowNames = names[0] === '' && fields[0] !== '';
      this.useNames([...(hasRowNames ? [''] : []), ...fields].slice(0, names.length));
      return 'skipped';
    }
    if (undecodable) return undecodable;
    if (fields.length > this.maxWidth || filledWidthOf(fields) > names.length) {
      const cause = `the row has ${fields.length} fields, and its file has ${names.length} columns.`;
      return new Reject('field_count', `${cause} Put quotes round a value that holds the delimiter.`);
    }
    const fieldOf = (text: string, place: number): Field =>
      quoted[place] === undefined ? { text, kind: 'bare' } : { text: quoted[place], kind: 'quoted' };
    return { names, fields: fields.slice(0, names.length).map(fieldOf) };
  }

  /** Files that were joined repeat the header, perhaps in another order. */
  private isHeader(fields: readonly string[]): boolean {
    if (!this.names.includes(fields[0]!)) return false;
    const [cells, names] = [fields, this.names].map((texts) => texts.filter(Boolean).sort());
    return names!.length > 1 && cells!.length === names!.length && cells!.every((cell, at) => cell === names![at]);
  }

  private useNames(names: readonly string[]): void {
    if (names.length === this.names.length && names.every((name, place) => name === this.names[place])) return;
    const { range, file, dialect } = this.shard;
    if (range.endByte < file.size) throw new Uncuttable('A later header names the fields anew.');
    this.names = names;
    this.maxWidth = Math.max(this.maxWidth, names.length);
    this.scanner?.finish?.();
    this.scanner = this.handler.scanner?.({ ...dialect, names, maxWidth: this.maxWidth }, this.log);
  }
}

/** Delimited text in any dialect, with whatever fields it has. */
export const csvFields = (wanted?: (settings: Settings) => Wanted): Format<CsvHandler<FieldRecord>, CsvDialect> => ({
  summary: 'delimited text',

  detect: (head: Buffer, file: FileInfo, settings: Settings): CsvDialect =>
    detectDialect(detectText(head, file, settings), settings, headerRules(wanted?.(settings))).dialect,

  read: (shard: FileShard<CsvDialect>, handler: CsvHandler<FieldRecord>, log: RecordLog): Promise<void> =>
    readRows(shard, new FieldConverter(shard, handler, log), handler, log),
});
