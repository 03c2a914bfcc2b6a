import type { CsvDialect } from '../../../formats/csv/dialect';
import type { Scanner } from '../../../formats/csv/read-rows';
import { afterLineEnd, isLineEnd } from '../../../formats/text/bytes';
import { trustsUtf8 } from '../../../formats/text/encoding';
import { isText } from '../../../schema/columns';
import * as layout from '../wasm/layout';
import { nameAt } from './field-picker';
import { FIRST_WINDOW_BYTES, roleOfColumn, setUpKernel } from './kernel-setup';
import type { RowMapper } from './row-mapper';

/** Where the last whole line within `size` bytes of `start` ends. That is `start` if there is none. */
function wholeLinesEnd(bytes: Buffer, start: number, end: number, size: number): number {
  if (end - start <= size) return end;
  let last = start + size - 2;
  while (last >= start && !isLineEnd(bytes[last]!)) last--;
  return last < start ? start : afterLineEnd(bytes, last);
}

/** Returns whether the kernel can read lines of this shape. */
function describeLines(mapper: RowMapper, { names, maxWidth, delimiter, hasHeader }: CsvDialect): boolean {
  const { table, batch, placement } = mapper.options;
  const uses = placement.picker.usesOf(names);
  const { restColumns } = placement;
  // The kernel makes no JSON of fields that are left over.
  const isUsual = uses.every(
    ({ columns, isPart }) => columns.length < 2 && columns.length >= restColumns.length && !isPart,
  );
  if (!isUsual || maxWidth > layout.MAX_FIELDS || delimiter >= '\x7f') return false;
  const roles = uses.map(({ columns: [column] }) => (column === undefined ? layout.UNWANTED : roleOfColumn(column)));
  const taken = new Set([...roles, ...restColumns.map(roleOfColumn)]);
  const lacking = table.stored.map((_, index) => roleOfColumn(index)).filter((role) => !taken.has(role));
  const surplus = new Array<number>(maxWidth - names.length).fill(layout.UNUSUAL);
  batch.words.set([...roles, ...surplus, ...lacking, 0], layout.ROLES >> 2);
  batch.set(layout.DELIMITER, delimiter.charCodeAt(0));
  batch.set(layout.LEAST_FIELDS, names.length);
  batch.set(layout.MOST_FIELDS, maxWidth);
  batch.bytes.fill(0, layout.NAMES, layout.NAMES + layout.NAMES_BYTES);
  for (const name of hasHeader ? [...names, ...placement.wanted.names].filter(Boolean) : []) {
    batch.kernel!.noteName(layout.WINDOW, layout.WINDOW + batch.bytes.write(name, layout.WINDOW, layout.WINDOW_BYTES));
  }
  return true;
}

/** Reads the lines in the window up to `end`, counts them, and returns where it stopped. */
function readWindow({ options: { batch, shaper, log } }: RowMapper, end: number): number {
  const first = batch.rows;
  const dates = batch.words[layout.STATED_DATES >> 2]!;
  let stop = batch.kernel!.readLines(layout.WINDOW, end);
  const shaped = shaper?.shapeFrom(first) ?? batch.rows;
  if (shaped < batch.rows) {
    // The general path knows a record's place and text, so it gets the line. Reading up to that again finds its start.
    const limit = batch.words[layout.ROW_LIMIT >> 2]!;
    batch.set(layout.ROWS, first);
    batch.set(layout.STATED_DATES, dates);
    batch.set(layout.ROW_LIMIT, shaped);
    stop = batch.kernel!.readLines(layout.WINDOW, end);
    batch.set(layout.ROW_LIMIT, limit);
  }
  const skipped = shaper?.countSkipped(first, shaped) ?? 0;
  log.skipped += skipped;
  log.accepted += shaped - first - skipped;
  return stop;
}

/** The fast path of delimited text. */
export function csvScanner(mapper: RowMapper, dialect: CsvDialect): Scanner | undefined {
  const { batch, router, placement } = mapper.options;
  const uses = placement.picker.usesOf(dialect.names);
  const isAllText = uses.every(({ columns }) =>
    columns.every((column) => isText(mapper.options.table.stored[column]!.type)),
  );
  const options = (dialect.hasDirectives ? layout.HAS_COMMENTS : 0) | (isAllText ? layout.ALL_TEXT : 0);
  const fill = setUpKernel(mapper, trustsUtf8(dialect.encoding), options);
  if (fill === undefined || !describeLines(mapper, dialect)) return undefined;
  const leftOver = [...uses.keys()].filter((place) => uses[place]!.columns.length === 0);
  const scan = (bytes: Buffer, start: number, end: number): number => {
    let at = start;
    for (let size = FIRST_WINDOW_BYTES; at < end; size = Math.min(2 * size, layout.WINDOW_BYTES)) {
      const stop = wholeLinesEnd(bytes, at, end, size);
      if (stop === at && size === layout.WINDOW_BYTES) break;
      if (batch.isFull) router.flush();
      fill(bytes, at, stop);
      at += readWindow(mapper, layout.WINDOW + stop - at) - layout.WINDOW;
      if (at < stop && !batch.isFull) break;
    }
    if (at > start) for (const place of leftOver.splice(0)) mapper.leave(nameAt(dialect.names, place));
    return at;
  };
  return { scan };
}
