import type { Settings } from '../../setting';
import { Refusal } from '../format';
import { isLineEnd } from '../text/bytes';
import { decodeLossy, refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import { savedLength, type TextDialect, type TextHead } from '../text/text-file';
import {
  directiveFields,
  type Escape,
  escapeShownBy,
  filledWidthOf,
  type Line,
  type Row,
  RowJoiner,
  type Syntax,
} from './rows';

/** Until the layout is known, a row with quoted line breaks may be this wide. */
const MAX_SAMPLE_WIDTH = 200;

/** The head's first lines that are not blank, without one that the end of the head cuts short. */
function sampleLines({ bytes, dialect, isWhole }: TextHead, maxLines: number): Line[] {
  const lines: Line[] = [];
  let byteOffset = dialect.bomBytes;
  for (let start = 0; start < bytes.length && lines.length < maxLines; ) {
    let end = start;
    while (end < bytes.length && !isLineEnd(bytes[end]!)) end++;
    if (end === bytes.length && !isWhole) break;
    if (end > start) lines.push({ text: decodeLossy(dialect.encoding, bytes, start, end), byteOffset });
    byteOffset += savedLength(dialect, bytes, start, Math.min(end + 1, bytes.length));
    start = end + 1;
  }
  return lines;
}

/** Splits and joins the lines into rows, and leaves out the blank ones. */
function sampleRows(lines: readonly Line[], syntax: Syntax): Row[] {
  const rows: Row[] = [];
  const joiner = new RowJoiner(syntax, MAX_SAMPLE_WIDTH, (row) => rows.push(row));
  for (const { text, byteOffset } of lines) joiner.add(text, byteOffset);
  joiner.release();
  return rows.filter((row) => filledWidthOf(row.fields) > 0);
}

/** The escape of all the rows that show one. */
function escapeOf(rows: readonly Row[], delimiter: string): Escape | undefined {
  const shown = new Set(rows.flatMap(({ text }) => escapeShownBy(text, delimiter) ?? []));
  return shown.size === 1 ? [...shown][0] : undefined;
}

/** The most frequent of the numbers. In a tie, the smallest. */
export function commonest(numbers: readonly number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort(([a, aCount], [b, bCount]) => bCount - aCount || a - b)[0]?.[0];
}

export const isMostly = <T>(items: readonly T[], test: (item: T) => boolean): boolean =>
  items.filter(test).length * 2 > items.length;

export const usualWidth = (rows: readonly Row[]): number | undefined =>
  commonest(rows.map(({ fields }) => fields.length));

export const isComment = ({ text }: Line): boolean => text.startsWith('#');

/** How many of the first lines are comments. */
export const countComments = (lines: readonly Line[]): number =>
  lines.every(isComment) ? lines.length : lines.findIndex((line) => !isComment(line));

export const DELIMITERS = {
  tab: '\t',
  comma: ',',
  semicolon: ';',
  pipe: '|',
  space: ' ',
  'control-A': '\x01',
} as const;

/** The first line that Excel reads as the name of the delimiter, such as `sep=;`. */
const SEP_LINE = /^"?sep=([^\w"])"?[\s,;|]*$/i;

export interface CsvDialect extends TextDialect, Syntax {
  readonly hasHeader: boolean;
  /** The file has nothing but blank lines and comments. */
  readonly isEmpty: boolean;
  /** The name of each field, or '' where it has none. */
  readonly names: readonly string[];
  /** The most fields that a row may have, with the blank ones that pad it. */
  readonly maxWidth: number;
  /** A `#Fields:` line gave the names, and so every line that starts with `#` is a comment. */
  readonly hasDirectives: boolean;
  /** Where the `sep=` line, the titles and the header start, in ascending order. */
  readonly skippedOffsets: readonly number[];
}

/** What is known of a file before any line is split. */
export interface Evidence {
  readonly lines: readonly Line[];
  /** The delimiter that the file's `sep=` line names. */
  readonly stated: string | undefined;
  /** The delimiter that the setting names. */
  readonly chosen: string | undefined;
  /** The names in the file's `#Fields:` line: see `DialectRules.obeysDirectives`. */
  readonly declaredNames: readonly string[] | undefined;
  occurs(delimiter: string): boolean;
}

/** A file's first lines, split by one delimiter. */
export interface SplitSample extends Evidence {
  readonly delimiter: string;
  /** Every row that is not blank: titles, header and records. */
  readonly all: readonly Row[];
}

/** How a file would be read with one delimiter. */
export interface Candidate extends Pick<CsvDialect, 'delimiter' | 'names' | 'maxWidth'> {
  readonly header?: Row | undefined;
  readonly titles: readonly Row[];
  /** The rows that are neither header nor title. */
  readonly rows: readonly Row[];
  /** How many of `rows` hold valid values. Absent if the types of the values are not known. */
  readonly goodRows?: number;
  /** Higher is better, and an earlier number outranks all later ones. */
  readonly score: readonly number[];
  /** No later delimiter could do better, so none is tried. */
  readonly isCertain?: boolean;
  readonly warnings?: readonly string[];
  /** Thrown if this candidate wins. */
  readonly refusal?: Refusal | undefined;
}

/** What a caller knows of its files. A table knows the names in a header, and a job also the types of the values. */
export interface DialectRules<C extends Candidate> {
  /** How many lines are examined, after the leading comments. If most of them are bad, the whole head is. */
  readonly sampleLines: number;
  /** A `#Fields:` line among the leading comments settles names and delimiter. Otherwise it is a row like any other. */
  readonly obeysDirectives?: boolean;
  /** The delimiters to try, unless the file names one. Of candidates with equal scores, the first wins. */
  delimiters(evidence: Evidence): readonly string[];
  /** Undefined rules the delimiter out. At least one must be left. */
  evaluate(sample: SplitSample): C | undefined;
  /** A delimiter to try only if most rows are bad with all the others. */
  readonly lastResort?: { readonly delimiter: string; beats(candidate: C, best: C): boolean };
}

export const delimiterName = (delimiter: string): string =>
  Object.entries(DELIMITERS).find(([, known]) => known === delimiter)?.[0] ?? JSON.stringify(delimiter);

const byScore = ({ score: a }: Candidate, { score: b }: Candidate): number =>
  a.map((points, index) => b[index]! - points).find((difference) => difference !== 0) ?? 0;

const isMostlyBad = ({ goodRows, rows }: Candidate): boolean => goodRows !== undefined && goodRows * 2 <= rows.length;

/** The delimiter that the file itself names, if it does. */
function ownDelimiter({ lines, stated, declaredNames, occurs }: Evidence): string | undefined {
  // A file of directives may have no record in its head, and CloudFront's records have tabs.
  if (declaredNames) return lines.length === 0 || occurs('\t') ? '\t' : ' ';
  return stated !== undefined && occurs(stated) ? stated : undefined;
}

function bestCandidate<C extends Candidate>(evidence: Evidence, rules: DialectRules<C>): C {
  const evaluate = (delimiter: string): C | undefined =>
    rules.evaluate({ ...evidence, delimiter, all: sampleRows(evidence.lines, { delimiter }) });
  const own = ownDelimiter(evidence);
  const candidates: C[] = [];
  for (const delimiter of own === undefined ? rules.delimiters(evidence) : [own]) {
    const candidate = evaluate(delimiter);
    if (candidate?.isCertain) return candidate;
    if (candidate) candidates.push(candidate);
  }
  const [best, next] = candidates.sort(byScore) as [C, C?];
  if (next && best.goodRows && byScore(best, next) === 0) {
    const [one, other] = [delimiterName(best.delimiter), delimiterName(next.delimiter)];
    throw new Refusal(
      `it could be ${one}-separated or ${other}-separated. Set delimiter=${one} or delimiter=${other}.`,
    );
  }
  if (next && best.goodRows === undefined && !best.header && !next.header && byScore(best, next) === 0) {
    const [one, other] = [delimiterName(best.delimiter), delimiterName(next.delimiter)];
    const warning =
      `it has no header, and was read as ${one}-separated, but could be ${other}-separated. ` +
      `Set delimiter=${one} or delimiter=${other}.`;
    if (best.names.length > 1 && next.names.length > 1) return { ...best, warnings: [warning] };
  }
  const { lastResort } = rules;
  const last = lastResort && own === undefined && isMostlyBad(best) ? evaluate(lastResort.delimiter) : undefined;
  return last && lastResort?.beats(last, best) ? last : best;
}

function describe({ delimiter, header, titles }: Candidate, hasDirectives: boolean): string {
  if (delimiter === '') return 'one value a line';
  const names = hasDirectives ? '#Fields line' : header ? 'header' : 'no header';
  return `${delimiterName(delimiter)}-separated, ${names}${titles.length > 0 ? ', title rows' : ''}`;
}

/** Decides a file's dialect from its head. Returns the winning candidate too, for what the rules have added to it. */
export function detectDialect<C extends Candidate>(
  head: TextHead,
  settings: Settings,
  rules: DialectRules<C>,
): { dialect: CsvDialect; best: C } {
  refuseWebPage(head.sample);
  refuseOtherScripts(head.dialect.encoding, head.bytes, settings.encoding);
  const top = sampleLines(head, head.sample.startsWith('#') ? Number.POSITIVE_INFINITY : rules.sampleLines);
  const comments = top.slice(0, countComments(top));
  const stated = SEP_LINE.exec(top[0]?.text ?? '')?.[1];
  const chosen = DELIMITERS[settings.delimiter as keyof typeof DELIMITERS];
  const directives = rules.obeysDirectives ? comments.map(({ text }) => directiveFields(text)) : [];
  const declaredNames = directives.findLast(Boolean);
  const hasDirectives = declaredNames !== undefined;
  const preamble = hasDirectives ? comments : top.slice(0, stated ? 1 : 0);
  const bestIn = (sample: readonly Line[]): C => {
    const lines = sample.slice(preamble.length).filter((line) => !hasDirectives || !isComment(line));
    const occurs = (delimiter: string): boolean => lines.some(({ text }) => text.includes(delimiter));
    return bestCandidate({ lines, stated, chosen, declaredNames, occurs }, rules);
  };
  const quick = bestIn(top.slice(0, comments.length + rules.sampleLines));
  // A sample of one column may be nothing but titles.
  const mayBeTitles = quick.goodRows === undefined && quick.names.length === 1 && top.length >= rules.sampleLines;
  const thorough = isMostlyBad(quick) || mayBeTitles ? bestIn(sampleLines(head, Number.POSITIVE_INFINITY)) : quick;
  const best =
    mayBeTitles && !(thorough.header && thorough.titles.length > 0 && thorough.names.length > 1) ? quick : thorough;
  const { delimiter, names, maxWidth, header, titles, rows, refusal } = best;
  if (refusal) throw refusal;
  const skipped = [...preamble, ...titles, ...(header ? [header] : [])];
  const hasHeader = hasDirectives || header !== undefined;
  const dialect = {
    ...head.dialect,
    // A shard that starts after a quoted line break cannot tell that it is inside quotes.
    cuttable: head.dialect.cuttable && ![...skipped, ...rows].some(({ text }) => text.includes('\n')),
    summary: `${head.dialect.summary}, ${describe(best, hasDirectives)}`,
    warnings: best.warnings ?? [],
    delimiter,
    quoteEscape: escapeOf(rows, delimiter),
    hasHeader,
    isEmpty: head.isWhole && !hasHeader && rows.length === 0,
    names,
    maxWidth,
    hasDirectives,
    skippedOffsets: skipped.map(({ byteOffset }) => byteOffset).sort((a, b) => a - b),
  };
  return { dialect, best };
}
