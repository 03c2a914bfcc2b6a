import { crc32 } from 'node:zlib';
import type { Emitter, Target } from '../../engine/job';
import type { JsonField } from '../../formats/json/json-field';
import type { Packer } from '../../formats/packed';

/** A row's bucket is the CRC-32 of its id modulo this, which SQL can work out too. Stored, so it never changes. */
const BUCKETS = 16;

export const packText = (packer: Packer, field: JsonField): Packer =>
  field.hasText() ? packer.text(field.bytes, field.start, field.end) : packer.whole(null);

/** For an id, an empty text is no id. */
export const packId = (packer: Packer, field: JsonField): Packer =>
  field.isFilled() ? packText(packer, field) : packer.whole(null);

/** The map side of a table with one row for each id. Its reducer's `merge` chooses among the rows offered. */
export class Dimension {
  private readonly targets: Target[] = [];

  constructor(
    private readonly emit: Emitter,
    private readonly reducer: string,
  ) {}

  offer(id: JsonField, row: Packer): void {
    const key = id.bytes.subarray(id.start, id.end);
    const bucket = crc32(key) % BUCKETS;
    this.targets[bucket] ??= this.emit.target(this.reducer, String(bucket).padStart(2, '0'));
    this.emit.merge(this.targets[bucket], key, row.packed);
  }
}
