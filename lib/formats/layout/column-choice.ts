import { shown } from '../../schema/reject';
import { columnsSetting, type Settings } from '../../setting';
import { type ColumnName, chosenColumns, partsOf, spelledColumn } from '../chosen-columns';
import { Refusal } from '../format';
import type { NamedColumn } from './columns';
import { isSameName } from './source-schema';

export interface ChosenPlace {
  /** -1 for `none`. */
  readonly position: number;
  readonly clock: number;
}

/** How many of a file's names a message lists. */
const SHOWN_CELLS = 20;

export function shownCells(cells: readonly string[]): string {
  const names = cells.filter((cell) => cell !== '').map(shown);
  return [...names.slice(0, SHOWN_CELLS), ...(names.length > SHOWN_CELLS ? ['…'] : [])].join(', ');
}

/** The fields that a name or place means. A name that is spelled exactly outranks the others. */
function indexesOf(column: ColumnName, cells: readonly string[], width: number): number[] {
  if (typeof column === 'number') return column <= width ? [column - 1] : [];
  const exact = [...cells.keys()].filter((index) => cells[index] === column);
  return exact.length > 0 ? exact : [...cells.keys()].filter((index) => isSameName(cells[index]!, column));
}

/** What `<source>.columns` says of one table. */
export class ColumnChoice {
  readonly name: string;
  readonly isSet: boolean;
  private readonly value: string;
  /** By column. Undefined for one that the setting leaves open. */
  private readonly chosen: readonly (readonly ColumnName[] | undefined)[];
  private readonly columns: readonly NamedColumn[];

  constructor({ columns, source }: { columns: readonly NamedColumn[]; source: string }, settings: Settings) {
    this.columns = columns;
    ({ name: this.name, value: this.value } = columnsSetting(settings, source));
    const byField = this.value === '' ? undefined : chosenColumns(this.value);
    this.chosen = columns.map(({ name }) => byField?.get(name));
    this.isSet = this.chosen.some((columns) => columns !== undefined);
  }

  has(column: number): boolean {
    return this.chosen[column] !== undefined;
  }

  /** The headers that it names, in all its alternatives. */
  get headers(): string[] {
    const all = this.chosen.flatMap((columns = []) => columns.flatMap((column) => [column, ...partsOf(column)]));
    return all.filter((column): column is string => typeof column === 'string' && !/^[\d+\s]+$/.test(column));
  }

  /** Whether these fields have a header that it names, and all that it needs. */
  isHeader(fields: readonly string[]): boolean {
    const isNamed = this.isSet && this.headers.some((header) => indexesOf(header, fields, 0).length > 0);
    return isNamed && this.chosen.every((_, column) => this.find(column, fields, fields.length) !== undefined);
  }

  /** "set plays.columns=…", with what is set already. A column that is null is `none`. */
  advice(...pairs: readonly [field: string, column: ColumnName | null][]): string {
    const added = pairs.map(([field, column]) => `${field}:${column === null ? 'none' : spelledColumn(column)}`);
    return `set ${this.name}=${[...(this.isSet ? [this.value.replace(/[\s,]+$/, '')] : []), ...added].join(',')}`;
  }

  /** By column, for a file with these names, or with none. */
  placesIn(cells: readonly string[] | undefined, width: number): (ChosenPlace | undefined)[] | Refusal {
    const places: (ChosenPlace | undefined)[] = [];
    for (const [column, { name }] of this.columns.entries()) {
      const found = this.find(column, cells ?? [], width);
      const twice = found?.find((indexes) => indexes.length > 1);
      if (found && !twice) {
        places.push(this.has(column) ? { position: found[0]?.[0] ?? -1, clock: found[1]?.[0] ?? -1 } : undefined);
        continue;
      }
      const said = `${this.name} takes the ${name} from ${this.chosen[column]!.map(spelledColumn).join(' or ')}`;
      if (twice) {
        return new Refusal(
          `${said}, and columns ${twice.map((index) => index + 1).join(' and ')} have that name. Give its place.`,
        );
      }
      const has = cells
        ? `its columns are ${shownCells(cells)}`
        : `it has ${width} ${width === 1 ? 'column' : 'columns'}, and no header that was recognised`;
      return new Refusal(
        `${said}, and it has no such column: ${has}. Correct the setting, or add this file's column after a |.`,
      );
    }
    return places;
  }

  /** The fields of the first alternative that the file has: of its value, and perhaps of its time of day. */
  private find(column: number, cells: readonly string[], width: number): number[][] | undefined {
    const alternatives = this.chosen[column] ?? [];
    if (alternatives.length === 0) return [];
    const isTime = this.columns[column]!.kind === 'time';
    return alternatives
      .flatMap((name) => (isTime && partsOf(name).length === 2 ? [[name], partsOf(name)] : [[name]]))
      .map((parts) => parts.map((part) => indexesOf(part, cells, width)))
      .find((parts) => parts.every((indexes) => indexes.length > 0));
  }
}
