import { columnsSetting, type Settings } from '../../setting';
import { filledWidthOf } from '../csv/rows';
import { DELIMITERS, delimiterName, sampleLines } from '../csv/sample';
import { refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import type { TextDialect, TextHead } from '../text/text-file';
import { saysUtc } from './column-sample';
import type { Layout } from './columns';
import { quotesEverything, readList } from './list-layout';
import { describePlaces } from './place-columns';
import type { DeclaredSchema, LayoutGuess, SourceSchema } from './source-schema';
import { readTable } from './table-layout';

/** Enough to tell the layout, unless most of them are bad: then the whole head is heard. */
const SAMPLE_LINES = 100;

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

function describe({ layout, header, titles, cells }: LayoutGuess, { columns }: SourceSchema): string[] {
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

export function detectLayout(schema: SourceSchema, head: TextHead, settings: Settings): DelimitedDialect {
  refuseWebPage(head.sample);
  refuseOtherScripts(head.dialect.encoding, head.bytes, settings.encoding);
  const [first] = sampleLines(head, 1);
  const declared = /^"?sep=([^\w"])"?[\s,;|]*$/i.exec(first?.text ?? '')?.[1];
  const read = (maxLines: number): LayoutGuess => {
    const lines = sampleLines(head, maxLines).slice(declared ? 1 : 0);
    return (schema.columns.length === 1 ? readList : readTable)(schema, lines, declared, settings);
  };
  const quick = read(SAMPLE_LINES);
  const guess = quick.goodRows * 2 > quick.rows.length ? quick : read(Number.POSITIVE_INFINITY);
  const { layout, header, titles, rows, refusal, warnings, cells = [] } = guess;
  if (refusal) throw refusal;
  const skipped = [...(declared ? [first!] : []), ...titles, ...(header ? [header] : [])];
  const hasLineBreaks = [...skipped, ...rows].some(({ text }) => text.includes('\n'));
  return {
    ...head.dialect,
    ...layout,
    cuttable: head.dialect.cuttable && !hasLineBreaks,
    summary: [head.dialect.summary, ...describe(guess, schema)].join(', '),
    skippedOffsets: skipped.map(({ byteOffset }) => byteOffset),
    header: header && layout.delimiter !== '' ? header.fields.slice(0, filledWidthOf(header.fields)) : null,
    cells: cells.slice(0, filledWidthOf(cells)),
    warnings,
    keepsNeedlessQuotes: layout.delimiter === '' && !quotesEverything(rows),
  };
}

/* Values that are good under any settings, and that no header has. */
const UNIX_TIME = String.raw`1[0-8]\d{8}(?:\d{3})?`;
const DAY = String.raw`(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const ISO_TIME = String.raw`20\d\d-${DAY}(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?`;
const COUNT = String.raw`\d{1,15}`;
const CELL = '(?:[A-Za-z_ ]+|"[A-Za-z_ ]+")';

/** A source has few headers. The bound is for one that does not. */
const MAX_DIALECTS = 100;

/**
 * A sample that is all such records, perhaps below a line of words, which is captured. There is no other way to read
 * it: tabs outrank all else, and any other delimiter leaves at most two fields, of which the second is no time or header.
 */
function usualHead(delimiter: string): RegExp {
  const others = delimiter === '\t' ? '' : ',;|'.replace(delimiter, '');
  const nameWithout = (marks: string): string => {
    const stops = String.raw`\0\r\n\t${others}${marks}`;
    return String.raw`[^\s"#\\${stops}][^${stops}]*(?:[${others}][^"#${stops}]*)?`;
  };
  const name = `(?:${nameWithout(delimiter)}|"${nameWithout(String.raw`"\\`)}")`;
  const line = (...fields: string[]): string => String.raw`(?:${fields.join(`[${delimiter}]`)}(?:[\r\n]+|$))`;
  const record = line(name, `(?:${UNIX_TIME}|${ISO_TIME})`, COUNT);
  return new RegExp(`^(${line(CELL, CELL, CELL)})?(?:${record}{1,${SAMPLE_LINES}}$|${record}{${SAMPLE_LINES}})`);
}

const USUAL_HEADS = Object.values(DELIMITERS).map((delimiter) => ({ delimiter, pattern: usualHead(delimiter) }));

/** Whether the values had no say in it, beyond being good. */
const isPlain = ({ positions, cells, warnings = [] }: DelimitedDialect): boolean =>
  positions.every((position, column) => position === column) && warnings.length === 0 && !cells.some(saysUtc);

/**
 * `detectLayout`, which costs more than all else in a tiny file, with a memory. Flawless logs of a name, a time and
 * a count have one dialect if they have one encoding, delimiter and header, so only the first of them is examined.
 */
export class UsualHeads {
  private readonly dialects = new Map<string, DelimitedDialect>();
  private readonly isLog: boolean;

  constructor(private readonly schema: DeclaredSchema) {
    this.isLog = schema.columns.map(({ kind, parse }) => (parse ? '' : kind)).join() === 'text,time,count';
  }

  detect(head: TextHead, settings: Settings, source: string): DelimitedDialect {
    const schema = { ...this.schema, source };
    const isOpen = (settings.delimiter ?? 'auto') === 'auto' && columnsSetting(settings, source).value === '';
    const mayBeUsual = this.isLog && isOpen && head.isWhole && head.dialect.encoding === 'utf-8';
    for (const { delimiter, pattern } of mayBeUsual ? USUAL_HEADS : []) {
      const match = pattern.exec(head.sample);
      if (match) return this.recall(schema, head, settings, delimiter, match[1]);
    }
    return detectLayout(schema, head, settings);
  }

  private recall(
    schema: SourceSchema,
    head: TextHead,
    settings: Settings,
    delimiter: string,
    header = '',
  ): DelimitedDialect {
    const key = head.dialect.summary + delimiter + header;
    const known = this.dialects.get(key);
    if (known) return known;
    const dialect = detectLayout(schema, head, settings);
    const isAsItSeems = dialect.delimiter === delimiter && (dialect.header === null) === (header === '');
    if (isAsItSeems && isPlain(dialect) && this.dialects.size < MAX_DIALECTS) this.dialects.set(key, dialect);
    return dialect;
  }
}
