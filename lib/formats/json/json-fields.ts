import { isUtf8 } from 'node:buffer';
import { columnsSetting } from '../../setting';
import { type ChosenColumns, checkChosenColumns, chosenColumns, spelledColumn } from '../chosen-columns';
import { FieldPath } from '../field-path';
import type { FileShard, Format, RecordHandler, RecordLog } from '../format';
import type { JsonDialect } from './detect-json';
import { json } from './json';
import { JsonField, TextStore } from './json-field';
import { columnsPath, type JsonPath } from './json-path';
import { type KernelScanner, KernelWindow, shortcutOf } from './kernel-window';
import { type JsonObject, parseObject } from './parse-object';
import { JsonReader } from './read-json';
import * as layout from './wasm/layout';

/** The fast path for an object with no nested values. It copies the wanted ones as bytes, and makes no string. */
class FlatScanner implements KernelScanner {
  readonly store: TextStore;
  readonly fields: readonly JsonField[];

  /** Undefined where there is no WebAssembly. */
  static start(names: readonly string[]): FlatScanner | undefined {
    const paths = names.map((name) => new FieldPath(name));
    const roleOf = (key: string): number => {
      const claims = names.filter((_, index) => paths[index]!.usesOf(key).length > 0);
      if (claims.length === 1 && claims[0] === key && key !== '') return names.indexOf(key);
      return key.includes('\\') || claims.length > 0 ? layout.UNUSUAL : layout.UNWANTED;
    };
    const window = names.length <= layout.MAX_FIELDS ? KernelWindow.start(roleOf) : undefined;
    return window && new FlatScanner(window, names);
  }

  private constructor(
    readonly window: KernelWindow,
    names: readonly string[],
  ) {
    this.store = new TextStore(window.memory.subarray(layout.TEXTS));
    this.fields = names.map((name) => new JsonField(name, this.store));
  }

  scan(bytes: Buffer, start: number, end: number, spansLines: boolean): number {
    const { window } = this;
    window.reach(bytes, start, end);
    const found = window.wasm.readObject(start + window.shift, this.fields.length, spansLines);
    if (found === 0) return window.mayHaveCut(start, end) ? this.scan(bytes, start, end, spansLines) : -1;
    const objectEnd = Math.abs(found) - window.shift;
    if (found < 0 && !isUtf8(bytes.subarray(start, objectEnd))) return -1;
    return this.fillFields(objectEnd - start) ? objectEnd : -1;
  }

  /** False if a number has lost digits. The texts take no more room than their object did. */
  private fillFields(objectBytes: number): boolean {
    const { fields } = this;
    const { view } = this.window;
    this.store.length = objectBytes;
    for (let index = 0, at = layout.FIELDS; index < fields.length; index++, at += layout.FIELD_BYTES) {
      const field = fields[index]!;
      const kind = view.getInt32(at, true);
      if (kind === layout.TEXT) {
        field.kind = 'text';
        field.start = view.getInt32(at + layout.FIELD_VALUE, true);
        field.end = view.getInt32(at + layout.FIELD_VALUE + 4, true);
      } else if (kind === layout.NUMBER) {
        field.kind = 'number';
        field.value = view.getFloat64(at + layout.FIELD_VALUE, true);
        if (Math.abs(field.value) > Number.MAX_SAFE_INTEGER) return false;
      } else {
        field.kind = 'null';
      }
    }
    return true;
  }
}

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

/** Reads the same files as `json`, and gives a built-in job a few values of each object as bytes. */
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
      const { set } = latest;
      const general: RecordHandler<JsonObject> = { record: (object) => handler.record(set.fill(object)) };
      const shortcut = shortcutOf(set.scanner, shard.dialect, () => handler.record(set.byName));
      return new JsonReader(shard, parseObject, general, log, shortcut).read();
    },
  };
}
