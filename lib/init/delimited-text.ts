import { csvFields } from '../formats/csv/csv';
import { type CsvDialect, DELIMITERS, delimiterName, isMostly } from '../formats/csv/dialect';
import { countsUp } from '../formats/csv/header';
import { isFigure } from '../formats/csv/header-rules';
import { type InputFile, Refusal, silentLog } from '../formats/format';
import type { FieldRecord, Wanted } from '../formats/records';
import { shown } from '../schema/reject';
import type { Settings } from '../setting';
import { NULL_MARKER } from './column-profile';
import { snakeCase } from './names';
import { sampleFile } from './sample';

/* What `init` decides about delimited text before it looks at any value: the settings to write, and its doubts. */

/** A setting that the module gets, with its reason. */
export type SettledSetting = readonly [name: string, value: string, why: string];

const SAMPLE_BYTES = 256 * 1024;
const FIRST_ROWS = 100;
/** In a file with a greater share of short rows, they are the way it is written, and no damage. */
const MAX_SHORT_SHARE = 0.1;
/** A first line of so many words, alone in its row, is more like a sentence than like a name. */
const SENTENCE_WORDS = 7;
/** A column with so many rows for each value would likely repeat its first cell, if that were a value. */
const ROWS_PER_VALUE = 5;

/** A file's dialect, and the shape of its rows. */
export interface Shape {
  readonly file: InputFile;
  readonly dialect: CsvDialect;
  readonly firstRows: readonly (readonly string[])[];
  readonly hasManyShortRows: boolean;
}

export async function shapeOf(file: InputFile, head: Buffer, given: Settings, wanted: Wanted): Promise<Shape> {
  const format = csvFields(() => wanted);
  const settings = { ...given, 'short-rows': 'null' };
  const dialect = await format.detect(head, file, settings);
  const firstRows: string[][] = [];
  let [rows, shortRows] = [0, 0];
  const record = ({ names, fields }: FieldRecord): undefined => {
    if (rows++ < FIRST_ROWS) firstRows.push(fields.map((field) => field?.text ?? ''));
    if (fields.length < names.length) shortRows++;
  };
  const isSeekable = dialect.cuttable;
  await sampleFile(
    { format, file, dialect, settings, isSeekable, open: () => [{ record }, silentLog()] },
    SAMPLE_BYTES,
  );
  return { file, dialect, firstRows, hasManyShortRows: shortRows > Math.max(1, rows * MAX_SHORT_SHARE) };
}

export function* settingsFor(shapes: readonly Shape[]): Iterable<SettledSetting> {
  const split = shapes.map(({ dialect }) => dialect).filter(({ names }) => names.length > 1);
  const [delimiter, other] = new Set(split.map((dialect) => delimiterName(dialect.delimiter)));
  if (split.some(({ hasHeader }) => !hasHeader) && other === undefined && Object.hasOwn(DELIMITERS, delimiter!)) {
    yield ['delimiter', delimiter!, 'there is no header to tell it by'];
  }
  if (split.length > 0 && !shapes.some(({ hasManyShortRows }) => hasManyShortRows)) {
    yield ['short-rows', 'reject', 'a row that lacks a field may have its values in the wrong columns'];
  }
}

/** Words that are common in headers, and rare in values. */
const COLUMN_WORD =
  /(^|_)(id|key|code|(first|last|sur|user)?name|title|label|type|kind|category|class|group|status|value|text|word|description|comment|note|address|city|state|country|region|language|e?mail|url|path|source|target|from|to|question|answer)s?(_|$)/;

/** How a text starts, and which kinds of character it has. */
const styleOf = (text: string): string =>
  [/^\p{Lu}/u, /^\p{Ll}/u, /\p{Ll}/u, /\d/, /[_@/]/].map((kind) => Number(kind.test(text))).join('');

/** Whether anything shows that the cell is a name, and no value like those below it. */
function standsOut(cell: string, below: readonly string[]): boolean {
  if (cell === '' || NULL_MARKER.test(cell) || below.includes(cell)) return false;
  const isFewValues = below.length > 0 && new Set(below).size * ROWS_PER_VALUE <= below.length;
  const hasOwnStyle = below.length > 0 && below.every((value) => styleOf(value) !== styleOf(cell));
  return isFewValues || hasOwnStyle || COLUMN_WORD.test(snakeCase(cell));
}

/** Whether the row has three or more whole numbers that rise by equal steps, as ages, sizes or percentiles do. */
function risesEvenly(row: readonly string[]): boolean {
  const figures = row.filter(isFigure).map(Number);
  const steps = new Set(figures.slice(1).map((figure, at) => figure - figures[at]!));
  return figures.length > 2 && figures.every(Number.isInteger) && steps.size === 1 && figures[1]! > figures[0]!;
}

const mayHaveHeader = ({ dialect, firstRows: [first, ...below] }: Shape): boolean =>
  !dialect.hasHeader && below.length > 0 && risesEvenly(first!) && !below.some(risesEvenly);

/** Why the row that was taken for the header may be a record. */
function headerDoubt(
  { dialect: { names, hasHeader, hasDirectives }, firstRows }: Shape,
  all: readonly Shape[],
): string | undefined {
  if (!hasHeader || hasDirectives) return undefined;
  if (countsUp(names) && names.filter(isFigure).length < 4) return 'it has numbers';
  if (names.length === 1 && names[0]!.split(' ').length >= SENTENCE_WORDS && !/[?:]$/.test(names[0]!)) {
    return 'it reads like a sentence';
  }
  const isAllWords = !firstRows.some((row) => row.some(isFigure));
  const recurs = names.some((name, place) => name !== '' && firstRows.some((row) => row[place] === name));
  if (isAllWords && recurs) return 'one of its cells is also a value below it';
  const isShared = all.filter(({ dialect }) => dialect.names.join() === names.join()).length > 1;
  const valuesAt = (place: number): string[] => firstRows.flatMap((row) => row[place] || []);
  const isSure = isShared || firstRows.length === 0 || names.some((name, place) => standsOut(name, valuesAt(place)));
  return isSure ? undefined : 'it looks like the rows below it';
}

/** `isHeaderStated` if the user has said whether there is one. */
export function* doubtsAbout(shapes: readonly Shape[], isHeaderStated: boolean): Iterable<string> {
  const doubtful = isHeaderStated ? undefined : shapes.find((shape) => headerDoubt(shape, shapes));
  if (doubtful) {
    const row = shown(doubtful.dialect.names.join(doubtful.dialect.delimiter));
    yield `in ${doubtful.file.path}, ${row} was taken for the header, but ${headerDoubt(doubtful, shapes)}. If it is a record, run init with --no-header.`;
  }
  const headed = isHeaderStated ? undefined : shapes.find(mayHaveHeader);
  if (headed) {
    const row = shown(headed.firstRows[0]!.join(headed.dialect.delimiter));
    yield `in ${headed.file.path}, ${row} was taken for a record, but its numbers rise by equal steps. If it is the header, run init with --header.`;
  }
  const warned = shapes.find(({ dialect }) => dialect.warnings?.length);
  if (warned) yield `${warned.file.path}: ${warned.dialect.warnings![0]}`;
  const [first, ...others] = shapes.filter(({ dialect }) => !dialect.hasHeader && !dialect.isEmpty);
  const other = others.find(({ dialect }) => dialect.names.length !== first!.dialect.names.length);
  if (first && other) {
    yield `the files have no header, and their widths differ: ${first.file.path} has ${first.dialect.names.length} fields, and ` +
      `${other.file.path} has ${other.dialect.names.length}. Columns are joined by place, so one may mix different ` +
      'things. Give each kind of file a table of its own with --include.';
  }
}

const TIME_OF_DAY = /\d:\d\d:\d\d/;
const DATE_WORDS =
  /\b(mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|[ap]m\b|utc|gmt|[a-z]{1,2}[sd]t\b|cet\b)[a-z]*|\(.*\)/gi;

/** A time and some words, with only spaces between them. Java and Python put a comma before the milliseconds. */
function isLogLine(line: string): boolean {
  const [start = ''] = line.replace(/(?<=:\d\d),(?=\d{3}\]? )/, '.').split(/[\t,;|"]/, 1);
  const words = start
    .replace(DATE_WORDS, ' ')
    .split(' ')
    .filter((word) => /\p{L}{2}/u.test(word));
  return TIME_OF_DAY.test(start) && words.length >= 2;
}

/** Refuses the lines of a log, which any delimiter would split at random. */
export function refuseLog(text: string, { delimiter, hasDirectives }: CsvDialect): void {
  const lines = text.trim().split(/[\r\n]+/, FIRST_ROWS);
  const isSpaced = delimiter === ' ' && !/\[[^\]]* /.test(lines[0]!);
  if (hasDirectives || isSpaced || !isLogLine(lines[0]!) || !isMostly(lines, isLogLine)) return;
  const kind = / (REST|WEBSITE|BATCH|S3)\.[A-Z_]+\.[A-Z_]+ /.test(lines[0]!) ? 'an S3 server access log' : 'a log';
  throw new Refusal(
    `it is not delimited text, but looks like ${kind}, in a format that a table cannot read. Parse its lines in a ` +
      'job of your own (defineJob), or give --format csv --no-header to read it as delimited text all the same.',
  );
}
