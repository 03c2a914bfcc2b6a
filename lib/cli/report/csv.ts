import type { Cell, QueryResult } from '../sql/engine';

/** A spreadsheet would run a text that starts with `=`, `+`, `-` or `@`, so such a text gets a leading `'`. */
export async function* spreadsheetCsv({ columns, batches }: QueryResult): AsyncIterable<Buffer> {
  const { stringify } = require('csv-stringify/sync') as typeof import('csv-stringify/sync');
  const unescaped = (cell: Cell | object): { value: string; escape_formulas: false } => ({
    value: String(cell),
    escape_formulas: false,
  });
  const options = {
    escape_formulas: true,
    quoted_match: /[\r\n;]/,
    cast: { number: unescaped, object: unescaped, boolean: unescaped },
  };
  yield Buffer.from(stringify([[...columns]], options));
  for await (const batch of batches) yield Buffer.from(stringify(batch, options));
}
