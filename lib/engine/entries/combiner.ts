import type { Merge } from '../job';
import { EntryWriter } from './codec';
import { KeyTable } from './key-table';

/** A key's notes: where its value starts in `values`, and where it ends. Nothing starts at 0. */
const START = 0;
const END = 1;

/** Holds each distinct key once, with its counts summed or its values merged. */
export class Combiner {
  readonly keys = new KeyTable();
  private readonly values = new EntryWriter(1024);

  get usedBytes(): number {
    return this.keys.usedBytes + this.values.length;
  }

  merge(id: number, value: Uint8Array, merge: Merge): void {
    const { keys, values } = this;
    let start = keys.note(id, START);
    const earlier = start === 0 ? undefined : values.part(start, keys.note(id, END));
    const merged = earlier === undefined ? value : merge(earlier, value);
    if (merged === earlier) return;
    if (earlier === undefined || merged.length > earlier.length) {
      values.reserve(1 + merged.length);
      start = values.length || 1;
      values.length = start + merged.length;
    }
    values.bytes.set(merged, start);
    keys.setNote(id, START, start);
    keys.setNote(id, END, start + merged.length);
  }

  write(id: number, hasValue: boolean, writer: EntryWriter): void {
    const { keys } = this;
    writer.paddedField(keys.view, keys.keyStart(id), keys.keyLength(id));
    if (hasValue) writer.field(this.values.bytes, keys.note(id, START), keys.note(id, END));
    else writer.count(keys.count(id));
  }

  clear(): void {
    this.keys.clear();
    this.values.length = 0;
  }
}
