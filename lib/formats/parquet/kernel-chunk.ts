import { type ColumnType, isNullable, scalarType } from '../../schema/columns';
import type { ColumnWriter } from './column-writer';
import { type Compression, compress } from './compression';
import { checkSlot, wrongLengths } from './fit';
import type { ParquetKernel } from './kernel';
import { type Chunk, type EncodedPage, encodePage } from './parquetjs';
import { storedBytes } from './stored-type';
import {
  BLOCK_BYTES,
  BOUNDS,
  DICTIONARY,
  DICTIONARY_END,
  LEVELS,
  NULLS,
  NUMBERS,
  PACKED,
  SLACK,
  VALUES,
  VALUES_BYTES,
} from './wasm/layout';

/* A chunk's least and greatest value as the footer states them. A wrong bound makes a reader skip rows that match. */

/** Longer text is cut, so that the footer stays small. */
const MOST_TEXT_BYTES = 64;
const LAST_CODE_POINT = 0x10ffff;

/** From two slots of a vector. None with a NaN, which readers order in different ways. */
function numberBounds(type: ColumnType, least: Buffer, greatest: Buffer): Chunk['bounds'] {
  const min = Buffer.from(least.subarray(0, storedBytes(type)));
  const max = Buffer.from(greatest.subarray(0, storedBytes(type)));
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

function textBounds(least: Buffer, greatest: Buffer): Chunk['bounds'] {
  const max = greatest.length <= MOST_TEXT_BYTES ? Buffer.from(greatest) : after(startOf(greatest));
  return max && { min: startOf(least), max };
}

/** Before compression. What readers are used to, and enough for zstd to find its repeats. */
const PAGE_BYTES = 1024 * 1024;
/** Where each entry stands for this many values, a dictionary pays without being measured. */
const SURE_REPEATS = 16;
/** About what the header of one more page takes. */
const HEADER_BYTES = 16;

export const fitsKernel = ({ values, lengths }: ColumnWriter): boolean => values.size + lengths.size <= VALUES_BYTES;

/** Encodes one column of a row group, in the kernel's memory. */
export class KernelChunk {
  /** Of the values that are not null. */
  private count = 0;
  /** Where they end, once they are PLAIN. */
  private end = VALUES;
  private readonly width: number;

  constructor(
    private readonly kernel: ParquetKernel,
    private readonly column: ColumnWriter,
    private readonly rows: number,
    private readonly codec: Compression,
  ) {
    this.width = storedBytes(column.type);
  }

  encode(): Chunk {
    const { wasm } = this.kernel;
    const isText = this.width === 0;
    this.load();
    const nulls = this.rows - this.count;
    if (this.count === 0) return { pages: this.pages(0), nulls, bounds: undefined };
    const bounds = isText ? undefined : this.boundNumbers();
    if (this.width < this.column.width) wasm.narrowDecimals(this.count);
    if (this.width === 16) wasm.swapDecimals(this.count);
    const found = this.width === 1 ? 0 : wasm.buildDictionary(this.count, this.width);
    const entries = found > 0 && this.dictionaryPays(found) ? found : 0;
    return {
      dictionary: entries > 0 ? encodePage(this.codec, 'dictionary', entries, [this.dictionary()]) : undefined,
      pages: this.pages(entries),
      nulls,
      bounds: isText ? this.boundText(found > 0 ? this.dictionary() : this.plain()) : bounds,
    };
  }

  private load(): void {
    const { column, rows } = this;
    const { wasm, memory } = this.kernel;
    const markedRows = column.nulls.size;
    column.nulls.moveTo(memory, NULLS);
    this.count = rows - wasm.countNulls(0, markedRows);
    if (this.count < rows) memory.fill(0, NULLS + markedRows, NULLS + rows);
    // Text starts far enough up to leave room for its lengths.
    const start = column.width === 0 ? VALUES + 4 * this.count + SLACK : VALUES;
    const end = start + column.values.size;
    column.values.moveTo(memory, start);
    column.lengths.moveTo(memory, NUMBERS);
    if (this.count < rows) wasm.dropNulls(rows, column.width);
    this.end = column.width === 0 ? wasm.interleaveText(this.count, start, end) : VALUES + this.count * this.width;
    if (this.end === 0) throw wrongLengths(column.name);
  }

  private plain(): Buffer {
    return this.kernel.memory.subarray(VALUES, this.end);
  }

  private dictionary(): Buffer {
    return this.kernel.memory.subarray(DICTIONARY, this.kernel.memory.readInt32LE(DICTIONARY_END));
  }

  private boundNumbers(): Chunk['bounds'] {
    const { name, type, width } = this.column;
    const slotAt = (start: number): Buffer => this.kernel.memory.subarray(start, start + width);
    this.kernel.wasm.boundNumbers(this.count, width, scalarType(type) === 'double');
    for (const start of [BOUNDS, BOUNDS + 16]) checkSlot(name, type, slotAt(start));
    return numberBounds(type, slotAt(BOUNDS), slotAt(BOUNDS + 16));
  }

  private boundText({ byteOffset, length }: Buffer): Chunk['bounds'] {
    const { wasm, memory } = this.kernel;
    const textAt = (at: number): Buffer => memory.subarray(at + 4, at + 4 + memory.readInt32LE(at));
    wasm.boundText(byteOffset, byteOffset + length);
    return textBounds(textAt(memory.readInt32LE(BOUNDS)), textAt(memory.readInt32LE(BOUNDS + 16)));
  }

  /** Judged by how well the start of each compresses. */
  private dictionaryPays(entries: number): boolean {
    if (entries * SURE_REPEATS <= this.count) return true;
    const estimate = (bytes: Buffer): number =>
      compress(this.codec, [bytes.subarray(0, BLOCK_BYTES)]).length * Math.max(bytes.length / BLOCK_BYTES, 1);
    const indices = this.kernel.memory.subarray(PACKED, this.kernel.wasm.packIndices(0, this.count, entries));
    return estimate(this.dictionary()) + estimate(indices) + HEADER_BYTES < estimate(this.plain());
  }

  /** Of places in a dictionary of so many entries, or with none, of the values themselves. */
  private pages(entries: number): EncodedPage[] {
    const { rows, width } = this;
    const { wasm, memory } = this.kernel;
    const size = entries > 0 ? 2 * this.count : this.end - VALUES;
    const pageRows = Math.ceil(rows / Math.max(Math.ceil(size / PAGE_BYTES), 1));
    const pages: EncodedPage[] = [];
    for (let row = 0, first = 0, start = VALUES; row < rows; row += pageRows) {
      const length = Math.min(pageRows, rows - row);
      const count = length - (this.count < rows ? wasm.countNulls(row, row + length) : 0);
      const parts = isNullable(this.column.type)
        ? [memory.subarray(LEVELS, wasm.packLevels(row, length, count < length))]
        : [];
      if (entries > 0) parts.push(memory.subarray(PACKED, wasm.packIndices(first, count, entries)));
      else if (width === 1) parts.push(memory.subarray(PACKED, wasm.packFlags(first, count)));
      else {
        const end = width === 0 ? wasm.skipText(start, count) : start + count * width;
        parts.push(memory.subarray(start, end));
        start = end;
      }
      pages.push(encodePage(this.codec, entries > 0 ? 'indices' : 'plain', length, parts));
      first += count;
    }
    return pages;
  }
}
