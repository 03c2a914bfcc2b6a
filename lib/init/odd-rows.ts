import type { FieldRecord } from '../formats/records';
import { shown } from '../schema/reject';

const TOTAL = /^((grand |sub-?)?totals?|totale|sum|summe|gesamt|итого|合計|合计):?$/i;
/** With more such rows than this, they are how the data is. */
const MAX_ODD_ROWS = 3;
/** And so they are unless there are this many rows for each. */
const ROWS_PER_ODD_ROW = 4;

/** Rows of a spreadsheet that may be no records: its totals, units and footnotes. */
export class OddRows {
  private rows = 0;
  private readonly totals: string[] = [];
  private readonly blanks: string[] = [];

  add({ names, fields }: FieldRecord, path: string): void {
    this.rows++;
    const filled = fields.filter((field) => field?.text);
    const kind = TOTAL.test(filled[0]?.text ?? '') ? this.totals : filled.length * 2 < names.length && this.blanks;
    if (kind && kind.length <= MAX_ODD_ROWS)
      kind.push(`${path} has the row ${shown(fields.map((field) => field?.text).join())}`);
  }

  *warnings(): Iterable<string> {
    const remedy = 'A table takes every row, so delete it from the file if it is no record.';
    if (this.totals.length > 0) yield `${this.totals[0]}, which looks like a total. ${remedy}`;
    if (this.blanks.length > Math.min(MAX_ODD_ROWS, this.rows / ROWS_PER_ODD_ROW)) return;
    for (const row of this.blanks) yield `${row}, which unlike the others is mostly blank. ${remedy}`;
  }
}
