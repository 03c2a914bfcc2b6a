import type { Settings } from '../../setting';
import { Refusal } from '../format';
import { type JsonDialect, jsonDialect, sampleRecords } from '../json/detect-json';
import { jsonPath } from '../json/json-path';
import type { JsonObject } from '../json/parse-object';
import { wrapperPath } from '../json/wrapper';
import type { TextHead } from '../text/text-file';
import { ColumnChoice } from './column-choice';
import { ColumnSample } from './column-sample';
import type { Table } from './column-set';
import { isRequired, type Places } from './columns';
import { describePlaces } from './columns/describe';
import { placeByName } from './place-columns';

/** The paths of a file's values stand in for a header. */
export interface JsonTableDialect extends JsonDialect, Places {
  /** For each field, the paths to try. */
  readonly paths: readonly (readonly string[])[];
}

const SAMPLE_RECORDS = 100;
/** Objects whose keys are data have no end of paths. */
const MAX_PATHS = 500;

const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

/** A value as a field of delimited text would have it. Undefined for an object or a list. */
export const fieldText = (value: unknown): string | undefined =>
  isObject(value) ? undefined : String(value ?? '').trim();

/** As pandas saves a table, or each of its columns: its values are of many records. */
function isKeyedByRow(value: unknown): boolean {
  const keys = isObject(value) && !Array.isArray(value) ? Object.keys(value) : [];
  return keys.length > 0 && keys.every((key) => /^\d+$/.test(key));
}

/** Of single values. A list is entered only if it has a column's name, as `artists` does, and only at its first item. */
function pathsIn(table: Table, value: unknown, path: readonly string[] = []): string[] {
  if (!isObject(value)) return [path.join('.')];
  if (!Array.isArray(value))
    return isKeyedByRow(value) ? [] : Object.keys(value).flatMap((key) => pathsIn(table, value[key], [...path, key]));
  const isNamed = table.columns.some(
    ({ kind }, column) => kind === 'text' && table.names.endsWithName(column, path.at(-1) ?? ''),
  );
  return isNamed && value.length > 0 ? pathsIn(table, value[0], [...path, '0']) : [];
}

/** What the record has there, if no two keys claim it. */
function sampled(path: string, records: readonly JsonObject[]): unknown[] {
  const valueIn = jsonPath(path);
  return records.map((record) => {
    try {
      return valueIn(record);
    } catch {
      return undefined;
    }
  });
}

function placeIn(
  table: Table,
  records: readonly JsonObject[],
  dialect: JsonDialect,
  settings: Settings,
): JsonTableDialect | Refusal {
  const { columns, skipMarks = [] } = table;
  const choice = new ColumnChoice(table, settings);
  const isThere = (path: string): boolean => sampled(path, records).some((value) => value !== undefined);
  const own = [...new Set(records.flatMap((record) => pathsIn(table, record)))].slice(0, MAX_PATHS);
  const marks = skipMarks.map((mark) => sampled(mark, records));
  const isAllSkipped = records.every((_, index) => marks.some((values) => values[index]));
  // Where the head has no record of the table's kind, a column may have any of its names in those that follow.
  const unseen = columns.filter(
    (column, index) => isAllSkipped && isRequired(column) && table.names.candidates(own)[index]!.length === 0,
  );
  const chosen = choice.headers.filter((path) => isAllSkipped || isThere(path));
  const cells = [...new Set([...own, ...chosen, ...unseen.map(({ name }) => name)])];
  const values = cells.map((path) => sampled(path, records));
  const rows = records.map((_, index) => values.map((column) => fieldText(column[index]) ?? ''));
  const placed = placeByName(table, new ColumnSample(cells, rows, '', settings), choice, false);
  if (placed instanceof Refusal) {
    if (own.length > 0 || !records.some((record) => [record, ...Object.values(record)].some(isKeyedByRow)))
      return placed;
    return new Refusal(
      "its values are keyed by the numbers of their rows, as pandas saves them. Save it with orient='records', or as CSV.",
    );
  }
  const pathsOf = (cell: string): string[] => [cell, ...(unseen.find(({ name }) => name === cell)?.headers ?? [])];
  const described =
    unseen.length > 0
      ? [`no ${unseen.map(({ name }) => name).join(' or ')} in its first records`]
      : describePlaces(columns, placed.places, cells);
  return {
    ...dialect,
    ...placed.places,
    skipMarks: skipMarks.map((_, index) => cells.length + index),
    paths: [...cells.map(pathsOf), ...skipMarks.map((mark) => [mark])],
    summary: [dialect.summary, ...described].join(', '),
    warnings: placed.warnings,
  };
}

/** The records are the file's own objects, or else those of the first list inside them that has the columns. */
export function detectJsonTable(table: Table, head: TextHead, settings: Settings): JsonTableDialect {
  const bare = jsonDialect(head, settings);
  const wrapper = wrapperPath(head.bytes, 0, head.bytes.length);
  const wrapped = wrapper === undefined ? undefined : jsonDialect(head, settings, wrapper);
  const dialects = (wrapped ? [bare, wrapped] : [bare]).map((dialect) => ({
    dialect,
    records: sampleRecords(head, dialect),
  }));
  const filled = dialects.filter(({ records }) => records.length > 0);
  const placed = (filled.length > 0 ? filled : dialects.slice(0, 1)).map(({ dialect, records }) =>
    placeIn(table, records.slice(0, SAMPLE_RECORDS), dialect, settings),
  );
  // Of two refusals, that of the list tells more if there is only one object round it.
  const found =
    placed.find((dialect) => !(dialect instanceof Refusal)) ?? placed.at(filled[0]?.records.length === 1 ? -1 : 0)!;
  if (found instanceof Refusal) throw found;
  return found;
}
