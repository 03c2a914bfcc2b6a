import type { JsonDialect } from '../../../formats/json/detect-json';
import type { Shortcut } from '../../../formats/json/read-json';
import { trustsUtf8 } from '../../../formats/text/encoding';
import { isInElement } from '../table';
import * as layout from '../wasm/layout';
import { elementKey } from './explode';
import { type FieldPicker, nameAt } from './field-picker';
import { FIRST_WINDOW_BYTES, type FillWindow, roleOfColumn, setUpKernel } from './kernel-setup';
import type { RowBatch } from './row-batch';
import type { RowMapper } from './row-mapper';

/** The kernel has a bit for each. */
const MAX_OBJECTS = 64;

/** A key's role is the one that it has alone. The kernel gives up on a record in which two keys claim one column. */
function keyRoles(mapper: RowMapper): (object: number, key: string) => number {
  const pickers: FieldPicker[] = [mapper.options.placement.picker];
  const { listColumn } = mapper.options.placement;
  const keepsRest = mapper.options.placement.restColumns.length > 0;
  return (object: number, key: string): number => {
    const picker = pickers[object]!;
    const { columns, inner, isPart } = picker.usesOf([key])[0]!;
    if (columns.length > (inner ? 0 : 1) || key === '' || isPart) return layout.UNUSUAL;
    if (columns.length === 1) return columns[0] === listColumn ? layout.EXPLODED : roleOfColumn(columns[0]!);
    if (inner === undefined && keepsRest) return object === 0 ? layout.LEFT_OVER : layout.UNUSUAL;
    if (inner === undefined) return mapper.isNamed(picker.prefix + nameAt([key], 0)) ? layout.UNWANTED : layout.UNUSUAL;
    if (!pickers.includes(inner) && pickers.length < MAX_OBJECTS) pickers.push(inner);
    return pickers.includes(inner) ? layout.NESTED - pickers.indexOf(inner) : layout.UNUSUAL;
  };
}

/** Returns whether the kernel can explode the list. It cannot if a column needs both the record and the element. */
function describeElements({ options: { table, batch, placement } }: RowMapper, explode: string, role: number): boolean {
  batch.set(layout.ELEMENT_ROLE, role);
  batch.set(layout.ROW_CAPACITY, batch.capacity);
  for (const column of table.stored.keys()) {
    const sources = placement.sources[column]!;
    const inElement = sources.filter((source) => isInElement(explode, source)).length;
    if (inElement > 0 && inElement < sources.length) return false;
    batch.bytes[roleOfColumn(column) + layout.IN_ELEMENT] = Number(inElement > 0);
  }
  return placement.restColumns.length === 0 && (role > 0 || role <= layout.NESTED);
}

class KernelShortcut implements Shortcut {
  private readonly batch: RowBatch;
  /** The part of the caller's bytes that the window holds. */
  private windowStart = 0;
  private windowEnd = 0;
  private size = FIRST_WINDOW_BYTES;

  constructor(
    private readonly mapper: RowMapper,
    private readonly fill: FillWindow,
  ) {
    this.batch = mapper.options.batch;
  }

  begin(): void {
    this.windowEnd = 0;
    this.size = FIRST_WINDOW_BYTES;
  }

  scan(bytes: Buffer, start: number, end: number): number {
    const { batch } = this;
    if (batch.isFull) this.mapper.options.router.flush();
    if (start >= this.windowEnd) this.moveWindow(bytes, start, end);
    for (;;) {
      const found = batch.kernel!.readObject(layout.WINDOW + start - this.windowStart);
      if (found > 0) return found - layout.WINDOW + this.windowStart;
      const mayBeCut = this.windowEnd < end && this.windowEnd - start < layout.WINDOW_BYTES / 2;
      if (!mayBeCut) return -1;
      this.moveWindow(bytes, start, end);
    }
  }

  /** The caller may yet turn down an object that was scanned, so the kernel does not count its row. */
  record(): 'skipped' | undefined {
    const { batch } = this;
    const { shaper } = this.mapper.options;
    const { words, rows: first } = batch;
    const end = first + words[layout.OBJECT_ROWS >> 2]!;
    const filledEnd = words[layout.OBJECT_TEXT_END >> 2]!;
    const textEnd = shaper ? shaper.shape(first, end, filledEnd) : filledEnd;
    for (let row = first; row < end; row++) batch.keepRow(textEnd);
    return shaper && !shaper.anyStays(first, end) ? shaper.skipRecord() : undefined;
  }

  private moveWindow(bytes: Buffer, start: number, end: number): void {
    let stop = Math.min(end, start + this.size);
    // A character that is cut in two would make the window invalid UTF-8.
    for (let left = 3; left > 0 && stop < end && (bytes[stop]! & 0xc0) === 0x80; left--) stop--;
    this.fill(bytes, start, stop);
    this.windowStart = start;
    this.windowEnd = stop;
    this.size = Math.min(8 * this.size, layout.WINDOW_BYTES);
  }
}

/** The fast path of JSON. It converts the declared fields, and only checks the others. */
export function jsonShortcut(mapper: RowMapper, dialect: JsonDialect): Shortcut | undefined {
  const { batch, placement } = mapper.options;
  const isByName = placement.sources.flat().every((source) => typeof source !== 'number');
  const fill = setUpKernel(mapper, trustsUtf8(dialect.encoding), dialect.layout === 'lines' ? 0 : layout.SPANS_LINES);
  if (fill === undefined || !isByName) return undefined;
  batch.kernel!.forgetKeys();
  const roleOf = keyRoles(mapper);
  const { explode } = mapper.options.table.definition;
  batch.set(layout.ELEMENT_ROLE, 0);
  if (explode !== undefined && !describeElements(mapper, explode, roleOf(0, elementKey(explode)))) return undefined;
  // A key that is itself spelled like the element must not get the element's role.
  batch.workspace.host.roleOf = (object, key) =>
    explode !== undefined && key.includes('[]') ? layout.UNUSUAL : roleOf(object, key);
  return new KernelShortcut(mapper, fill);
}
