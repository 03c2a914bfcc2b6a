import { MAX_BLOCK_ROWS } from '../wasm/layout';
import { type Cells, copyBytes } from './cells';
import { type Output, pack, unpack } from './packing';

/*
 * One column of a block. Every list is packed.
 *   how many rows are not null; if some are, a list with 1 for each null
 *   how many values follow; if they are fewer than those rows, a list with each row's index among them
 *   the values: a list of low words and one of high words, or a list of lengths and then the bytes
 */

/* The kernel does most of this work. Without it, columns are written with no dictionary. */

const list = (): Int32Array => new Int32Array(MAX_BLOCK_ROWS + 1);
/* Shared, since no caller waits between filling and using them. */
const [numbers, indexes] = [list(), list()];
const values = new Int32Array(2 * MAX_BLOCK_ROWS);

/** Adds these rows of the cells, in this order. */
export function encodeColumn({ words, nulls, view }: Cells, isBytes: boolean, rows: Int32Array, out: Output): void {
  const present = rows.filter((row) => nulls[row] === 0);
  const [lows, highs] = [present.map((row) => words[2 * row]!), present.map((row) => words[2 * row + 1]!)];
  out.addWord(present.length);
  if (present.length < rows.length)
    pack(
      rows.map((row) => nulls[row]!),
      out,
    );
  out.addWord(present.length);
  if (!isBytes) pack(lows, out);
  pack(highs, out);
  for (let index = 0; isBytes && index < present.length; index++) {
    const at = out.advance(highs[index]!);
    copyBytes(view, lows[index]!, highs[index]!, out.view, at);
  }
}

function readValues(view: DataView, start: number, isBytes: boolean, count: number, words: Int32Array): void {
  let at = unpack(view, isBytes ? start : unpack(view, start, count, words, 0, 2), count, words, 1, 2);
  for (let index = 0; isBytes && index < count; at += words[2 * index++ + 1]!) words[2 * index] = at;
}

/** Moves the values to their rows, and gives a null words of zero. */
function spread({ words, nulls }: Cells, count: number, rows: number): void {
  for (let row = rows - 1, next = count; row >= 0; row--) {
    const isNull = numbers[row]!;
    next -= 1 - isNull;
    nulls[row] = isNull;
    words[2 * row] = words[2 * next]! & (isNull - 1);
    words[2 * row + 1] = words[2 * next + 1]! & (isNull - 1);
  }
}

/** Fills the cells from the column in `view`, which has slack after it. Returns how many are null. */
export function decodeColumn(view: DataView, isBytes: boolean, rows: number, cells: Cells): number {
  const { words } = cells;
  const count = view.getInt32(0, true);
  const at = count < rows ? unpack(view, 4, rows, numbers) : 4;
  const size = view.getInt32(at, true);
  if (size === count) readValues(view, at + 4, isBytes, count, words);
  else {
    readValues(view, unpack(view, at + 4, count, indexes), isBytes, size, values);
    for (let index = 0; index < count; index++) {
      words[2 * index] = values[2 * indexes[index]!]!;
      words[2 * index + 1] = values[2 * indexes[index]! + 1]!;
    }
  }
  if (count < rows) spread(cells, count, rows);
  else cells.nulls.fill(0, 0, rows);
  cells.view = view;
  return rows - count;
}
