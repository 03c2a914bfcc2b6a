import { orThrow, Reject, shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { type FileShard, type RecordHandler, Refusal } from '../format';
import { type JsonDialect, jsonDialect, sampleRecords } from '../json/detect-json';
import { columnsPath, type JsonPath, jsonPath } from '../json/json-path';
import type { JsonObject } from '../json/parse-object';
import { wrapperPath } from '../json/wrapper';
import type { TextHead } from '../text/text-file';
import { ColumnChoice } from './column-choice';
import { ColumnSample } from './column-sample';
import { isRequired, type Places } from './columns';
import { describePlaces, placeByName } from './place-columns';
import { FieldParser } from './row-parser';
import type { SourceSchema } from './source-schema';

/** The paths of a file's values stand in for a header. */
export interface JsonLayoutDialect extends JsonDialect, Places {
  /** For each field, the paths to try. */
  readonly paths: readonly (readonly string[])[];
}

const SAMPLE_RECORDS = 100;
/** Objects whose keys are data have no end of paths. */
const MAX_PATHS = 500;

const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

/** A value as a field of delimited text would have it. Undefined for an object or a list. */
const fieldText = (value: unknown): string | undefined => (isObject(value) ? undefined : String(value ?? '').trim());

/** As pandas saves a table, or each of its columns: its values are of many records. */
function isKeyedByRow(value: unknown): boolean {
  const keys = isObject(value) && !Array.isArray(value) ? Object.keys(value) : [];
  return keys.length > 0 && keys.every((key) => /^\d+$/.test(key));
}

/** Of single values. A list is entered only if it has a column's name, as `authors` may, and only at its first item. */
function pathsIn(schema: SourceSchema, value: unknown, path: readonly string[] = []): string[] {
  if (!isObject(value)) return [path.join('.')];
  if (!Array.isArray(value))
    return isKeyedByRow(value) ? [] : Object.keys(value).flatMap((key) => pathsIn(schema, value[key], [...path, key]));
  const isNamed = schema.columns.some(
    ({ kind }, column) => kind === 'text' && schema.names.endsWithName(column, path.at(-1) ?? ''),
  );
  return isNamed && value.length > 0 ? pathsIn(schema, value[0], [...path, '0']) : [];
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
  schema: SourceSchema,
  records: readonly JsonObject[],
  dialect: JsonDialect,
  settings: Settings,
): JsonLayoutDialect | Refusal {
  const { columns, skipMarks = [] } = schema;
  const choice = new ColumnChoice(schema, settings);
  const isThere = (path: string): boolean => sampled(path, records).some((value) => value !== undefined);
  const own = [...new Set(records.flatMap((record) => pathsIn(schema, record)))].slice(0, MAX_PATHS);
  const marks = skipMarks.map((mark) => sampled(mark, records));
  const isAllSkipped = records.every((_, index) => marks.some((values) => values[index]));
  // Where the head has no record of the table's kind, a column may have any of its names in those that follow.
  const unseen = columns.filter(
    (column, index) => isAllSkipped && isRequired(column) && schema.names.candidates(own)[index]!.length === 0,
  );
  const chosen = choice.headers.filter((path) => isAllSkipped || isThere(path));
  const cells = [...new Set([...own, ...chosen, ...unseen.map(({ name }) => name)])];
  const values = cells.map((path) => sampled(path, records));
  const rows = records.map((_, index) => ({ fields: values.map((column) => fieldText(column[index]) ?? '') }));
  const placed = placeByName(new ColumnSample(cells, rows, { schema, choice, settings, delimiter: '' }), false);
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
    ignoresWrapper: true,
    skipMarks: skipMarks.map((_, index) => cells.length + index),
    paths: [...cells.map(pathsOf), ...skipMarks.map((mark) => [mark])],
    summary: [dialect.summary, ...described].join(', '),
    warnings: placed.warnings,
  };
}

/** The records are the file's own objects, or else those of the first list inside them that has the columns. */
export function detectJsonLayout(schema: SourceSchema, head: TextHead, settings: Settings): JsonLayoutDialect {
  const bare = jsonDialect(head, settings);
  const wrapper = wrapperPath(head.bytes, 0, head.bytes.length);
  const wrapped = wrapper === undefined ? undefined : jsonDialect(head, settings, wrapper);
  const dialects = (wrapped ? [bare, wrapped] : [bare]).map((dialect) => ({
    dialect,
    records: sampleRecords(head, dialect),
  }));
  const filled = dialects.filter(({ records }) => records.length > 0);
  const placed = (filled.length > 0 ? filled : dialects.slice(0, 1)).map(({ dialect, records }) =>
    placeIn(schema, records.slice(0, SAMPLE_RECORDS), dialect, settings),
  );
  // Of two refusals, that of the list tells more if there is only one object round it.
  const found =
    placed.find((dialect) => !(dialect instanceof Refusal)) ?? placed.at(filled[0]?.records.length === 1 ? -1 : 0)!;
  if (found instanceof Refusal) throw found;
  return found;
}

/** Records repeat their keys. The bound is for those that do not. */
const MAX_SEEN_KEYS = 10_000;

/** Hands on each object as the row that its values would be in delimited text. */
export class ObjectRows<R> implements RecordHandler<JsonObject> {
  private readonly parser: FieldParser;
  private readonly used: readonly {
    readonly index: number;
    readonly name: string;
    readonly valueIn: JsonPath;
    readonly isCount: boolean;
    readonly isNeeded: boolean;
  }[];
  private readonly choice: ColumnChoice;
  /** The count that the head did not have, or -1. */
  private readonly unseenCount: number;
  private readonly seenKeys = new Set<string>();

  constructor(
    private readonly schema: SourceSchema,
    { dialect, settings }: FileShard<JsonLayoutDialect>,
    private readonly handler: RecordHandler<R>,
  ) {
    const { positions, clocks, skipMarks, paths } = dialect;
    this.parser = new FieldParser(schema.columns, { ...dialect, delimiter: '' }, settings);
    this.used = [...positions, ...clocks, ...skipMarks]
      .filter((index) => index >= 0)
      .map((index) => ({
        index,
        name: paths[index]![0]!,
        valueIn: columnsPath(paths[index]!),
        isCount: schema.columns[positions.indexOf(index)]?.kind === 'count',
        isNeeded: positions.includes(index) && !schema.columns[positions.indexOf(index)]!.optional,
      }));
    this.choice = new ColumnChoice(schema, settings);
    this.unseenCount = schema.columns.findIndex(
      ({ unit }, column) => unit && positions[column]! < 0 && !this.choice.has(column),
    );
    for (const [path] of paths) this.seenKeys.add(path!);
  }

  record(object: JsonObject): 'skipped' | undefined {
    if (this.unseenCount >= 0) this.refuseLateCount(object);
    const fields: string[] = [];
    let lacking: string | undefined;
    for (const { index, name, valueIn, isCount, isNeeded } of this.used) {
      const value = valueIn(object);
      const text = fieldText(value);
      if (text === undefined)
        throw new Reject(
          'malformed',
          `${shown(name)} is an object or a list, and should be one value. Give the path of one in ${this.choice.name}.`,
        );
      // As text, 1.125 might be taken for thousands.
      if (isCount && typeof value === 'number' && !Number.isInteger(value))
        throw new Reject('bad_number', `${shown(text)} is not a whole number.`);
      if (/\p{Surrogate}/u.test(text))
        throw new Reject('bad_text', `${shown(name)} has half of a surrogate pair in it.`);
      if (value === undefined && isNeeded) lacking ??= name;
      fields[index] = text;
    }
    if (this.parser.skips(fields)) return 'skipped';
    if (lacking !== undefined) {
      throw new Reject(
        'missing_value',
        `the record has no ${shown(lacking)}. Records with other keys need a file of their own, and perhaps ${this.choice.name}.`,
      );
    }
    return this.handler.record(orThrow(this.parser.parse(fields)) as R);
  }

  private refuseLateCount(object: JsonObject): void {
    const { schema, unseenCount, seenKeys, choice } = this;
    for (const key in object) {
      if (seenKeys.has(key)) continue;
      if (seenKeys.size < MAX_SEEN_KEYS) seenKeys.add(key);
      if (schema.names.candidates([key])[unseenCount]!.length === 0 || schema.names.isVague(unseenCount, key)) continue;
      const { name, unit } = schema.columns[unseenCount]!;
      throw new Refusal(
        `its first records have no count, and later ones have ${shown(key)}. Split the file, or to count each record ` +
          `as one ${unit}, ${choice.advice([name, null])}.`,
      );
    }
  }
}
