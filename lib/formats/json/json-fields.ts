import { looseName } from '../field-names';
import type { FileShard, Format, RecordHandler, RecordLog } from '../format';
import { trustsUtf8 } from '../text/encoding';
import type { JsonDialect } from './detect-json';
import { FlatScanner } from './flat-scanner';
import { json } from './json';
import { JsonField, TextStore } from './json-field';
import type { JsonObject } from './parse-object';
import { JsonReader, type Shortcut } from './read-json';

export type JsonFields<Name extends string> = Readonly<Record<Name, JsonField>>;

/** One set of fields that is filled anew for each record. */
class FieldSet<Name extends string> {
  readonly byName: JsonFields<Name>;
  readonly scanner: FlatScanner | undefined;
  private readonly store: TextStore;
  private readonly fields: readonly JsonField[];
  private readonly byLooseName: Map<string, JsonField>;

  constructor(names: readonly Name[]) {
    this.scanner = FlatScanner.start(names);
    this.store = this.scanner?.store ?? new TextStore();
    this.fields = this.scanner?.fields ?? names.map((name) => new JsonField(name, this.store));
    this.byName = Object.fromEntries(this.fields.map((field) => [field.name, field])) as JsonFields<Name>;
    this.byLooseName = new Map(this.fields.map((field) => [looseName(field.name), field]));
  }

  /** A key that is spelled exactly outranks one that is spelled loosely. */
  fill(object: JsonObject): JsonFields<Name> {
    this.store.length = 0;
    let lacksOne = false;
    for (const field of this.fields) {
      const isThere = Object.hasOwn(object, field.name);
      field.set(isThere ? object[field.name] : null);
      lacksOne ||= !isThere;
    }
    for (const key of lacksOne ? Object.keys(object) : []) {
      const field = this.byLooseName.get(looseName(key));
      if (field && !Object.hasOwn(object, field.name)) field.set(object[key]);
    }
    return this.byName;
  }
}

/** What `json` reads, for a job that wants a few top-level values of each object as bytes, and wants them fast. */
export function jsonFields<Name extends string>(
  names: readonly Name[],
): Format<RecordHandler<JsonFields<Name>>, JsonDialect> {
  // Shared by all shards, since no record is held across an `await`.
  let shared: FieldSet<Name> | undefined;
  return {
    ...json(),
    read(shard: FileShard<JsonDialect>, handler: RecordHandler<JsonFields<Name>>, log: RecordLog): Promise<void> {
      shared ??= new FieldSet(names);
      const set = shared;
      const { layout, encoding } = shard.dialect;
      const { scanner } = set;
      const spansLines = layout !== 'lines';
      const general: RecordHandler<JsonObject> = { record: (object) => handler.record(set.fill(object)) };
      const shortcut: Shortcut | undefined = scanner && {
        begin: () => scanner.forgetWindow(),
        scan: (bytes, start, end) => scanner.scan(bytes, start, end, spansLines),
        record: () => handler.record(set.byName),
      };
      return new JsonReader(shard, general, log, trustsUtf8(encoding) ? shortcut : undefined).read();
    },
  };
}
