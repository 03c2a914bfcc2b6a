import { orThrow, Reject, shown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { type FileInfo, type FileShard, type Format, type RecordHandler, type RecordLog, Refusal } from '../format';
import { readObjects } from '../json/json';
import { columnsPath } from '../json/json-columns';
import type { JsonPath } from '../json/json-path';
import type { JsonObject } from '../json/parse-object';
import { detectText } from '../text/text-file';
import { ColumnChoice } from './column-choice';
import { type Table, type TableOptions, tableOf } from './column-set';
import type { DelimitedColumns, DelimitedRow } from './columns';
import { type DelimitedHandler, delimited } from './delimited';
import type { DelimitedDialect } from './detect-layout';
import { detectJsonTable, fieldText, type JsonTableDialect } from './json-layout';
import { FieldParser } from './row-parser';
import { UsualHeads } from './usual-heads';

/** An object or a list of them, perhaps below comments, or an empty list. A name such as "[unknown]" starts otherwise. */
const JSON_START = /^\s*(((\/\/|#|```).*[\r\n]\s*){0,30}(\[\s*)*\{\s*["}]|\[\s*\]\s*$)/;
/** Records repeat their keys. The bound is for those that do not. */
const MAX_SEEN_KEYS = 10_000;

/** Hands on each object as the row that its values would be in delimited text. */
class ObjectRows<R> implements RecordHandler<JsonObject> {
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
    private readonly table: Table,
    { dialect, settings }: FileShard<JsonTableDialect>,
    private readonly handler: RecordHandler<R>,
  ) {
    const { positions, clocks, skipMarks, paths } = dialect;
    this.parser = new FieldParser(table.columns, { ...dialect, delimiter: '' }, settings);
    this.used = [...positions, ...clocks, ...skipMarks]
      .filter((index) => index >= 0)
      .map((index) => ({
        index,
        name: paths[index]![0]!,
        valueIn: columnsPath(paths[index]!),
        isCount: table.columns[positions.indexOf(index)]?.kind === 'count',
        isNeeded: positions.includes(index) && !table.columns[positions.indexOf(index)]!.optional,
      }));
    this.choice = new ColumnChoice(table, settings);
    this.unseenCount = table.columns.findIndex(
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
    const { table, unseenCount, seenKeys, choice } = this;
    for (const key in object) {
      if (seenKeys.has(key)) continue;
      if (seenKeys.size < MAX_SEEN_KEYS) seenKeys.add(key);
      if (table.names.candidates([key])[unseenCount]!.length === 0 || table.names.isVague(unseenCount, key)) continue;
      const { name, unit } = table.columns[unseenCount]!;
      throw new Refusal(
        `its first records have no count, and later ones have ${shown(key)}. Split the file, or to count each record ` +
          `as one ${unit}, ${choice.advice([name, null])}.`,
      );
    }
  }
}

type EitherDialect = DelimitedDialect | JsonTableDialect;

/** `delimited`, or JSON objects that have the same columns, at any depth. */
export function delimitedOrJson<const C extends DelimitedColumns>(
  declared: C,
  options: TableOptions,
): Format<DelimitedHandler<C>, EitherDialect> {
  const text = delimited(declared, options);
  const table = tableOf(declared, options);
  const heads = new UsualHeads(table);
  return {
    ...text,
    summary: `delimited text or JSON: ${Object.keys(declared).join(', ')}`,

    detect(head: Buffer, file: FileInfo, settings: Settings): EitherDialect {
      const decoded = detectText(head, file, settings);
      return JSON_START.test(decoded.sample)
        ? detectJsonTable({ ...table, source: file.source }, decoded, settings)
        : heads.detect(decoded, settings, file.source);
    },

    read(shard: FileShard<EitherDialect>, handler: DelimitedHandler<C>, log: RecordLog): Promise<void> {
      const { dialect } = shard;
      if (!('paths' in dialect)) return text.read({ ...shard, dialect }, handler, log);
      return readObjects(
        { ...shard, dialect },
        new ObjectRows<DelimitedRow<C>>({ ...table, source: shard.file.source }, { ...shard, dialect }, handler),
        log,
      );
    },
  };
}
