import { isFigure } from '../formats/csv/header-rules';
import type { FieldRecord } from '../formats/records';
import { shown } from '../schema/reject';
import type { TableProfile } from './column-profile';

/** Total, Account Total, Total for March, Summe. But not Total Recall. */
const TOTAL =
  /^(([\p{L}\d]+ ){0,2}(sub-?)?totals?|totals?( (for|of|all|g[eé]n[eé]ral)\b.*| ?[(:].*)|totale|totaal|sum|summe|(ins)?gesamt(summe)?|итого|всего|合計|合计|总计):?$/iu;
/** With more rows of one kind than this in a file, they are how the data is. */
const MAX_ODD_ROWS = 3;
/** And so are mostly blank rows, unless there are this many rows for each. */
const ROWS_PER_BLANK_ROW = 4;
/** Under the names there may be a row of further names, and one of units. */
const MAX_HEADER_ROWS = 2;
const MAX_WARNINGS = 5;

type Kind = 'total' | 'header' | 'blank';

const LOOKS: Readonly<Record<Kind, string>> = {
  total: 'looks like a total',
  header: 'looks like a second header',
  blank: 'unlike the others is mostly blank',
};

export interface OddRow {
  readonly path: string;
  readonly kind: Kind;
  readonly record: FieldRecord;
}

/**
 * Rows of a spreadsheet that may be no records: its totals, second headers and footnotes. They are held back until
 * their file ends. One that has words where the others have numbers or dates then has no say in the types.
 */
export class OddRows {
  private readonly found: OddRow[] = [];
  private held: OddRow[] = [];
  private counts: Record<Kind, number> = { total: 0, header: 0, blank: 0 };
  private rows = 0;
  /** The file's first row with a blank first cell. If it is also the last row, and all figures, it is likely a total. */
  private unlabelled: (OddRow & { readonly number: number }) | undefined;

  constructor(private readonly profile: TableProfile) {}

  /** Returns whether it holds the row back. */
  holds(record: FieldRecord, path: string): boolean {
    const kind = this.kindOf(record);
    this.rows++;
    const copy = (): FieldRecord => ({ names: record.names, fields: [...record.fields] });
    if (kind === undefined && !record.fields[0]?.text.trim())
      this.unlabelled ??= { path, kind: 'total', record: copy(), number: this.rows };
    if (kind === undefined || ++this.counts[kind] > MAX_ODD_ROWS) return false;
    this.held.push({ path, kind, record: copy() });
    return true;
  }

  private kindOf({ names, fields }: FieldRecord): Kind | undefined {
    const filled = fields.flatMap((field) => field?.text.trim() || []);
    if (TOTAL.test(filled[0] ?? '')) return 'total';
    const isAtTop = this.rows === this.counts.header && this.rows < MAX_HEADER_ROWS;
    if (isAtTop && !filled.some((text) => /^[^\p{L}]*\d/u.test(text))) return 'header';
    return filled.length * 2 < names.length ? 'blank' : undefined;
  }

  /** Gives the held rows to the profile. Calls `suspect` for each that the table may reject. */
  endFile(suspect: (record: FieldRecord) => void): void {
    const { profile, counts } = this;
    const isFew = (kind: Kind): boolean =>
      counts[kind] <= MAX_ODD_ROWS && (kind !== 'blank' || counts.blank * ROWS_PER_BLANK_ROW <= this.rows);
    // One figure under a word does not show which of the two is the odd one.
    const isKeptOut = this.held.map(
      ({ kind, record }) => isFew(kind) && this.rows > 2 && profile.clashesWith(record, kind === 'total'),
    );
    for (const [index, row] of this.held.entries()) {
      if (isKeptOut[index]) profile.records++;
      if (isKeptOut[index] || profile.add(row.record)) suspect(row.record);
      const isOdd = isKeptOut[index] || row.kind === 'total' || (row.kind === 'blank' && isFew('blank'));
      if (isOdd) this.found.push(row);
    }
    const last = this.rows > 2 && this.unlabelled?.number === this.rows ? this.unlabelled : undefined;
    if (last?.record.fields.every((field) => !field?.text.trim() || isFigure(field.text))) this.found.push(last);
    this.unlabelled = undefined;
    [this.held, this.counts, this.rows] = [[], { total: 0, header: 0, blank: 0 }, 0];
  }

  *warnings(isRejected: (record: FieldRecord) => boolean = () => false): Iterable<string> {
    for (const { path, kind, record } of this.found.slice(0, MAX_WARNINGS)) {
      const outcome = isRejected(record)
        ? 'It does not fit the columns, so it will be a reject.'
        : 'It fits the columns, so the table will take it: delete it from the file if it is no record.';
      yield `${path} has the row ${shown(record.fields.map((field) => field?.text).join())}, which ${LOOKS[kind]}. ${outcome}`;
    }
    if (this.found.length > MAX_WARNINGS) yield `there are ${this.found.length - MAX_WARNINGS} more such rows.`;
  }
}
