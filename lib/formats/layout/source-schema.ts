import { DELIMITERS } from '../csv/dialect';
import type { DelimitedColumns, NamedColumn } from './columns';

const lettersOf = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

/** "Play Count (total)" and `play_count` are one name. So are `Date#alice` and `date`. */
export const headerKey = (cell: string): string => lettersOf(cell.replace(/[([][^()[\]]*[)\]]$|(?<=\p{L})#\S+$/u, ''));

/** Whether two names differ at most in case, spaces and punctuation. */
export const isSameName = (a: string, b: string): boolean => lettersOf(a) === lettersOf(b) && lettersOf(a) !== '';

/** In lower case: `orderId` and "Order ID" are both order, id. */
export const wordsOf = (cell: string): string[] =>
  cell
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/\p{L}+/gu) ?? [];

/** Knows what a header may call the columns of one table. */
export class HeaderNames {
  private readonly keys: readonly (readonly string[])[];
  private readonly vagueKeys: readonly ReadonlySet<string>[];
  private readonly allKeys: ReadonlySet<string>;

  constructor(private readonly columns: readonly NamedColumn[]) {
    this.keys = columns.map(({ name, headers = [], vagueHeaders = [] }) => [
      ...new Set([name, ...headers, ...vagueHeaders].map(headerKey)),
    ]);
    this.vagueKeys = columns.map(({ vagueHeaders = [] }) => new Set(vagueHeaders.map(headerKey)));
    this.allKeys = new Set(this.keys.flat());
  }

  /** For each column, the fields that name it, best first. Its own name, spelled exactly, is best of all. */
  candidates(fields: readonly string[]): number[][] {
    const places = [...fields.keys()];
    const whole = fields.map(lettersOf);
    const short = fields.map(headerKey);
    return this.keys.map((keys, column) => [
      ...new Set([
        ...places.filter((index) => fields[index] === this.columns[column]!.name),
        ...keys.flatMap((key) => [whole, short].flatMap((cells) => places.filter((index) => cells[index] === key))),
      ]),
    ]);
  }

  /** How many columns these fields name, each by a field of its own. */
  countIn(fields: readonly string[]): number {
    const isKnown = (cell: string): boolean =>
      this.allKeys.has(headerKey(cell)) || (cell.endsWith(')') && this.allKeys.has(lettersOf(cell)));
    if (!fields.some(isKnown)) return 0;
    const candidates = this.candidates(fields).filter((indexes) => indexes.length > 0);
    return Math.min(candidates.length, new Set(candidates.flat().map((index) => lettersOf(fields[index]!))).size);
  }

  isVague(column: number, cell: string): boolean {
    return this.vagueKeys[column]!.has(headerKey(cell));
  }

  /** Whether it ends with a good name of the column, as "Home City", `event.sent_at` and `cities.0.name` do. */
  endsWithName(column: number, cell: string): boolean {
    const words = wordsOf(cell.replace(/\.0\.name$/, ''));
    const endings = words.map((_, index) => words.slice(index).join(''));
    return endings.some((key) => this.keys[column]!.includes(key) && !this.vagueKeys[column]!.has(key));
  }
}

/** The columns that a known program writes without a header. */
export interface KnownExport {
  /** "a Last.fm export" */
  readonly name: string;
  /** The header that it would have. */
  readonly cells: readonly string[];
  /** Is asked of rows that have at least as many fields as `cells`. */
  fits(fields: readonly string[]): boolean;
}

export interface LayoutOptions {
  /** The delimiter to expect where a file leaves it open. */
  readonly usual?: 'tab' | 'comma';
  readonly exports?: readonly KnownExport[];
  /** The headers of columns that are filled only in rows of another kind: see `Places.skipMarks`. */
  readonly skipMarks?: readonly string[];
  /** Whether these are the header and the times of a program that keeps them in UTC without saying so. */
  keepsUtc?(cells: readonly string[], times: readonly string[]): boolean;
}

/** A source's columns, as its job declares them. */
export interface DeclaredSchema extends LayoutOptions {
  readonly columns: readonly NamedColumn[];
  readonly names: HeaderNames;
  readonly usualDelimiter: string;
}

/** The same, with the source that is being read, whose setting `<source>.columns` may place the columns. */
export interface SourceSchema extends DeclaredSchema {
  readonly source: string;
}

export function schemaOf(declared: DelimitedColumns, options: LayoutOptions): DeclaredSchema {
  const columns = Object.entries(declared).map(([name, column]) => ({ ...column, name }));
  return { ...options, columns, names: new HeaderNames(columns), usualDelimiter: DELIMITERS[options.usual ?? 'tab'] };
}
