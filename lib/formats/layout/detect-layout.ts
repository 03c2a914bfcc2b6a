import type { Settings } from '../../setting';
import { delimiterName, sampleLines } from '../csv/sample';
import { refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import type { TextDialect, TextHead } from '../text/text-file';
import type { Reading, Table } from './column-set';
import { filledWidthOf, type Layout } from './columns';
import { describePlaces } from './columns/describe';
import { quotesEverything, readList } from './list-layout';
import { readTable } from './table-layout';

/** Enough to tell the layout, unless most of them are bad: then the whole head is heard. */
export const SAMPLE_LINES = 100;

export interface DelimitedDialect extends TextDialect, Layout {
  /** Where the `sep=` line, the titles and the header start, in ascending order. */
  readonly skippedOffsets: readonly number[];
  /** Files that were joined repeat it. */
  readonly header: readonly string[] | null;
  /** The header's name for each field of a row. */
  readonly cells: readonly string[];
  /** Of a plain list: see `hasNeedlessQuotes`. */
  readonly keepsNeedlessQuotes: boolean;
}

function describe({ layout, header, titles, cells }: Reading, { columns }: Table): string[] {
  if (layout.delimiter === '') return ['one value a line'];
  const used = new Set([...layout.positions, ...layout.clocks].filter((index) => index >= 0));
  const extra = Math.max(layout.filledWidth, filledWidthOf(cells ?? [])) - used.size;
  return [
    `${delimiterName(layout.delimiter) ?? JSON.stringify(layout.delimiter)}-separated`,
    header ? 'header' : 'no header',
    ...(titles.length > 0 ? ['title rows'] : []),
    ...describePlaces(columns, layout, cells),
    ...(extra > 0 ? [`${extra} unused ${extra === 1 ? 'column' : 'columns'}`] : []),
  ];
}

export function detectDialect(table: Table, head: TextHead, settings: Settings): DelimitedDialect {
  refuseWebPage(head.sample);
  refuseOtherScripts(head.dialect.encoding, head.bytes, settings.encoding);
  const [first] = sampleLines(head, 1);
  const declared = /^"?sep=([^\w"])"?[\s,;|]*$/i.exec(first?.text ?? '')?.[1];
  const read = (maxLines: number): Reading => {
    const lines = sampleLines(head, maxLines).slice(declared ? 1 : 0);
    return (table.columns.length === 1 ? readList : readTable)(table, lines, declared, settings);
  };
  const quick = read(SAMPLE_LINES);
  const reading = quick.goodRows * 2 > quick.rows.length ? quick : read(Number.POSITIVE_INFINITY);
  const { layout, header, titles, rows, refusal, warnings, cells = [] } = reading;
  if (refusal) throw refusal;
  const skipped = [...(declared ? [first!] : []), ...titles, ...(header ? [header] : [])];
  const hasLineBreaks = [...skipped, ...rows].some(({ text }) => text.includes('\n'));
  return {
    ...head.dialect,
    ...layout,
    cuttable: head.dialect.cuttable && !hasLineBreaks,
    summary: [head.dialect.summary, ...describe(reading, table)].join(', '),
    skippedOffsets: skipped.map(({ byteOffset }) => byteOffset),
    header: header && layout.delimiter !== '' ? header.fields.slice(0, filledWidthOf(header.fields)) : null,
    cells: cells.slice(0, filledWidthOf(cells)),
    warnings,
    keepsNeedlessQuotes: layout.delimiter === '' && !quotesEverything(rows),
  };
}
