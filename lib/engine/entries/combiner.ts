import type { Merge } from '../job';
import { EntryWriter } from './codec';
import { partOf } from './entry';
import { KeyTable } from './key-table';

/** Holds each distinct key once, with its counts summed or its values merged. */
export class Combiner {
  readonly keys = new KeyTable();
  /** Each value is a 32-bit length and its bytes. A key's number is the place of those bytes, so never 0. */
  private readonly values = new EntryWriter(1024);

  get usedBytes(): number {
    return this.keys.usedBytes + this.values.length;
  }

  merge(id: number, value: Uint8Array, merge: Merge): void {
    const earlier = this.keys.number(id) === 0 ? undefined : this.value(id);
    const merged = earlier === undefined ? value : merge(earlier, value);
    if (merged === earlier) return;
    const { values } = this;
    values.reserve(4 + merged.length);
    const start = values.bytes.writeUInt32LE(merged.length, values.length);
    values.bytes.set(merged, start);
    values.length = start + merged.length;
    this.keys.setNumber(id, start);
  }

  write(id: number, hasValue: boolean, writer: EntryWriter): void {
    const { keys } = this;
    writer.paddedField(keys.view, keys.keyStart(id), keys.keyLength(id));
    if (hasValue) {
      const start = keys.number(id);
      writer.field(this.values.bytes, start, start + this.values.bytes.readUInt32LE(start - 4));
    } else {
      writer.count(keys.count(id));
    }
  }

  clear(): void {
    this.keys.clear();
    this.values.length = 0;
  }

  private value(id: number): Uint8Array {
    const start = this.keys.number(id);
    return partOf(this.values.bytes, start, start + this.values.bytes.readUInt32LE(start - 4));
  }
}
