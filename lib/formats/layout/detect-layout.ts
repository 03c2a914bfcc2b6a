import { columnsSetting, type Settings } from '../../setting';
import {
  type Candidate,
  type CsvDialect,
  type DialectRules,
  detectDialect,
  type Evidence,
  isMostly,
  type SplitSample,
} from '../csv/dialect';
import { HEADER_ROWS } from '../csv/header-rules';
import { filledWidthOf } from '../csv/rows';
import type { TextHead } from '../text/text-file';
import { ColumnChoice } from './column-choice';
import { type ColumnSearch, saysUtc } from './column-sample';
import type { Layout } from './columns';
import type { LayoutGuess } from './header';
import { quotesEverything, readList } from './list-layout';
import { describePlaces } from './place-columns';
import { spacedCount } from './row-parser';
import type { DeclaredSchema, SourceSchema } from './source-schema';
import { readTable } from './table-layout';

/** Enough to tell the layout, unless most of them are bad. */
const SAMPLE_LINES = 100;

/** A space separates only where the setting or a header says so, since names are full of them. */
const USUAL_DELIMITERS = ['\t', ',', ';', '|'];

export interface DelimitedDialect extends CsvDialect, Layout {
  /** The header as it was written. Files that were joined repeat it. */
  readonly header: readonly string[] | null;
  /** Of a plain list: see `hasNeedlessQuotes`. */
  readonly keepsNeedlessQuotes: boolean;
}

type LayoutCandidate = LayoutGuess & Candidate;

const withoutBlankEnd = (cells: readonly string[] = []): string[] => cells.slice(0, filledWidthOf(cells));

function candidateOf(guess: LayoutGuess, score: readonly number[], isCertain: boolean): LayoutCandidate {
  const { delimiter, maxWidth } = guess.layout;
  return { ...guess, delimiter, maxWidth, names: withoutBlankEnd(guess.cells), score, isCertain };
}

/** For several columns, the delimiter that gives most good rows wins. The setting is only a preference. */
const tableRules = (search: Omit<ColumnSearch, 'delimiter'>): DialectRules<LayoutCandidate> => ({
  sampleLines: SAMPLE_LINES,
  delimiters({ stated, chosen, occurs }: Evidence): string[] {
    const present = [...USUAL_DELIMITERS, ...(chosen === ' ' ? [chosen] : [])].filter(occurs);
    return present.length > 0 ? present : [stated ?? chosen ?? search.schema.usualDelimiter];
  },
  evaluate(sample: SplitSample): LayoutCandidate {
    const { delimiter, chosen } = sample;
    const guess = readTable({ ...sample, ...search });
    const { header, titles, rows, goodRows, refusal } = guess;
    const isReadable = refusal === undefined && goodRows > 0;
    // Not trying the commas in the names of a flawless tab-separated file saves much of the cost of a tiny one.
    const isFlawless = isReadable && goodRows === rows.length && titles.length === 0;
    if (isFlawless && delimiter === '\t' && chosen === undefined) return candidateOf(guess, [], true);
    const wide = rows.filter(({ fields }) => fields.length >= search.schema.columns.length);
    const score = [
      Number(header !== undefined),
      Number(isReadable),
      Number(delimiter === chosen && goodRows > 0),
      // A tab is hardly ever part of a value, while names are full of commas.
      delimiter === '\t' && goodRows * 2 > rows.length ? Number.MAX_SAFE_INTEGER : goodRows,
      wide.length,
      // In names, a comma or a semicolon has a space after it.
      -wide.filter(({ text, fields }) => spacedCount(text, delimiter) >= fields.length - 1).length,
      Number(delimiter === search.schema.usualDelimiter),
    ];
    return candidateOf(guess, score, false);
  },
  lastResort: {
    delimiter: ' ',
    beats: ({ header, rows, layout, goodRows }, best) =>
      header !== undefined &&
      isMostly(rows, ({ fields }) => fields.length === layout.width) &&
      (goodRows > best.goodRows || (best.goodRows === 0 && !best.cells)),
  },
});

/** For one column, the first delimiter that plainly makes columns wins. Failing that, lines are not split. */
const listRules = (search: Omit<ColumnSearch, 'delimiter'>): DialectRules<LayoutCandidate> => ({
  sampleLines: SAMPLE_LINES,
  delimiters({ lines, stated, chosen }: Evidence): string[] {
    const isCommon = (one: string): boolean => isMostly(lines.slice(-HEADER_ROWS), ({ text }) => text.includes(one));
    const possible = [...(search.choice.isSet && chosen ? [chosen] : []), ...USUAL_DELIMITERS];
    return stated ? [stated] : [...possible.filter(isCommon), ''];
  },
  evaluate(sample: SplitSample): LayoutCandidate | undefined {
    const guess = readList({ ...sample, ...search });
    return guess && candidateOf(guess, [], true);
  },
});

function describeColumns({ layout, cells = [] }: LayoutGuess, { columns }: SourceSchema): string[] {
  const used = new Set([...layout.positions, ...layout.clocks].filter((index) => index >= 0));
  const extra = Math.max(layout.filledWidth, filledWidthOf(cells)) - used.size;
  const unused = extra > 0 ? [`${extra} unused ${extra === 1 ? 'column' : 'columns'}`] : [];
  return [...describePlaces(columns, layout, cells), ...unused];
}

/** Finds a file's dialect, and the field of each of the source's columns. */
export function detectLayout(schema: SourceSchema, head: TextHead, settings: Settings): DelimitedDialect {
  const choice = new ColumnChoice(schema, settings);
  const rules = (schema.columns.length === 1 ? listRules : tableRules)({ schema, choice, settings });
  const { dialect, best } = detectDialect(head, settings, rules);
  const isSplit = dialect.delimiter !== '';
  return {
    ...dialect,
    ...best.layout,
    ...(isSplit &&
      settings['short-rows'] === 'reject' && { minWidth: Math.max(best.layout.filledWidth, best.names.length) }),
    summary: [dialect.summary, ...(isSplit ? describeColumns(best, schema) : [])].join(', '),
    header: best.header && isSplit ? withoutBlankEnd(best.header.fields) : null,
    warnings: best.warnings,
    keepsNeedlessQuotes: !isSplit && !quotesEverything(best.rows),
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

const USUAL_HEADS = USUAL_DELIMITERS.map((delimiter) => ({ delimiter, pattern: usualHead(delimiter) }));

/** Whether the dialect would be the same for any other good values. */
const isPlain = ({ positions, names, warnings = [] }: DelimitedDialect): boolean =>
  positions.every((position, column) => position === column) && warnings.length === 0 && !names.some(saysUtc);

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
    const mayBeUsual =
      this.isLog && isOpen && settings['short-rows'] !== 'reject' && head.isWhole && head.dialect.encoding === 'utf-8';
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
