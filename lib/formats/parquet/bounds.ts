/* A chunk's least and greatest value as the footer states them. A wrong bound makes a reader skip rows that match. */
import { type ColumnType, scalarType } from '../../schema/columns';
import type { Chunk } from './parquetjs';
import { storedBytes } from './stored-type';

/** Longer text is cut, so that the footer stays small. */
const MOST_TEXT_BYTES = 64;
const LAST_CODE_POINT = 0x10ffff;

/** From two slots of a vector. None with a NaN, which readers order in different ways. */
export function numberBounds(type: ColumnType, least: Buffer, greatest: Buffer): Chunk['bounds'] {
  const [min, max] = [least, greatest].map((slot) => Buffer.from(slot.subarray(0, storedBytes(type)))) as [
    Buffer,
    Buffer,
  ];
  if (min.length === 16) return { min: min.reverse(), max: max.reverse() };
  if (scalarType(type) !== 'double') return { min, max };
  if (Number.isNaN(min.readDoubleLE())) return undefined;
  // The format asks that a bound of zero cover both of its signs.
  if (min.readDoubleLE() === 0) min.writeDoubleLE(-0);
  if (max.readDoubleLE() === 0) max.writeDoubleLE(0);
  return { min, max };
}

/** Whole characters only. */
function startOf(text: Buffer): Buffer {
  let end = Math.min(text.length, MOST_TEXT_BYTES);
  while (end > 0 && end < text.length && (text[end]! & 0xc0) === 0x80) end--;
  return Buffer.from(text.subarray(0, end));
}

/** Text that sorts after everything that starts with `start`, if there is any. */
function after(start: Buffer): Buffer | undefined {
  const points = Array.from(start.toString(), (character) => character.codePointAt(0)!);
  while (points.at(-1) === LAST_CODE_POINT) points.pop();
  const last = points.pop();
  // Surrogates are no characters.
  return last === undefined
    ? undefined
    : Buffer.from(String.fromCodePoint(...points, last === 0xd7ff ? 0xe000 : last + 1));
}

export function textBounds(least: Buffer, greatest: Buffer): Chunk['bounds'] {
  const max = greatest.length <= MOST_TEXT_BYTES ? Buffer.from(greatest) : after(startOf(greatest));
  return max && { min: startOf(least), max };
}
