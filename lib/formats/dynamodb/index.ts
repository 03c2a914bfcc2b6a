import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import { type FileInfo, type FileShard, type RecordHandler, type RecordLog, Refusal } from '../format';
import { type JsonDialect, jsonDialect } from '../json/detect-json';
import { readObjects } from '../json/json';
import type { JsonObject } from '../json/parse-object';
import type { Change, FieldFormat, FieldRecord, FormatModule, ReaderOptions } from '../records';
import { detectText } from '../text/text-file';
import { isObject, untagged } from './attributes';

function itemOf(attributes: JsonObject, change?: Change): FieldRecord {
  const names = Object.keys(attributes);
  return { names, fields: names.map((name) => untagged(attributes[name], name)), change };
}

/** Exports have it with a type tag, and AWS's guide also shows it without. */
function writeMicros(metadata: unknown): number {
  const written = isObject(metadata) ? metadata.WriteTimestampMicros : undefined;
  const micros = Number(isObject(written) ? written.N : written);
  if (Number.isSafeInteger(micros) && micros > 0) return micros;
  throw new Reject('malformed', 'the change has no time in Metadata.WriteTimestampMicros, so its order is not known.');
}

/** A line of a full export has `Item`. One of an incremental export has `Keys`, and `NewImage` unless it deletes. */
function recordOf({ Item: item, Keys: keys, NewImage: image = null, Metadata: metadata }: JsonObject): FieldRecord {
  if (isObject(item)) return itemOf(item);
  if (!isObject(keys) || (image !== null && !isObject(image))) {
    throw new Reject('malformed', 'it is no line of a DynamoDB export, which has an Item, or Keys and a NewImage.');
  }
  return itemOf(
    { ...keys, ...image },
    { rank: writeMicros(metadata), deletes: image === null, key: Object.keys(keys) },
  );
}

const exportedItems = ({ needsOffsets }: ReaderOptions): FieldFormat => ({
  summary: 'full and incremental exports of DynamoDB',

  detect(head: Buffer, file: FileInfo, settings: Settings): JsonDialect {
    const text = detectText(head, file, settings);
    if (text.sample.startsWith('$ion_')) throw new Refusal('it is Amazon Ion. Export the table as DynamoDB JSON.');
    return jsonDialect(text, settings);
  },

  read: (shard: FileShard<JsonDialect>, handler: RecordHandler<FieldRecord>, log: RecordLog): Promise<void> =>
    readObjects(
      shard,
      { record: (object, byteOffset) => handler.record(recordOf(object), byteOffset) },
      log,
      needsOffsets,
    ),
});

const FULL = /^\s*\{\s*"Item"\s*:\s*\{\s*"[^"]*"\s*:\s*\{\s*"(S|N|B|BOOL|NULL|M|L|SS|NS|BS)"\s*:/;
const INCREMENTAL = /^\s*\{\s*"(Metadata|Keys|NewImage|OldImage)"\s*:/;

export const dynamodbFormat: FormatModule = {
  reader: exportedItems,
  startsLike: (text: string): boolean =>
    FULL.test(text) || (INCREMENTAL.test(text) && text.includes('"WriteTimestampMicros"')),
};
