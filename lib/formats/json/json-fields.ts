import { columnsSetting } from '../../setting';
import { type ChosenColumns, checkChosenColumns, chosenColumns, spelledColumn } from '../chosen-columns';
import type { FileShard, Format, RecordHandler, RecordLog } from '../format';
import { trustsUtf8 } from '../text/encoding';
import type { JsonDialect } from './detect-json';
import { FlatScanner } from './flat-scanner';
import { json } from './json';
import { JsonField, TextStore } from './json-field';
import type { JsonPath } from './json-path';
import { columnsPath } from './json-path';
import { type JsonObject, parseObject } from './parse-object';
import { JsonReader, type Shortcut } from './read-json';

export type JsonFields<Name extends string> = Readonly<Record<Name, JsonField>>;

/** One set of fields that is filled anew for each record. */
class FieldSet<Name extends string> {
  readonly byName: JsonFields<Name>;
  readonly scanner: FlatScanner | undefined;
  private readonly store: TextStore;
  private readonly fields: readonly JsonField[];
  private readonly paths: readonly JsonPath[];

  constructor(names: readonly Name[], chosen: ChosenColumns) {
    const entries = names.map((name) => ({ name, columns: chosen.get(name) ?? [name] }));
    const keys = entries.map(({ columns }) => columns.map(spelledColumn).join('|'));
    const isPlain = entries.every(({ columns }, index) => columns.length === 0 || columns[0] === keys[index]);
    this.scanner = isPlain ? FlatScanner.start(keys) : undefined;
    this.store = this.scanner?.store ?? new TextStore();
    this.fields = this.scanner?.fields ?? keys.map((key) => new JsonField(key, this.store));
    this.paths = entries.map(({ columns }) => columnsPath(columns));
    const named = entries.map(({ name }, index) => [name, this.fields[index]]);
    this.byName = Object.fromEntries(named) as JsonFields<Name>;
  }

  fill(object: JsonObject): JsonFields<Name> {
    this.store.length = 0;
    for (const [index, field] of this.fields.entries()) field.set(this.paths[index]!(object));
    return this.byName;
  }
}

/** Reads a few values of each object as bytes, and those of a flat object without `JSON.parse`. */
function readFields<Name extends string>(
  set: FieldSet<Name>,
  shard: FileShard<JsonDialect>,
  handler: RecordHandler<JsonFields<Name>>,
  log: RecordLog,
): Promise<void> {
  const { layout, encoding } = shard.dialect;
  const scanner = trustsUtf8(encoding) ? set.scanner : undefined;
  const spansLines = layout !== 'lines';
  const general: RecordHandler<JsonObject> = { record: (object) => handler.record(set.fill(object)) };
  const shortcut: Shortcut | undefined = scanner && {
    begin: () => scanner.window.forget(),
    scan: (bytes, start, end) => scanner.scan(bytes, start, end, spansLines),
    record: () => handler.record(set.byName),
  };
  return new JsonReader(shard, parseObject, general, log, shortcut).read();
}

/** What `json` reads, for a job that wants a few values of each object as bytes, and wants them fast. */
export function jsonFields<Name extends string>(
  names: readonly Name[],
): Format<RecordHandler<JsonFields<Name>>, JsonDialect> {
  const fields = names.map((name) => ({ name, mayLack: true }));
  // Shared by all shards, since no record is held across an `await`.
  let latest: { value: string; set: FieldSet<Name> } | undefined;
  return {
    ...json(),
    checkColumns: (value: string): string | undefined => checkChosenColumns(value, fields),
    read(shard: FileShard<JsonDialect>, handler: RecordHandler<JsonFields<Name>>, log: RecordLog): Promise<void> {
      const { value } = columnsSetting(shard.settings, shard.file.source);
      if (latest?.value !== value) latest = { value, set: new FieldSet(names, chosenColumns(value)) };
      return readFields(latest.set, shard, handler, log);
    },
  };
}
