import type { Line, Row } from '../csv/rows';
import { isMostly } from '../csv/sample';
import type { KnownExport, Reading } from './column-set';
import { HEADER_ROWS, isPlaceholder, isUsual } from './header';
import { hasRowNames, readUnder, type SplitHead } from './named-table';
import { adviceFor, bareTitles } from './unnamed-table';
import { usualWidth } from './widths';

/** The export that the rows are, after `lead` fields of row numbers, and the titles above them. */
function exportIn(
  rows: readonly Row[],
  lead: number,
  lines: readonly Line[],
  split: SplitHead,
): [KnownExport, Row[]] | undefined {
  for (const known of split.table.exports ?? []) {
    const isRow = (row: Row): boolean =>
      row.fields.length >= lead + known.cells.length && known.fits(row.fields.slice(lead)) && !isUsual(row, split);
    const top = rows.slice(0, HEADER_ROWS);
    const first = top.findIndex(isRow);
    if (first < 0 || !isMostly(rows.slice(first), isRow)) continue;
    // A header knows better.
    const isNamed = ({ fields }: Row): boolean =>
      split.table.names.countIn(fields) >= 2 || split.choice.isHeader(fields);
    if (!top.slice(0, first).some(isNamed)) return [known, bareTitles(top, lines, isRow)];
  }
  return undefined;
}

/** A known export, or the usual columns under the names that R or pandas made up. Either may have row numbers first. */
export function readKnownLayout(lines: readonly Line[], split: SplitHead): Reading | undefined {
  const { table, all, choice } = split;
  const header = all[0] && isPlaceholder(all[0]) && !isUsual(all[0], split) ? all[0] : undefined;
  const below = header ? all.slice(1) : all;
  const lead = header && (header.fields[0] === '' || hasRowNames(header, below)) ? [''] : [];
  const [known, titles = []] = exportIn(below, lead.length, lines, split) ?? [];
  if (!known && !header) return undefined;
  const rows = below.filter((row) => !titles.includes(row));
  const names = [...lead, ...(known?.cells ?? table.columns.map(({ name }) => name))];
  const cells = Array.from({ length: Math.max(usualWidth(rows) ?? 0, names.length) }, (_, index) => names[index] ?? '');
  const reading = readUnder(cells, rows, split);
  if (!known && (choice.isSet || reading.goodRows === 0)) return undefined;
  const { positions, clocks } = reading.layout;
  const isSettled = table.columns.every(({ unit }, column) => unit !== undefined || choice.has(column));
  const warning =
    `it has no names for its columns, and was read as ${known?.name ?? 'having them in the usual order'}. ` +
    `If that is right, ${adviceFor(positions, clocks, split)}; if not, give other places there.`;
  return { ...reading, header, titles, warnings: isSettled ? reading.warnings : [warning] };
}
