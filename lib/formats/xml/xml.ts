import { parseValue } from '../../schema/job-fields';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { deliver, type FileInfo, type FileShard, type Format, type RecordHandler, type RecordLog } from '../format';
import type { DelimitedColumns, DelimitedRow, NamedColumn } from '../layout/columns';
import { detectXml, type XmlDialect } from './detect-xml';
import { RecordFinder } from './markup';
import { plainRecordPattern } from './plain-record';
import { type TakeRecord, XmlReader, type XmlSyntax } from './read-xml';
import { type FieldTexts, RecordParser, RivalNames } from './record-parser';

function rowOf(columns: readonly NamedColumn[], texts: FieldTexts, settings: Settings): object | Reject {
  const row: Record<string, unknown> = {};
  for (let index = 0; index < columns.length; index++) {
    const value = parseValue(columns[index]!, texts[index]?.trim() ?? '', '', settings);
    if (value instanceof Reject) return value;
    row[columns[index]!.name] = value;
  }
  return row;
}

/**
 * The elements named `record` of an XML file, each with the same columns, and values spelled the same ways, as a
 * row of delimited text. Names are letters, digits and `_`.
 */
export function xml<const C extends DelimitedColumns>(
  record: string,
  declared: C,
): Format<RecordHandler<DelimitedRow<C>>, XmlDialect> {
  const columns = Object.entries(declared).map(([name, column]) => ({ ...column, name }));
  const names = Object.keys(declared);
  const syntax: XmlSyntax = {
    records: new RecordFinder(record),
    parser: new RecordParser(names),
    plainRecord: plainRecordPattern(record, names),
  };
  return {
    summary: `XML: <${record}> elements with ${names.join(', ')}`,

    detect: (head: Buffer, file: FileInfo, settings: Settings): XmlDialect =>
      detectXml(syntax.records, head, file, settings),

    read(shard: FileShard<XmlDialect>, handler: RecordHandler<DelimitedRow<C>>, log: RecordLog): Promise<void> {
      const take: TakeRecord = (texts, byteOffset, text) => {
        if (texts instanceof RivalNames) log.warn(texts.message);
        const row = texts instanceof Reject ? texts : rowOf(columns, texts, shard.settings);
        deliver(handler, row as DelimitedRow<C> | Reject, log, byteOffset, text);
      };
      return new XmlReader(shard, syntax, take).read();
    },
  };
}
