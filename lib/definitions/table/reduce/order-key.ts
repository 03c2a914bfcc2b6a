import { isText, scalarType } from '../../../schema/columns';
import { type Cells, newCells, WIDE_BYTES } from '../blocks/cells';
import { Output } from '../blocks/packing';
import { MAX_BLOCK_ROWS } from '../wasm/layout';
import type { BlockColumn } from './block-reader';

const SIGN = 1 << 31;

const eightBytes = new DataView(new ArrayBuffer(8));

/** NaN has no place in an order, so it comes before every number. */
export function doubleOf(low: number, high: number): number {
  eightBytes.setInt32(0, high);
  eightBytes.setInt32(4, low);
  return Number.isNaN(eightBytes.getFloat64(0)) ? Number.NEGATIVE_INFINITY : eightBytes.getFloat64(0);
}

/** Joins the columns of a `latestBy` list into one value for each row, whose bytes compare as the columns do in turn. */
export class OrderKey {
  readonly cells: Cells = newCells(MAX_BLOCK_ROWS);
  readonly isBytes = true;
  private readonly bytes = new Output();
  private readonly adders: readonly ((cells: Cells, row: number) => void)[];

  constructor(
    private readonly parts: readonly BlockColumn[],
    /** The timestamp among them that has digits below the millisecond. */
    private readonly timestamp: BlockColumn | undefined,
  ) {
    this.adders = parts.map(({ column: { type }, isBytes }) => {
      if (isBytes) return isText(type) ? this.addText : this.addWide;
      return scalarType(type) === 'double' ? this.addDouble : this.addWhole;
    });
  }

  /** For a block whose columns have been decoded. */
  fill(rows: number, finerAt: (row: number) => number): void {
    const { bytes, cells, parts } = this;
    bytes.length = 0;
    for (let row = 0; row < rows; row++) {
      const start = bytes.length;
      for (let index = 0; index < parts.length; index++) {
        const part = parts[index]!;
        const hasValue = part.cells.nulls[row] === 0;
        this.addByte(Number(hasValue));
        if (hasValue) this.adders[index]!(part.cells, row);
        if (hasValue && part === this.timestamp) this.addBigEndian(finerAt(row));
      }
      cells.words[2 * row] = start;
      cells.words[2 * row + 1] = bytes.length - start;
    }
    cells.view = bytes.view;
  }

  private addByte(byte: number): void {
    const at = this.bytes.advance(1);
    this.bytes.view.setUint8(at, byte);
  }

  private addBigEndian(word: number): void {
    const at = this.bytes.advance(4);
    this.bytes.view.setInt32(at, word);
  }

  private readonly addWhole = ({ words }: Cells, row: number): void => {
    this.addBigEndian(words[2 * row + 1]! ^ SIGN);
    this.addBigEndian(words[2 * row]!);
  };

  private readonly addDouble = ({ words }: Cells, row: number): void => {
    // Adding zero makes -0 equal to 0.
    eightBytes.setFloat64(0, doubleOf(words[2 * row]!, words[2 * row + 1]!) + 0);
    const flip = eightBytes.getInt32(0) >> 31;
    this.addBigEndian(eightBytes.getInt32(0) ^ (flip | SIGN));
    this.addBigEndian(eightBytes.getInt32(4) ^ flip);
  };

  private readonly addWide = ({ words, view }: Cells, row: number): void => {
    const top = WIDE_BYTES - 4;
    for (let at = top; at >= 0; at -= 4) {
      this.addBigEndian(view.getInt32(words[2 * row]! + at, true) ^ (at === top ? SIGN : 0));
    }
  };

  /** UTF-8 has no byte 0xff, so each byte can be raised by one, and 0 ends the text. */
  private readonly addText = ({ words, view }: Cells, row: number): void => {
    const start = words[2 * row]!;
    for (let at = start; at < start + words[2 * row + 1]!; at++) this.addByte(view.getUint8(at) + 1);
    this.addByte(0);
  };
}
