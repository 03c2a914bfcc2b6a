import type { Emitter } from '../../../engine/job';
import type { RecordLog } from '../../../formats/format';
import { FIRST_DAY, LAST_DAY, scalarType } from '../../../schema/columns';
import { DAY_MS, dayText, type TimeZone } from '../../../schema/time-zone';
import type { BlockWriter } from '../blocks/block-format';
import { type Cells, hashBytes, hashWords, holdsBytes, numberAt } from '../blocks/cells';
import { deleteTest } from '../blocks/deletes';
import type { Table } from '../table';
import { MAX_BLOCK_ROWS } from '../wasm/layout';
import type { RowBatch } from './row-batch';

export const REDUCER = 'table';

/** Few, so that a small table has few files. A large bucket is laned. A key's bucket and lane are stored format. */
const BUCKETS = 16;
const KEY_LANES = 8;
/** Rows without a key may go to any lane, so a partition's blocks move on to another after this many bytes. */
const LANE_RUN_BYTES = 256 * 1024;
const NO_DAY = FIRST_DAY - 1;

const bucketName = (bucket: number): string => String(bucket).padStart(2, '0');

/* Shared, since no caller waits between filling and using them. */
let groups = new Int32Array(0);
let order = new Int32Array(0);

export interface RouterOptions {
  readonly table: Table;
  readonly writer: BlockWriter;
  readonly emit: Emitter;
  readonly log: RecordLog;
  readonly zone: TimeZone;
  /** Of the file's head: the same for every shard, and after a rename. */
  readonly checksum: number;
  readonly startByte: number;
}

/** Sorts the rows of a batch into groups that share a partition and a lane, and emits each group as blocks. */
export class Router {
  /** How many of the emitted rows are not deletes. */
  upserts = 0;
  readonly isDelete: (row: number) => boolean;
  /** No row is shorter than a byte, so this stays below the start of the file's next shard. */
  private place: number;
  /** The group of each day, and the day of each group. */
  private readonly groupOfDay = new Map<number, number>();
  private readonly days: number[] = [];
  private readonly emittedBytes: number[] = [];

  constructor(
    private readonly batch: RowBatch,
    private readonly options: RouterOptions,
  ) {
    const { table } = options;
    this.place = options.startByte;
    const meetsConditions = deleteTest(table.deletedWhen, (column) => batch.columns[table.stored.indexOf(column)]!);
    this.isDelete = table.takesChanges
      ? (row) => batch.deleted!.words[2 * row] === 1 || meetsConditions(row)
      : meetsConditions;
  }

  flush(): void {
    const { batch } = this;
    const { rows } = batch;
    if (rows === 0) return;
    batch.fillPathColumns(0, rows);
    if (groups.length < rows) [groups, order] = [new Int32Array(batch.capacity), new Int32Array(batch.capacity)];
    batch.finer?.nulls.fill(0, 0, rows);
    const { skipped } = batch;
    this.upserts += rows - this.markDeletes(rows, skipped);
    // With a key, a skipped row goes on as a delete, since it may outdate a row that was kept.
    const dropped = batch.deleted ? undefined : skipped;
    const count = this.findGroups(rows, dropped);
    // A group beyond the last takes the dropped rows, and is not emitted.
    if (dropped) for (let row = 0; row < rows; row++) if (dropped[row] === 1) groups[row] = count;
    const ends = sortByGroup(rows, count + 1).subarray(0, count);
    let filled = 0;
    for (let group = 0, start = 0; group < ends.length; start = ends[group++]!) {
      filled += Number(start < ends[group]!);
      for (let at = start; at < ends[group]!; at += MAX_BLOCK_ROWS) {
        this.emitBlock(group, order.subarray(at, Math.min(at + MAX_BLOCK_ROWS, ends[group]!)));
      }
    }
    this.place += rows;
    batch.clear(filled);
  }

  /** Fills the column `$deleted`, and returns how many rows are deletes. */
  private markDeletes(rows: number, skipped: Uint8Array | undefined): number {
    if (this.batch.deleted === undefined) return 0;
    const { words, nulls } = this.batch.deleted;
    nulls.fill(0, 0, rows);
    let deletes = 0;
    for (let row = 0; row < rows; row++) {
      const flag = Number(skipped?.[row] === 1 || this.isDelete(row));
      words[2 * row] = flag;
      words[2 * row + 1] = 0;
      deletes += flag;
    }
    return deletes;
  }

  /** Fills `groups`, and returns how many there may be. */
  private findGroups(rows: number, dropped: Uint8Array | undefined): number {
    const { day, key } = this.options.table;
    const { batch } = this;
    if (day) return this.groupByDay(batch.cellsOf(day)!, scalarType(day.type) === 'date', rows, dropped);
    groups.fill(0, 0, rows);
    if (key.length === 0) return 1;
    this.warnOfBlankKeys(rows);
    for (const column of key) {
      const cells = batch.cellsOf(column);
      if (cells) addToHashes(cells, holdsBytes(column.type), rows);
    }
    for (let row = 0; row < rows; row++)
      groups[row] = (Math.imul(groups[row]!, 0xc2b2ae35) >>> 16) % (BUCKETS * KEY_LANES);
    return BUCKETS * KEY_LANES;
  }

  /** A blank in a string that allows no null is the text '', so records that lack their key would merge unnoticed. */
  private warnOfBlankKeys(rows: number): void {
    const { table, log } = this.options;
    const cells = table.key.map((column) => (column.type === 'string' ? this.batch.cellsOf(column) : undefined));
    if (cells.includes(undefined)) return;
    for (let row = 0; row < rows; row++) {
      let keyBytes = 0;
      for (const column of cells) keyBytes += column!.words[2 * row + 1]!;
      if (keyBytes > 0) continue;
      log.warnOnce(
        `some records have a blank key, and count as one row. To reject them, declare ${table.key[0]!.name} as 'string?'.`,
      );
      return;
    }
  }

  private groupByDay({ words, nulls }: Cells, isDate: boolean, rows: number, dropped: Uint8Array | undefined): number {
    const { zone } = this.options;
    const { isUtc } = zone;
    for (let row = 0, last = NO_DAY - 1, group = 0; row < rows; row++) {
      if (dropped?.[row] === 1) continue;
      let day = NO_DAY;
      if (nulls[row] === 0) {
        const value = numberAt(words, row);
        const local = isDate ? value : isUtc ? Math.floor(value / DAY_MS) : zone.day(value);
        // The last moment of 9999, which databases use for "never", is a day later in some zones.
        day = Math.min(Math.max(local | 0, FIRST_DAY), LAST_DAY);
      }
      if (day !== last) group = this.groupOfDay.get(day) ?? this.addDay(day);
      last = day;
      groups[row] = group;
    }
    return this.days.length;
  }

  private addDay(day: number): number {
    this.groupOfDay.set(day, this.days.length);
    return this.days.push(day) - 1;
  }

  private emitBlock(group: number, rows: Int32Array): void {
    const { table, writer, emit, checksum, startByte } = this.options;
    const block = writer.write(this.batch.encoder(rows), this.place + rows[0]!);
    const emitted = this.emittedBytes[group] ?? 0;
    this.emittedBytes[group] = emitted + block.length;
    const day = this.days[group];
    let partition = bucketName(checksum % BUCKETS);
    let lane = hashWords(checksum, startByte, 0) + Math.floor(emitted / LANE_RUN_BYTES);
    if (day !== undefined) partition = day === NO_DAY ? 'unknown' : dayText(day);
    else if (table.key.length > 0) [partition, lane] = [bucketName(group % BUCKETS), Math.floor(group / BUCKETS)];
    emit.append(emit.target(REDUCER, partition, lane), block, 0, block.length, rows.length);
  }
}

function addToHashes({ words, nulls, view }: Cells, isBytes: boolean, rows: number): void {
  for (let row = 0; row < rows; row++) {
    if (nulls[row] === 1) continue;
    const low = words[2 * row]!;
    const high = words[2 * row + 1]!;
    groups[row] = isBytes ? hashBytes(groups[row]!, view, low, high) : hashWords(groups[row]!, low, high);
  }
}

/** Fills `order` with the rows of each group in turn, as they came. Returns where each group ends in it. */
function sortByGroup(rows: number, count: number): Int32Array {
  const next = new Int32Array(count + 1);
  for (let row = 0; row < rows; row++) next[groups[row]! + 1]!++;
  for (let group = 1; group < count; group++) next[group]! += next[group - 1]!;
  for (let row = 0; row < rows; row++) order[next[groups[row]!]!++] = row;
  return next.subarray(0, count);
}
