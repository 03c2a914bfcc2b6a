import { BATCH, hashKey, KeyTable } from '../../../engine/entries/key-table';
import { isText, scalarType } from '../../../schema/columns';
import { copyBytes, WIDE_BYTES } from '../blocks/cells';
import { Output } from '../blocks/packing';
import { finerOwnerOf, type Table } from '../table';
import type { BlockColumn, BlockReader } from './block-reader';
import { ChangeRanks } from './change-ranks';
import { doubleOf, OrderKey } from './order-key';

/** Of the top bits of a key's hash, by which a pass takes its share of the keys. */
export const HASH_RANGE = 2 ** 20;

/** What is known of a key's latest row: the two words of its `latestBy`, its block, its number in the lane, and its digits below the millisecond. */
const [LOW, HIGH, BLOCK, ROW, FINE, WORDS] = [0, 1, 2, 3, 4, 5];
/** In `BLOCK`: its `latestBy` is null. */
const NO_ORDER = 1;

function withRoom(words: Int32Array, length: number): Int32Array {
  if (length <= words.length) return words;
  const larger = new Int32Array(2 * length);
  larger.set(words);
  return larger;
}

/** Finds the latest row of each key among a lane's blocks, and marks all the others. Rows are numbered as they come. */
export class LatestRows {
  private readonly keys = new KeyTable();
  private latest: Int32Array = new Int32Array(0);
  /** The bytes of a `latestBy` that has some. */
  private readonly orders = new Output();
  private outdated: Int32Array = new Int32Array(0);
  private readonly blocks: { readonly rank: number; readonly place: number }[] = [];
  private firstRow = 0;
  private from = 0;
  private to = 0;

  private readonly changes: ChangeRanks | undefined;
  private readonly keyColumns: readonly BlockColumn[];
  private readonly orderColumns: readonly BlockColumn[];
  private readonly order: BlockColumn | OrderKey | undefined;
  private readonly orderKind: 'text' | 'wide' | 'double' | 'whole';
  private readonly spelled = new Output();
  private readonly ends = new Int32Array(BATCH + 1);
  private readonly hashes = new Int32Array(BATCH);

  constructor(
    table: Table,
    private readonly reader: BlockReader,
  ) {
    const { key, latestBy, thenBy } = table;
    this.changes = table.takesChanges ? new ChangeRanks(table, reader) : undefined;
    this.keyColumns = key.map((column) => reader.columnOf(column));
    this.orderColumns = reader.order ? [reader.order, ...thenBy.map((column) => reader.columnOf(column))] : [];
    const timestamp = this.orderColumns.find(({ column }) => column === finerOwnerOf(table));
    this.order = thenBy.length > 0 ? new OrderKey(this.orderColumns, timestamp) : reader.order;
    const type = thenBy.length > 0 ? 'string' : (latestBy?.type ?? 'int');
    if (this.order?.isBytes) this.orderKind = isText(type) ? 'text' : 'wide';
    else this.orderKind = scalarType(type) === 'double' ? 'double' : 'whole';
  }

  get size(): number {
    return this.keys.size;
  }

  get usedBytes(): number {
    return this.keys.usedBytes + this.keys.size * (WORDS * 4 + (this.changes ? 8 : 0)) + this.orders.length;
  }

  startLane(): void {
    this.outdated.fill(0);
  }

  /** What earlier passes marked stays marked. */
  startPass(from: number, to: number): void {
    this.keys.clear();
    this.orders.length = 0;
    this.blocks.length = 0;
    this.firstRow = 0;
    this.from = from;
    this.to = to;
  }

  isOutdated(row: number): boolean {
    return ((this.outdated[row >>> 5]! >>> row) & 1) === 1;
  }

  /** Takes the reader's open block. `rank` is its file's place in the order of paths. */
  add(rank: number): void {
    const { reader } = this;
    for (const column of this.keyColumns) reader.decode(column);
    for (const column of this.orderColumns) reader.decode(column);
    if (reader.finer.index >= 0) reader.decode(reader.finer);
    if (this.order instanceof OrderKey) this.order.fill(reader.rows, (row) => this.finerAt(row));
    this.changes?.openBlock(this.keys.size);
    this.blocks.push({ rank, place: reader.place });
    this.outdated = withRoom(this.outdated, Math.ceil((this.firstRow + reader.rows) / 32));
    this.latest = withRoom(this.latest, (this.keys.size + reader.rows) * WORDS);
    for (let start = 0; start < reader.rows; start += BATCH) this.addRows(start, Math.min(BATCH, reader.rows - start));
    this.firstRow += reader.rows;
  }

  private addRows(start: number, count: number): void {
    const { keys, spelled, ends, hashes, from, to } = this;
    spelled.length = 0;
    for (let index = 0; index < count; index++) {
      for (const column of this.keyColumns) this.spell(column, start + index);
      ends[index + 1] = spelled.length;
      hashes[index] = hashKey(0, spelled.view, ends[index]!, spelled.length);
    }
    keys.touchHashes(hashes, count);
    for (let index = 0; index < count; index++) {
      const hash = hashes[index]!;
      if (hash >>> 12 < from || hash >>> 12 >= to) continue;
      const { size } = keys;
      const id = keys.internHashed(hash, 0, spelled.view, ends[index]!, ends[index + 1]!);
      if (keys.size > size) {
        keys.setNote(id, 0, size * WORDS);
        this.hold(size * WORDS, start + index);
      } else this.contest(keys.note(id, 0), start + index);
    }
  }

  /** Adds one value of a key, in a way that no two keys share. */
  private spell({ cells, isBytes, allowsNull }: BlockColumn, row: number): void {
    const { spelled } = this;
    const low = cells.words[2 * row]!;
    const high = cells.words[2 * row + 1]!;
    const at = spelled.advance(isBytes ? 4 + high : 8);
    spelled.view.setInt32(at, high, true);
    if (isBytes) copyBytes(cells.view, low, high, spelled.view, at + 4);
    else spelled.view.setInt32(at + 4, low, true);
    if (allowsNull) spelled.addWord(cells.nulls[row]!);
  }

  private hold(at: number, row: number): void {
    const { latest, order } = this;
    latest[at + ROW] = this.firstRow + row;
    latest[at + BLOCK] = ((this.blocks.length - 1) << 1) | (order ? order.cells.nulls[row]! : NO_ORDER);
    this.changes?.hold(at / WORDS, row);
    if (order === undefined) return;
    const low = order.cells.words[2 * row]!;
    const high = order.cells.words[2 * row + 1]!;
    latest[at + LOW] = order.isBytes ? this.orders.advance(high) : low;
    latest[at + HIGH] = high;
    latest[at + FINE] = this.finerAt(row);
    if (order.isBytes) copyBytes(order.cells.view, low, high, this.orders.view, latest[at + LOW]!);
  }

  private finerAt(row: number): number {
    const { index, cells } = this.reader.finer;
    return index < 0 ? 0 : cells.words[2 * row]!;
  }

  private contest(at: number, row: number): void {
    const block = this.blocks.at(-1)!;
    const other = this.blocks[this.latest[at + BLOCK]! >> 1]!;
    const byOrder = this.changes
      ? this.changes.compare(at / WORDS, row, this.compareOrder(at, row))
      : this.compareOrder(at, row);
    // Within one block, the row that comes now is the later.
    const isLater = (byOrder || block.rank - other.rank || block.place - other.place) >= 0;
    const loser = isLater ? this.latest[at + ROW]! : this.firstRow + row;
    this.outdated[loser >>> 5]! |= 1 << loser;
    if (isLater) this.hold(at, row);
  }

  /** Positive if the row's `latestBy` is greater than the one held. A null is less than any value. */
  private compareOrder(at: number, row: number): number {
    const { latest, order, orderKind } = this;
    if (order === undefined) return 0;
    const { words, nulls, view } = order.cells;
    const heldIsNull = latest[at + BLOCK]! & NO_ORDER;
    if ((heldIsNull | nulls[row]!) === 1) return heldIsNull - nulls[row]!;
    const [low, high, heldLow, heldHigh] = [
      words[2 * row]!,
      words[2 * row + 1]!,
      latest[at + LOW]!,
      latest[at + HIGH]!,
    ];
    if (orderKind === 'whole')
      return high - heldHigh || (low >>> 0) - (heldLow >>> 0) || this.finerAt(row) - latest[at + FINE]!;
    if (orderKind === 'double') return Math.sign(doubleOf(low, high) - doubleOf(heldLow, heldHigh)) || 0;
    const held = this.orders.view;
    if (orderKind === 'wide') return Number(wideAt(view, low) - wideAt(held, heldLow));
    for (let index = 0; index < Math.min(high, heldHigh); index++) {
      const difference = view.getUint8(low + index) - held.getUint8(heldLow + index);
      if (difference !== 0) return difference;
    }
    return high - heldHigh;
  }
}

const wideAt = (view: DataView, at: number): bigint =>
  (view.getBigInt64(at + WIDE_BYTES / 2, true) << 64n) | view.getBigUint64(at, true);
