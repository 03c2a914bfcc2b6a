import { Refusal, Reject, shown } from '../format';
import type { Settings } from '../setting';
import { filledWidthOf, type Layout, type NamedColumn, parseValue } from './fields';
import type { Row } from './rows';
import { isMostly } from './sample';

/** A header is looked for among this many rows that are not blank. */
export const HEADER_ROWS = 30;

/** "Play Count (total)" and `play_count` are one name. */
const headerKey = (cell: string): string =>
  cell
    .toLowerCase()
    .replace(/[([][^()[\]]*[)\]]$/, '')
    .replace(/[^\p{L}\p{N}]/gu, '');

export const isSameHeader = (header: readonly string[], fields: readonly string[]): boolean =>
  header.every((cell, index) => cell.toLowerCase() === fields[index]?.toLowerCase());

/** Recognises the headers of one table. */
export class HeaderNames {
  private readonly keys: readonly (readonly string[])[];
  private readonly allKeys: ReadonlySet<string>;

  constructor(private readonly columns: readonly NamedColumn[]) {
    this.keys = columns.map(({ name, headers = [] }) => [name, ...headers].map(headerKey));
    this.allKeys = new Set(this.keys.flat());
  }

  /** For each column, the fields that name it, best first. */
  candidates(fields: readonly string[]): number[][] {
    const cells = fields.map(headerKey);
    return this.keys.map((keys) => keys.map((key) => cells.indexOf(key)).filter((index) => index >= 0));
  }

  /** The index of the header among the rows, or -1. One known name is enough where no record could be so wordy. */
  find(rows: readonly Row[]): number {
    const isTyped = this.columns.some(({ kind }) => kind !== 'text');
    const named = rows.slice(0, HEADER_ROWS).map(({ fields }) => {
      if (!fields.some((cell) => this.allKeys.has(headerKey(cell)))) return 0;
      const candidates = this.candidates(fields).filter((indexes) => indexes.length > 0);
      return Math.min(candidates.length, new Set(candidates.flat()).size);
    });
    const index = named.findIndex((count) => count >= 2);
    if (index >= 0 || !isTyped) return index;
    const first = rows.findIndex(({ fields }) => filledWidthOf(fields) >= this.columns.length);
    return named[first] === 1 && !/\d/.test(rows[first]!.text) ? first : -1;
  }

  /** `below` settles which is meant where a header has both a `date` and a `time`. */
  layout(header: Row, below: readonly Row[], delimiter: string, settings: Settings): Layout | Refusal {
    const { columns } = this;
    const positions: number[] = [];
    for (const [column, indexes] of this.candidates(header.fields).entries()) {
      const free = indexes.filter((index) => !positions.includes(index));
      const fits = (index: number): boolean =>
        isMostly(below, ({ fields }) => {
          return !(parseValue(columns[column]!, fields[index] ?? '', delimiter, settings) instanceof Reject);
        });
      positions.push((free.length > 1 ? free.find(fits) : undefined) ?? free[0] ?? -1);
    }
    const filledWidth = filledWidthOf(header.fields);
    if (filledWidth === columns.length) this.placeUnknown(positions, header.fields);
    const missing = columns.find(({ optional }, column) => positions[column]! < 0 && !optional);
    if (!missing) return { delimiter, positions, width: header.fields.length, filledWidth };
    return new Refusal(
      `its header at byte ${header.byteOffset}, ${shown(header.text)}, has no column for the ${missing.name}. ` +
        `Call one ${[missing.name, ...(missing.headers ?? [])].slice(0, 3).join(' or ')}.`,
    );
  }

  /** A column under an unknown name is still known if it is the only one left, or if all are in their usual places. */
  private placeUnknown(positions: number[], cells: readonly string[]): void {
    const left = [...positions.keys()].filter((index) => !positions.includes(index));
    const isUsual = positions.every((position, column) => position < 0 || position === column);
    if (!isUsual && left.length > 1) return;
    for (const [column, { kind }] of this.columns.entries()) {
      if (positions[column]! >= 0) continue;
      const index = left.shift()!;
      // These hold numbers that would pass for counts.
      const isOther = kind === 'count' && /(id|duration|length|year|rank|seconds|ms)$/.test(headerKey(cells[index]!));
      if (!isOther) positions[column] = index;
    }
  }
}
