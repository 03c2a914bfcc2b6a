import { looseName } from '../field-names';
import type { FileShard, Format, RecordHandler, RecordLog } from '../format';
import { trustsUtf8 } from '../text/encoding';
import type { JsonDialect } from './detect-json';
import { FlatScanner } from './flat-scanner';
import { json } from './json';
import { JsonField, TextStore } from './json-field';
import { Leads } from './leads';
import type { JsonObject } from './parse-object';
import { JsonReader, type Shortcut } from './read-json';

export type JsonFields<Name extends string> = Readonly<Record<Name, JsonField>>;

/** One set of fields that is filled anew for each record. */
class FieldSet<Name extends string> {
  readonly byName: JsonFields<Name>;
  private readonly store = new TextStore();
  private readonly fields: JsonField[];
  private readonly byLooseName: Map<string, JsonField>;
  readonly lineScanner: FlatScanner;
  readonly streamScanner: FlatScanner;

  constructor(names: readonly Name[]) {
    this.fields = names.map((name) => new JsonField(name, this.store));
    this.byName = Object.fromEntries(this.fields.map((field) => [field.name, field])) as JsonFields<Name>;
    this.byLooseName = new Map(this.fields.map((field) => [looseName(field.name), field]));
    const fieldOf = (key: string): JsonField | undefined | null => {
      const field = this.byLooseName.get(looseName(key));
      return field === undefined || field.name === key ? field : null;
    };
    this.lineScanner = new FlatScanner(this.fields, this.store, new Leads(fieldOf, false));
    this.streamScanner = new FlatScanner(this.fields, this.store, new Leads(fieldOf, true));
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
      const scanner = layout === 'lines' ? set.lineScanner : set.streamScanner;
      const general: RecordHandler<JsonObject> = { record: (object) => handler.record(set.fill(object)) };
      const shortcut: Shortcut = {
        scan: (bytes, start, end) => scanner.scan(bytes, start, end),
        record: () => handler.record(set.byName),
      };
      return new JsonReader(shard, general, log, trustsUtf8(encoding) ? shortcut : undefined).read();
    },
  };
}
