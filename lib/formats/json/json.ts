import { columnsSetting, type Settings } from '../../setting';
import { checkChosenColumns, chosenColumns } from '../chosen-columns';
import type { FileInfo, FileShard, Format, RecordHandler, RecordLog } from '../format';
import type { FieldFormat, FieldRecord, ReaderOptions } from '../records';
import { trustsUtf8 } from '../text/encoding';
import { detectText } from '../text/text-file';
import { detectWithColumns, type JsonDialect, jsonDialect } from './detect-json';
import { columnsPath } from './json-path';
import { shortcutOf } from './kernel-window';
import { membersOf } from './members';
import { checkObject, type JsonObject, type JsonParser, parseObject } from './parse-object';
import { JsonReader, type Shortcut } from './read-json';
import { ShapeScanner } from './shape-scanner';

export interface JsonOptions {
  /** The dotted path of the list that holds the records, in a file that wraps them in an object. */
  readonly records?: string | undefined;
}

const summaryOf = (records: string | undefined): string =>
  records === undefined
    ? 'JSON: one object a line, pretty-printed objects, or an array of objects'
    : `JSON: the objects in the list ${records}`;

/** Shared by all shards, since no record is held across an `await`. */
let shapes: ShapeScanner | undefined;

/** The objects as they are in the file, whatever `<source>.columns` says. */
export function readObjects(
  shard: FileShard<JsonDialect>,
  handler: RecordHandler<JsonObject>,
  log: RecordLog,
  needsOffsets = false,
): Promise<void> {
  shapes ??= ShapeScanner.start();
  const shortcut = shortcutOf(shapes, shard.dialect, () => handler.record(shapes!.object));
  return new JsonReader(shard, parseObject, handler, log, needsOffsets ? undefined : shortcut).read();
}

/** Gives each object the fields that `<source>.columns` names, beside its own. */
function withColumns(handler: RecordHandler<JsonObject>, { settings, file }: FileShard): RecordHandler<JsonObject> {
  const chosen = [...chosenColumns(columnsSetting(settings, file.source).value)];
  if (chosen.length === 0) return handler;
  const paths = chosen.map(([field, columns]) => [field, columnsPath(columns)] as const);
  return {
    record: (object) =>
      handler.record({ ...object, ...Object.fromEntries(paths.map(([field, path]) => [field, path(object)])) }),
  };
}

/** JSON objects: one a line, which can be cut into shards, or in any layout, or in an array. */
export const json = ({ records }: JsonOptions = {}): Format<RecordHandler<JsonObject>, JsonDialect> => ({
  summary: summaryOf(records),
  checkColumns: (value: string): string | undefined => checkChosenColumns(value),
  detect: (head: Buffer, file: FileInfo, settings: Settings): JsonDialect =>
    detectWithColumns(head, file, settings, records),
  read: (shard: FileShard<JsonDialect>, handler: RecordHandler<JsonObject>, log: RecordLog): Promise<void> =>
    readObjects(shard, withColumns(handler, shard), log),
});

export interface JsonFieldsHandler extends RecordHandler<FieldRecord> {
  /** Asked for only where the bytes are UTF-8. */
  shortcut?(dialect: JsonDialect): Shortcut | undefined;
}

/** Kafka Connect writes a tombstone as `null`, or in its envelope as `{"schema":null,"payload":null}`. */
const TOMBSTONE = /^(null|\{\s*("(schema|payload)"\s*:\s*null[\s,]*){2}\})$/;
const MAX_TOMBSTONE_BYTES = 64;

const objectOrTombstone: JsonParser<string | null> = (encoding, bytes, start, end) =>
  end - start <= MAX_TOMBSTONE_BYTES && TOMBSTONE.test(bytes.toString('latin1', start, end).trim())
    ? null
    : checkObject(encoding, bytes, start, end);

/** The same objects as records of named fields, in which a number keeps every digit. */
export const jsonMembers = ({ records, hasTombstones }: ReaderOptions): FieldFormat => ({
  summary: summaryOf(records),
  detect: (head: Buffer, file: FileInfo, settings: Settings): JsonDialect =>
    jsonDialect(detectText(head, file, settings), settings, records),
  read(shard: FileShard<JsonDialect>, handler: JsonFieldsHandler, log: RecordLog): Promise<void> {
    const shortcut = trustsUtf8(shard.dialect.encoding) ? handler.shortcut?.(shard.dialect) : undefined;
    return new JsonReader(
      shard,
      hasTombstones ? objectOrTombstone : checkObject,
      { record: (text, byteOffset) => (text === null ? 'skipped' : handler.record(membersOf(text), byteOffset)) },
      log,
      shortcut,
    ).read();
  },
});
