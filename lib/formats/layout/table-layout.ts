import type { Settings } from '../../setting';
import type { Line } from '../csv/rows';
import { DELIMITERS, delimiterName, NAMED_DELIMITERS, sampleRows } from '../csv/sample';
import { Refusal } from '../format';
import { ColumnChoice } from './column-choice';
import type { Reading, Table } from './column-set';
import { findHeader } from './header';
import { readKnownLayout } from './known-layout';
import { readWithHeader } from './named-table';
import { spacedCount } from './row-parser';
import { readWithoutHeader } from './unnamed-table';

function readWith(table: Table, lines: readonly Line[], delimiter: string, settings: Settings): Reading {
  const choice = new ColumnChoice(table, settings);
  const split = { table, all: sampleRows(lines, delimiter), delimiter, choice, settings };
  const known = readKnownLayout(lines, split);
  if (known) return known;
  const headerIndex = findHeader(split);
  return headerIndex < 0 ? readWithoutHeader(lines, split) : readWithHeader(headerIndex, split);
}

/** Higher is better, and an earlier number outranks all later ones. */
function merits({ layout, header, rows, goodRows, refusal }: Reading, table: Table, chosen?: string): number[] {
  const { delimiter } = layout;
  const wide = rows.filter(({ fields }) => fields.length >= table.columns.length);
  return [
    Number(header !== undefined),
    Number(refusal === undefined && goodRows > 0),
    Number(delimiter === chosen && goodRows > 0),
    // A tab is hardly ever part of a value, while names are full of commas.
    delimiter === '\t' && goodRows * 2 > rows.length ? Number.MAX_SAFE_INTEGER : goodRows,
    wide.length,
    // In names, a comma or a semicolon has a space after it.
    -wide.filter(({ text, fields }) => spacedCount(text, delimiter) >= fields.length - 1).length,
    Number(delimiter === table.usualDelimiter),
  ];
}

const compare = (a: readonly number[], b: readonly number[]): number =>
  a.map((merit, index) => b[index]! - merit).find((difference) => difference !== 0) ?? 0;

/** Spaces are heard only where no other delimiter gives a good row, and win only with a header that the rows fit. */
function readSpaced(table: Table, lines: readonly Line[], best: Reading, settings: Settings): Reading {
  if (best.goodRows * 2 > best.rows.length) return best;
  const spaced = readWith(table, lines, ' ', settings);
  const fitting = spaced.rows.filter(({ fields }) => fields.length === spaced.layout.width);
  const isTable = spaced.header !== undefined && fitting.length * 2 > spaced.rows.length;
  return isTable && (spaced.goodRows > best.goodRows || (best.goodRows === 0 && !best.cells)) ? spaced : best;
}

/** Tries each delimiter on a table of several columns, and keeps the one that makes most sense of it. */
export function readTable(
  table: Table,
  lines: readonly Line[],
  declared: string | undefined,
  settings: Settings,
): Reading {
  const chosen = NAMED_DELIMITERS[settings.delimiter ?? ''];
  const possible = Object.values(chosen === ' ' ? NAMED_DELIMITERS : DELIMITERS);
  const present = possible.filter((delimiter) => lines.some(({ text }) => text.includes(delimiter)));
  const delimiters = declared ? [declared] : present.length > 0 ? present : [chosen ?? table.usualDelimiter];
  const first = readWith(table, lines, delimiters[0]!, settings);
  // Commas in the names of a flawless tab-separated file need no hearing, which is much of the cost of a tiny file.
  const isFlawless = first.goodRows > 0 && first.goodRows === first.rows.length && first.titles.length === 0;
  if (isFlawless && delimiters[0] === '\t' && chosen === undefined && !first.refusal) return first;
  const [best, next] = [first, ...delimiters.slice(1).map((delimiter) => readWith(table, lines, delimiter, settings))]
    .map((reading) => ({ reading, merits: merits(reading, table, chosen) }))
    .sort((a, b) => compare(a.merits, b.merits));
  if (next && best!.reading.goodRows > 0 && compare(best!.merits, next.merits) === 0) {
    const [one, other] = [best!, next].map(({ reading }) => delimiterName(reading.layout.delimiter));
    throw new Refusal(
      `it could be ${one}-separated or ${other}-separated. Set delimiter=${one} or delimiter=${other}.`,
    );
  }
  return declared ? best!.reading : readSpaced(table, lines, best!.reading, settings);
}
