/* The `row` that a table's functions are given. A cell becomes a value only when a function asks for it. */

import { didYouMean } from '../../../did-you-mean';
import { type ColumnType, decimalOf, scalarType } from '../../../schema/columns';
import { dayText } from '../../../schema/time-zone';
import { Misuse } from '../../thrown';
import { type Cells, hashWords, holdsBytes, numberAt } from '../blocks/cells';
import type { Table } from '../table';

export type RowValue = string | number | bigint | boolean | null;

/** The row that the view shows. */
export class Cursor {
  row = 0;
  /** For each declared column. One whose value is the same for a whole file has none, but one of `constants`. */
  cells: readonly (Cells | undefined)[] = [];
  constants: readonly RowValue[] = [];
  bytes: Buffer = Buffer.alloc(0);
}

type ReadCell = (cells: Cells, row: number, bytes: Buffer) => RowValue;

const SHORT_TEXT_BYTES = 12;
const CACHED_TEXTS = 256;

/** Short texts are mostly codes that repeat, and finding one again is several times cheaper than decoding it. */
function textReader(): ReadCell {
  // For each slot, three words of bytes and a length. All zero is the empty text.
  const keys = new Int32Array(4 * CACHED_TEXTS);
  const texts = new Array<string>(CACHED_TEXTS).fill('');
  const wordAt = (view: DataView, at: number, left: number): number =>
    left <= 0 ? 0 : view.getInt32(at, true) & (left >= 4 ? -1 : ~(-1 << (8 * left)));
  return ({ words, view }, row, bytes) => {
    const start = words[2 * row]!;
    const length = words[2 * row + 1]!;
    if (length > SHORT_TEXT_BYTES) return bytes.toString('utf8', start, start + length);
    const first = wordAt(view, start, length);
    const second = wordAt(view, start + 4, length - 4);
    const third = wordAt(view, start + 8, length - 8);
    const slot = hashWords(first, second, third) & (CACHED_TEXTS - 1);
    const at = 4 * slot;
    if (keys[at] !== first || keys[at + 1] !== second || keys[at + 2] !== third || keys[at + 3] !== length) {
      keys[at] = first;
      keys[at + 1] = second;
      keys[at + 2] = third;
      keys[at + 3] = length;
      texts[slot] = bytes.toString('utf8', start, start + length);
    }
    return texts[slot]!;
  };
}

/** A number where that is exact. */
function wholeAt({ words }: Cells, row: number): number | bigint {
  const number = numberAt(words, row);
  return Number.isSafeInteger(number) ? number : (BigInt(words[2 * row + 1]!) << 32n) + BigInt(words[2 * row]! >>> 0);
}

function decimalReader(type: ColumnType): ReadCell {
  const { scale } = decimalOf(type);
  const isWide = holdsBytes(type);
  return (cells, row, bytes) => {
    const start = cells.words[2 * row]!;
    const units = isWide
      ? (bytes.readBigInt64LE(start + 8) << 64n) + bytes.readBigUInt64LE(start)
      : wholeAt(cells, row);
    const digits = String(units < 0 ? -units : units).padStart(scale + 1, '0');
    return (units < 0 ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
  };
}

function dateReader(): ReadCell {
  let [lastDay, lastText] = [0, dayText(0)];
  return ({ words }, row) => {
    if (words[2 * row] !== lastDay) [lastDay, lastText] = [words[2 * row]!, dayText(words[2 * row]!)];
    return lastText;
  };
}

/** Gives the values that `defineJob` gives for the same type. */
function cellReader(type: ColumnType): ReadCell {
  switch (scalarType(type)) {
    case 'int':
      return ({ words }, row) => words[2 * row]!;
    case 'bigint':
      return wholeAt;
    case 'timestamp':
      return ({ words }, row) => numberAt(words, row);
    case 'double':
      return ({ words, view }, row) => view.getFloat64(words.byteOffset + 8 * row, true);
    case 'boolean':
      return ({ words }, row) => words[2 * row] === 1;
    case 'date':
      return dateReader();
    case 'decimal':
      return decimalReader(type);
    default:
      return textReader();
  }
}

/** Modules are run without a type check, and `row.stauts !== 'test'` would be true of every row. */
const refusingOtherNames = (names: readonly string[]): object =>
  new Proxy(
    {},
    {
      get(target: object, name: string | symbol, receiver: unknown): unknown {
        if (typeof name === 'symbol' || name in target || name === 'toJSON' || name === 'then')
          return Reflect.get(target, name, receiver);
        // The name may be a value of the record, as in row[row.email].
        const offer = didYouMean(name, names);
        throw new Misuse(
          `The row has no column "${name}".${offer}`,
          `it asks for a column that the row does not have.${offer}`,
        );
      },
    },
  );

export interface RowView {
  readonly cursor: Cursor;
  readonly row: Readonly<Record<string, RowValue>>;
}

const views = new WeakMap<Table, RowView>();

/** One for each table, shared by its shards, so that the functions stay compiled for it. */
export function rowViewOf(table: Table): RowView {
  const known = views.get(table);
  if (known) return known;
  const cursor = new Cursor();
  const row = Object.create(refusingOtherNames(table.declared.map(({ name }) => name))) as RowView['row'];
  for (const [index, { name, type }] of table.declared.entries()) {
    const read = cellReader(type);
    const get = (): RowValue => {
      const cells = cursor.cells[index];
      if (cells === undefined) return cursor.constants[index] ?? null;
      return cells.nulls[cursor.row] === 1 ? null : read(cells, cursor.row, cursor.bytes);
    };
    Object.defineProperty(row, name, { get, enumerable: true });
  }
  views.set(table, { cursor, row: Object.preventExtensions(row) });
  return views.get(table)!;
}
