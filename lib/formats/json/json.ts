import type { FileShard, Format, RecordHandler, RecordLog } from '../format';
import { detectJson, type JsonDialect } from './detect-json';
import type { JsonObject } from './parse-object';
import { JsonReader } from './read-json';

/** JSON objects: one a line, which can be cut into shards, or in any layout, or in an array. */
export const json = (): Format<RecordHandler<JsonObject>, JsonDialect> => ({
  summary: 'JSON: one object a line, pretty-printed objects, or an array of objects',
  detect: detectJson,
  read: (shard: FileShard<JsonDialect>, handler: RecordHandler<JsonObject>, log: RecordLog): Promise<void> =>
    new JsonReader(shard, handler, log).read(),
});
