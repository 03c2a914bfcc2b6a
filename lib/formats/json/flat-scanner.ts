import { isUtf8 } from 'node:buffer';
import { looseName } from '../field-names';
import { JsonField, TextStore } from './json-field';
import { plainPath } from './json-path';
import { KernelWindow } from './kernel-window';
import * as layout from './wasm/layout';

/** Reads an object of plain values into fields, making no string. It leaves the others to the general path. */
export class FlatScanner {
  readonly store: TextStore;
  readonly fields: readonly JsonField[];

  /** Undefined where there is no WebAssembly. */
  static start(names: readonly string[]): FlatScanner | undefined {
    const looseNames = new Set(names.map((name) => looseName(plainPath(name))));
    const roleOf = (key: string): number => {
      const claims = names.filter((name) => looseName(name) === looseName(key));
      if (claims.length === 1 && claims[0] === key && key !== '') return names.indexOf(key);
      return key.includes('\\') || claims.length > 0 || looseNames.has(looseName(key))
        ? layout.UNUSUAL
        : layout.UNWANTED;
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

  /** Returns where the object at `start` ends, or -1. */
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
