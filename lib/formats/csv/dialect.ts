import type { Settings } from '../../setting';
import { refuseOtherScripts } from '../text/encoding';
import { refuseWebPage } from '../text/file-kinds';
import type { TextDialect, TextHead } from '../text/text-file';
import { countComments, isComment, isFigure, namesFound, type Reading, readWith, type Wanted } from './header';
import { directiveFields, filledWidthOf, type Line } from './rows';
import { NAMED_DELIMITERS, sampleLines } from './sample';

const SAMPLE_LINES = 200;
/** Best first: a comma or a space is often part of a value, and the others seldom are. */
const CANDIDATES = { tab: '\t', 'control-A': '\x01', semicolon: ';', pipe: '|', comma: ',', space: ' ' };

export interface CsvDialect extends TextDialect {
  /** A space stands for any run of spaces. */
  readonly delimiter: string;
  readonly hasHeader: boolean;
  /** It has nothing but blank lines and comments. */
  readonly isEmpty: boolean;
  /** Empty where a field has none. */
  readonly names: readonly string[];
  /** A row may have blank fields after those of `names`, up to this many in all. */
  readonly width: number;
  /** It has a `#Fields:` line, and so every line that starts with `#` is a comment. */
  readonly hasDirectives: boolean;
  /** Where the `sep=` line, the titles and the header start, in ascending order. */
  readonly skippedOffsets: readonly number[];
}

/** Higher is better, and an earlier number outranks all later ones. */
function merits({ delimiter, names, rows, skipped, width }: Reading, wanted: Wanted | undefined): number[] {
  const isEven = rows.filter(({ fields }) => fields.length === width).length >= rows.length * 0.8;
  const fitsHeader =
    names !== undefined && names.length > 1 && (width > 1 || rows.length === 0) && Math.abs(names.length - width) <= 1;
  // Any text has spaces, so they need more to show for themselves.
  const isPlausible = delimiter !== ' ' || (isEven && rows.some(({ fields }) => fields.some(isFigure)));
  const splits = isPlausible && (fitsHeader || (isEven && width > 1 && names === undefined));
  const isProse =
    rows.length > 0 && rows.every(({ text, fields }) => text.split(`${delimiter} `).length === fields.length);
  return [
    wanted && names ? namesFound(names, wanted) : 0,
    Number(wanted !== undefined && (names?.length ?? width) >= wanted.width),
    Number(splits) - Number(!isPlausible),
    Number(delimiter !== ' '),
    Number(splits && isEven),
    Number(fitsHeader),
    -skipped.length,
    Number(!isProse || width === 1),
  ];
}

const compare = (a: readonly number[], b: readonly number[]): number =>
  a.map((merit, index) => b[index]! - merit).find((difference) => difference !== 0) ?? 0;

function bestReading(lines: Line[], chosen: string | undefined, declared?: string[], wanted?: Wanted): Reading {
  const occurs = (delimiter: string): boolean => lines.some(({ text }) => text.includes(delimiter));
  const delimiters = Object.values(CANDIDATES).filter((delimiter) => delimiter === ',' || occurs(delimiter));
  // A file of directives may have no record in its head, and CloudFront's records have tabs.
  if (declared) return readWith(lines, lines.length === 0 || occurs('\t') ? '\t' : ' ', declared);
  return (chosen !== undefined && occurs(chosen) ? [chosen] : delimiters)
    .map((delimiter) => readWith(lines, delimiter, undefined, wanted))
    .map((reading) => ({ reading, merits: merits(reading, wanted) }))
    .sort((a, b) => compare(a.merits, b.merits))[0]!.reading;
}

/** A name for each field that may hold a value. */
function namesOf({ names, rows, width }: Reading, wanted: Wanted | undefined): string[] {
  const usual = rows.filter(({ fields }) => fields.length === width);
  const filledWidth = Math.max(0, ...usual.map(({ fields }) => filledWidthOf(fields)));
  if (names === undefined) {
    const widths = rows.map(({ fields }) => fields.length);
    const common = [...new Set(widths)].filter(
      (one) => widths.filter((other) => other === one).length * 10 >= rows.length,
    );
    return new Array<string>(Math.max(width, ...common.filter((one) => one <= (wanted?.width ?? one)))).fill('');
  }
  // R leaves out the header's cell above the names of its rows.
  const isShifted =
    width === names.length + 1 && usual.filter(({ fields }) => fields.at(-1) !== '').length * 2 > rows.length;
  if (isShifted) return ['', ...names];
  return names.slice(0, Math.max(filledWidthOf(names), filledWidth, wanted?.width ?? 0));
}

/** With `wanted`, the header is the row that has most of its names. */
export function detectCsv(head: TextHead, settings: Settings, wanted?: Wanted): CsvDialect {
  refuseWebPage(head.sample);
  refuseOtherScripts(head.dialect.encoding, head.bytes, settings.encoding);
  const heard = sampleLines(head, head.sample.startsWith('#') ? Number.POSITIVE_INFINITY : SAMPLE_LINES);
  const comments = heard.slice(0, countComments(heard));
  const all = heard.slice(0, comments.length + SAMPLE_LINES);
  const stated = /^"?sep=([^\w"])"?[\s,;|]*$/i.exec(all[0]?.text ?? '')?.[1];
  const declared = comments.map(({ text }) => directiveFields(text)).findLast(Boolean);
  const lines = declared ? all.filter((line) => !isComment(line)) : all.slice(stated ? 1 : 0);
  const reading = bestReading(lines, stated ?? NAMED_DELIMITERS[settings.delimiter ?? ''], declared, wanted);
  const { delimiter, skipped, rows } = reading;
  const names = declared ?? namesOf(reading, wanted);
  const hasHeader = reading.names !== undefined;
  const word = Object.entries(CANDIDATES).find(([, known]) => known === delimiter)?.[0] ?? JSON.stringify(delimiter);
  const headerWords = declared ? '#Fields line' : hasHeader ? 'header' : 'no header';
  return {
    ...head.dialect,
    cuttable: head.dialect.cuttable && ![...skipped, ...rows].some(({ text }) => text.includes('\n')),
    summary: [
      head.dialect.summary,
      `${word}-separated`,
      headerWords,
      ...(skipped.length > 1 ? ['title rows'] : []),
    ].join(', '),
    delimiter,
    hasHeader,
    isEmpty: head.isWhole && !hasHeader && rows.length === 0,
    names,
    width: Math.max(names.length, reading.names?.length ?? 0, reading.width),
    hasDirectives: declared !== undefined,
    skippedOffsets: [...(stated ? [all[0]!] : []), ...(declared ? comments : skipped)].map(
      ({ byteOffset }) => byteOffset,
    ),
  };
}
