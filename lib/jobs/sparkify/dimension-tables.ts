import { defineReducer, type Emitter, type Merge, type Reducer, type Target } from '../../engine/job';
import type { JsonField } from '../../formats/json/json-field';
import { type Packer, Unpacker } from '../../formats/packed';
import type { Columns, RowFeed } from '../../schema/columns';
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

const left = new Unpacker();
const right = new Unpacker();

/** Byte order. Rows differ early, so this beats a call into the runtime. */
function compare(a: Uint8Array, b: Uint8Array): number {
  for (let at = 0; at < a.length && at < b.length; at++) if (a[at] !== b[at]) return a[at]! - b[at]!;
  return a.length - b.length;
}

/** Each merge picks by a total order on values, so it is commutative and associative. */
const first: Merge = (a, b) => (compare(a, b) <= 0 ? a : b);
const last: Merge = (a, b) => (compare(a, b) >= 0 ? a : b);
const ofLowestSong: Merge = (a, b) => {
  const order = left.open(a, 0).compareText(right.open(b, 0));
  return order === 0 ? first(a, b) : order < 0 ? a : b;
};

/** A table whose first column is the entry's key. `unpack` fills the others from the entry's value. */
function dimensionTable<const C extends Columns>(
  table: string,
  columns: C,
  merge: Merge,
  unpack: (value: Unpacker, feeds: RowFeed<C>['columns']) => void,
): Reducer {
  return defineReducer<Record<string, C>>({
    partitionKey: 'bucket',
    tables: { [table]: columns },
    merge,
    prepare: () => (bucket) => {
      const rows = bucket.tables[table]!;
      const ids = rows.columns[Object.keys(columns)[0]!]!;
      const value = new Unpacker();
      return bucket.groups((entry) => {
        ids.pushBytes(entry.bytes, entry.keyStart, entry.keyEnd);
        unpack(value.open(entry.bytes, entry.valueStart), rows.columns);
        rows.endRow();
      });
    },
  });
}

/** A value starts with its play's time, session and item, so the last in byte order is of the latest play. */
export const users = dimensionTable(
  'users',
  { user_id: 'string', first_name: 'string?', last_name: 'string?', gender: 'string?', level: 'string?' },
  last,
  (value, columns) => {
    value.time();
    value.double();
    value.double();
    value.textTo(columns.first_name);
    value.textTo(columns.last_name);
    value.textTo(columns.gender);
    value.textTo(columns.level);
  },
);

export const songs = dimensionTable(
  'songs',
  { song_id: 'string', title: 'string?', artist_id: 'string?', year: 'int?', duration: 'double?' },
  first,
  (value, columns) => {
    value.textTo(columns.title);
    value.textTo(columns.artist_id);
    columns.year.push(value.whole());
    columns.duration.push(value.double());
  },
);

/** A value starts with the id of the song that it came with. */
export const artists = dimensionTable(
  'artists',
  { artist_id: 'string', name: 'string?', location: 'string?', latitude: 'double?', longitude: 'double?' },
  ofLowestSong,
  (value, columns) => {
    value.text();
    value.textTo(columns.name);
    value.textTo(columns.location);
    columns.latitude.push(value.double());
    columns.longitude.push(value.double());
  },
);
