import { isUtf8 } from 'node:buffer';
import { type ColumnType, decimalOf, isNullable, scalarType } from '../../../schema/columns';
import { nullMarkers } from '../../../schema/parse-field';
import { TimeZone } from '../../../schema/time-zone';
import type { Settings } from '../../../setting';
import { holdsBytes } from '../blocks/cells';
import { finerOwnerOf, isEssential } from '../table';
import * as layout from '../wasm/layout';
import type { RowBatch } from './row-batch';
import type { RowMapper } from './row-mapper';

const TYPES = {
  string: layout.STRING,
  json: layout.JSON_TEXT,
  int: layout.EXACT,
  bigint: layout.EXACT,
  decimal: layout.EXACT,
  double: layout.DOUBLE,
  boolean: layout.BOOLEAN,
  date: layout.DATE,
  timestamp: layout.TIMESTAMP,
};
const MAX_MARKER_BYTES = 255;

/** The role of a field that the column of this index takes. */
export const roleOfColumn = (index: number): number => layout.COLUMNS + index * layout.COLUMN_BYTES;

function describeType(batch: RowBatch, at: number, type: ColumnType): void {
  const { precision, scale } = decimalOf(type);
  const isWide = scalarType(type) === 'decimal' && holdsBytes(type);
  const tooLarge = precision > 0 && !isWide ? 10n ** BigInt(precision) : 2n ** (scalarType(type) === 'int' ? 31n : 63n);
  batch.set(at + layout.TYPE, isWide ? layout.WIDE : TYPES[scalarType(type)]);
  batch.set(at + layout.SCALE, scale || 0);
  batch.set(at + layout.PRECISION, precision || 0);
  batch.bytes.writeBigUInt64LE(tooLarge, at + layout.TOO_LARGE);
}

/** Returns whether the kernel has room for their null markers. */
function describeColumns({ options: { table, batch } }: RowMapper): boolean {
  const lists = new Map<string, number>();
  let listsEnd = layout.MARKERS;
  for (const [index, column] of table.stored.entries()) {
    const at = roleOfColumn(index);
    const { words, nulls } = batch.columns[index]!;
    const whenRequired = isEssential(table, column) ? layout.REFUSED : layout.ONLY_IN_DELETES;
    // A path column is filled after the kernel, which must not take it for a missing value.
    const fromPath = batch.pathColumns.find((other) => other.column === index);
    describeType(batch, at, column.type);
    batch.set(at + layout.WHEN_NULL, isNullable(column.type) || fromPath ? layout.ALLOWED : whenRequired);
    batch.set(at + layout.EMPTY_IS_NULL, Number(isNullable(column.type) && column.nulls.includes('')));
    batch.bytes[at + layout.IN_KEY] = Number(table.key.includes(column) && (!fromPath || fromPath.value === null));
    batch.set(at + layout.FIRST_CELL, words.byteOffset);
    batch.set(at + layout.FIRST_NULL, nulls.byteOffset);
    // Fields are trimmed before they are compared.
    const texts = nullMarkers(column.type, column.nulls).filter((text) => text !== '' && text === text.trim());
    const markers = texts.map((text) => Buffer.from(text));
    const key = JSON.stringify(texts);
    if (!lists.has(key)) {
      const list = Buffer.concat([...markers.flatMap((marker) => [Buffer.of(marker.length), marker]), Buffer.of(0)]);
      const fits = listsEnd + list.length <= layout.MARKERS + layout.MARKERS_BYTES;
      if (!fits || markers.some(({ length }) => length > MAX_MARKER_BYTES)) return false;
      lists.set(key, listsEnd);
      listsEnd += list.copy(batch.bytes, listsEnd);
    }
    batch.set(at + layout.MARKER_LIST, lists.get(key)!);
    const starts = markers.reduce((bits, [first]) => bits | (1n << BigInt(first! & 63)), 0n);
    batch.bytes.writeBigUInt64LE(starts, at + layout.MARKER_STARTS);
  }
  return true;
}

const optionsOf = (settings: Settings): number =>
  (settings['decimal-mark'] === 'either' ? layout.DOUBTS_THOUSANDS : 0) |
  (settings['date-order'] === 'mdy' ? layout.MONTH_FIRST : 0) |
  (settings['date-order'] === 'dmy' ? layout.DAY_FIRST : 0) |
  (TimeZone.named(settings.timezone).isUtc ? 0 : layout.HAS_ZONE) |
  (settings['sub-millisecond'] === 'cut' ? layout.CUTS_TIMES : 0);

/** Copies input into the kernel's window. Code pages agree with UTF-8 only on ASCII. */
export type FillWindow = (bytes: Buffer, start: number, end: number) => void;

/** Tells the kernel of the table and the settings. Undefined where it cannot serve. */
export function setUpKernel(mapper: RowMapper, trustsUtf8: boolean, formatOptions: number): FillWindow | undefined {
  const { table, batch, settings, placement } = mapper.options;
  const [rest, ...otherRests] = placement.restColumns;
  const isRestPlain = otherRests.length === 0 && !table.stored[rest!]?.nulls.some((text) => text.startsWith('{'));
  // The kernel does not know where in the file its window is.
  if (placement.offsetColumns.length > 0) return undefined;
  if (batch.kernel === undefined || !isRestPlain || !describeColumns(mapper)) return undefined;
  const zone = TimeZone.named(settings.timezone);
  batch.workspace.host = { instantOf: (wallMs) => zone.instant(wallMs), isDelete: mapper.isDelete };
  batch.set(layout.REST_COLUMN, rest === undefined ? 0 : roleOfColumn(rest));
  batch.set(layout.KEY_COLUMNS, table.key.length || -1);
  batch.set(layout.FINER_COLUMN, batch.finer ? roleOfColumn(table.stored.indexOf(finerOwnerOf(table)!)) : 0);
  batch.set(layout.FINER_CELLS, batch.finer?.words.byteOffset ?? 0);
  batch.set(layout.COLUMN_COUNT, table.stored.length);
  batch.set(layout.DECIMAL_MARK, (settings['decimal-mark'] === 'comma' ? ',' : '.').charCodeAt(0));
  const options = optionsOf(settings) | formatOptions;
  return (bytes, start, end) => {
    const input = bytes.subarray(start, end);
    batch.bytes.set(input, layout.WINDOW);
    batch.bytes[layout.WINDOW + input.length] = 0;
    batch.set(layout.OPTIONS, options | (trustsUtf8 && isUtf8(input) ? 0 : layout.ASCII_ONLY));
  };
}

/** After a record that the kernel leaves, the next may be left too, so the window starts small again and doubles. */
export const FIRST_WINDOW_BYTES = 1024;
