import type { Emitter, Target } from '../../engine/job';
import type { JsonField } from '../../formats/json/json-field';
import type { Packer } from '../../formats/packed';
import { Reject } from '../../schema/reject';
import { columnsSettingName } from '../../setting';

/** A row's bucket is the CRC-32 of its id modulo this, which SQL can work out too. Stored, so it never changes. */
const BUCKETS = 16;

const CRC_STEPS = Int32Array.from({ length: 256 }, (_, byte) => {
  let step = byte;
  for (let bit = 0; bit < 8; bit++) step = step & 1 ? 0xedb88320 ^ (step >>> 1) : step >>> 1;
  return step;
});

/** What zlib gives, without its call into the runtime, which costs many times more than an id's few bytes. */
function crc32(bytes: Uint8Array, start: number, end: number): number {
  let crc = -1;
  for (let at = start; at < end; at++) crc = CRC_STEPS[(crc ^ bytes[at]!) & 255]! ^ (crc >>> 8);
  return ~crc >>> 0;
}

export const lacking = (cause: string, source: string): Reject =>
  new Reject('missing_value', `${cause} If it has another name, give that in ${columnsSettingName(source)}.`);

export const packText = (packer: Packer, field: JsonField): Packer =>
  field.hasText() ? packer.paddedText(field.view, field.start, field.end) : packer.whole(null);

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

  offer({ bytes, start, end }: JsonField, row: Packer): void {
    const bucket = crc32(bytes, start, end) % BUCKETS;
    this.targets[bucket] ??= this.emit.target(this.reducer, String(bucket).padStart(2, '0'));
    this.emit.merge(this.targets[bucket], bytes, start, end, row.packed);
  }
}
