import { Reject } from '../../schema/reject';
import { columnsSetting, type Settings } from '../../setting';
import { type ColumnName, chosenColumns, spelledColumn } from '../chosen-columns';
import type { FileInfo } from '../format';
import { detectText } from '../text/text-file';
import { type JsonDialect, jsonDialect, sampleRecords } from './detect-json';
import { type JsonPath, jsonPath } from './json-path';
import type { JsonObject } from './parse-object';

const placePath =
  (place: number): JsonPath =>
  (record: unknown): unknown =>
    (record as JsonObject)[place] ?? Object.values(record as JsonObject)[place - 1];

/** The first of the columns in which a record has a value. A place counts the record's own keys. */
export function columnsPath(columns: readonly ColumnName[]): JsonPath {
  const paths = columns.map((column) => (typeof column === 'number' ? placePath(column) : jsonPath(column)));
  if (paths.length === 1) return paths[0]!;
  return (record: unknown): unknown => {
    let found: unknown = paths.length === 0 ? null : undefined;
    for (const path of paths) {
      const value = found === undefined || found === null ? path(record) : undefined;
      if (value !== undefined) found = value;
    }
    return found;
  };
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
