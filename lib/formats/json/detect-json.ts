import { Reject } from '../../schema/reject';
import { columnsSetting, type Settings } from '../../setting';
import { chosenColumns, spelledColumn } from '../chosen-columns';
import { type FileInfo, type FileShard, silentLog } from '../format';
import { CR, LF } from '../text/bytes';
import { refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import { detectText, type TextDialect, type TextHead } from '../text/text-file';
import { columnsPath, type JsonPath } from './json-path';
import { type JsonObject, parseObject } from './parse-object';
import { JsonReader } from './read-json';
import { valuesIn } from './syntax';

export interface JsonDialect extends TextDialect {
  readonly layout: 'lines' | 'array' | 'objects' | 'wrapped';
  /** The path of the records in a wrapper. */
  readonly records?: string | undefined;
  /** The job has no use for the wrapper's other fields, so they get no warning. */
  readonly ignoresWrapper?: boolean;
}

/** A bad first line such as `[INFO] started`, with an object on the next. */
const BRACKETED_LINE = /^\s*\[[^{\r\n]*[^\s,{[][ \t]*[\r\n]+\{/;

const hasLineEnd = (bytes: Buffer): boolean => bytes.includes(LF) || bytes.includes(CR);

/** Lines unless something shows otherwise: a broken first line must not make one record of those after it. */
function layoutOf({ bytes, sample, isWhole, dialect }: TextHead): JsonDialect['layout'] {
  if (/^\s*\[/.test(sample) && !BRACKETED_LINE.test(sample)) return 'array';
  if (/^\s*\{[ \t]*[\r\n]+\s*"/.test(sample)) return 'objects';
  // Most tiny files, of which a job may have tens of thousands.
  if (isWhole && !/[\r\n]/.test(sample.trimEnd())) return 'lines';
  const lastLine = sample.slice(Math.max(sample.lastIndexOf('\n'), sample.lastIndexOf('\r')) + 1);
  if (!isWhole && lastLine.length * 2 > sample.length && /\}[ \t]*\{"/.test(lastLine)) return 'objects';
  if (!hasLineEnd(bytes)) return isWhole || !/\}[\s,]*\{/.test(sample) ? 'lines' : 'objects';
  for (const [start, end] of valuesIn(bytes, 0, bytes.length)) {
    const spansLines = /[\r\n]/.test(bytes.toString('latin1', start, end).trimEnd());
    if (!spansLines) continue;
    const outgrowsHead = !isWhole && end === bytes.length && start === bytes.indexOf('{');
    if (outgrowsHead || !(parseObject(dialect.encoding, bytes, start, end) instanceof Reject)) return 'objects';
  }
  return 'lines';
}

export function jsonDialect(text: TextHead, settings: Settings, records?: string): JsonDialect {
  refuseWebPage(text.sample);
  const { dialect } = text;
  refuseOtherScripts(dialect.encoding, text.bytes, settings.encoding, /"[^"\r\n]*"/g);
  const layout = records === undefined ? layoutOf(text) : 'wrapped';
  return {
    ...dialect,
    layout,
    records,
    cuttable: dialect.cuttable && layout === 'lines',
    summary: `${dialect.summary}, JSON ${records === undefined ? layout : `wrapped in ${records}`}`,
  };
}

/** The good records that a file's head holds whole. */
export function sampleRecords({ bytes }: TextHead, dialect: JsonDialect): JsonObject[] {
  const records: JsonObject[] = [];
  const handler = { record: (record: JsonObject): undefined => void records.push(record) };
  const reader = new JsonReader({ dialect } as FileShard<JsonDialect>, parseObject, handler, silentLog());
  if (dialect.layout !== 'lines')
    reader.takeValues({ bytes, isLast: true, offsetOf: (index: number): number => index });
  else
    for (const { 0: line, index } of bytes.toString('latin1').matchAll(/[^\r\n]+/g))
      reader.line(bytes, index, index + line.length, index);
  return records;
}

function has(record: JsonObject, path: JsonPath): boolean {
  try {
    return path(record) !== undefined;
  } catch (error) {
    if (error instanceof Reject) return true;
    throw error;
  }
}

/** A dialect that says where `<source>.columns` has put each field, and warns of a column that is not there. */
export function detectWithColumns(head: Buffer, file: FileInfo, settings: Settings, records?: string): JsonDialect {
  const text = detectText(head, file, settings);
  const dialect = jsonDialect(text, settings, records);
  const { name, value } = columnsSetting(settings, file.source);
  if (value === '') return dialect;
  const sample = sampleRecords(text, dialect);
  const summary = [dialect.summary];
  const warnings: string[] = [];
  for (const [field, columns] of chosenColumns(value)) {
    const spelled = columns.map(spelledColumn).join('|');
    const path = columnsPath(columns);
    summary.push(columns.length === 0 ? `no ${field}` : `${field} from ${spelled}`);
    if (sample.length === 0 || sample.some((record) => has(record, path))) continue;
    warnings.push(`none of its first records has ${spelled}, which ${name} gives for ${field}. Check that setting.`);
  }
  return { ...dialect, summary: summary.join(', '), warnings };
}
