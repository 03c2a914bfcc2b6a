/* Cuts vectors where a row group ends, which is where it would end if the rows came one at a time. */
import type { ColumnVector } from '../../schema/columns';

const lengthsOf = ({ lengths }: ColumnVector): DataView =>
  new DataView(lengths!.buffer, lengths!.byteOffset, lengths!.length);

/** How many of the first `rows` to take: all, or up to the one that uses up `roomBytes`. Each takes `rowBytes` and its texts. */
export function rowsWithin(roomBytes: number, rows: number, rowBytes: number, texts: readonly ColumnVector[]): number {
  if (texts.reduce((sum, { values }) => sum + values.length, rows * rowBytes) < roomBytes) return rows;
  const lengths = texts.map(lengthsOf);
  let row = 0;
  for (let left = roomBytes; row < rows && left > 0; row++) {
    left -= rowBytes;
    for (const column of lengths) left -= column.getUint32(4 * row, true);
  }
  return row;
}

/** The first `rows`, and the rest. Text has a `width` of 0. */
export function splitVector(vector: ColumnVector, width: number, rows: number): [ColumnVector, ColumnVector] {
  const { values, lengths, nulls } = vector;
  let size = rows * width;
  if (width === 0) {
    const sizes = lengthsOf(vector);
    for (let row = 0; row < rows; row++) size += sizes.getUint32(4 * row, true);
  }
  return [
    { values: values.subarray(0, size), lengths: lengths?.subarray(0, 4 * rows), nulls: nulls?.subarray(0, rows) },
    { values: values.subarray(size), lengths: lengths?.subarray(4 * rows), nulls: nulls?.subarray(rows) },
  ];
}
