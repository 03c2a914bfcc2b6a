/** Whole numbers beyond 2^53 and decimals are `Digits`, so that no output format rounds them. */
export type Cell = string | number | boolean | Digits | null;

export class Digits {
  constructor(private readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

export const isNumber = (cell: Cell | undefined): boolean => typeof cell === 'number' || cell instanceof Digits;

export const wholeNumber = (digits: string): Cell =>
  Number.isSafeInteger(Number(digits)) ? Number(digits) : new Digits(digits);

export interface QueryResult {
  readonly columns: readonly string[];
  /** In batches, so that a large answer is never held whole. */
  readonly batches: AsyncIterable<Cell[][]> | Iterable<Cell[][]>;
}

/** Something that answers SQL over a lake's tables. */
export interface SqlEngine {
  query(sql: string): Promise<QueryResult>;
  close(): void;
}

export async function allRows({ batches }: QueryResult): Promise<Cell[][]> {
  const rows: Cell[][][] = [];
  for await (const batch of batches) rows.push(batch);
  return rows.flat();
}
