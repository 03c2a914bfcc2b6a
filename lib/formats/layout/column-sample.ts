import { isNullMark, parseValue, type Value } from '../../schema/job-fields';
import { Reject } from '../../schema/reject';
import type { Settings } from '../../setting';
import type { ColumnName } from '../chosen-columns';
import { isMostly } from '../csv/dialect';
import type { Row } from '../csv/rows';
import type { ColumnChoice } from './column-choice';
import type { NamedColumn, NumberWords } from './columns';
import { type SourceSchema, wordsOf } from './source-schema';

/** What the setting calls a field: its header, if no other has the same, or else its place. */
export function columnName(cells: readonly string[], index: number): ColumnName {
  const cell = cells[index] ?? '';
  return cell !== '' && cells.indexOf(cell) === cells.lastIndexOf(cell) ? cell : index + 1;
}

/** What the search for a source's columns knows, besides the file's rows. */
export interface ColumnSearch {
  readonly schema: SourceSchema;
  readonly choice: ColumnChoice;
  readonly settings: Settings;
  /** Empty for JSON. */
  readonly delimiter: string;
}

/** A file's column names, with the first rows below them. */
export class ColumnSample {
  readonly indexes: readonly number[];

  constructor(
    readonly cells: readonly string[],
    readonly rows: readonly Pick<Row, 'fields'>[],
    readonly search: ColumnSearch,
  ) {
    this.indexes = [...cells.keys()];
  }

  /** Without blanks and nulls. */
  values(index: number): string[] {
    return this.rows.map(({ fields }) => fields[index] ?? '').filter((text) => text !== '' && !isNullMark(text));
  }

  /** In UTC unless told otherwise, so that no setting changes which column is taken. */
  parse(column: NamedColumn, text: string, timezone = 'UTC'): Value | Reject {
    return parseValue(column, text, this.search.delimiter, { ...this.search.settings, timezone });
  }

  isOfKind(column: NamedColumn, text: string): boolean {
    const value = this.parse(column, text);
    return !(value instanceof Reject) || value.needsSetting;
  }

  /** Whether the field has values, and most of them could be the column's. */
  fits(column: NamedColumn, index: number): boolean {
    return isMostly(this.values(index), (text) => this.isOfKind(column, text));
  }

  holds(index: number, pattern: RegExp): boolean {
    return isMostly(this.values(index), (text) => pattern.test(text));
  }

  nameOf(index: number): ColumnName {
    return columnName(this.cells, index);
  }
}

/* What a header, or failing that the values, tell of a column of numbers that is not known by its name. */

/** Matches a word that is any of these patterns, which have spaces between them. */
export const anyWord = (patterns: string): RegExp => new RegExp(`^(${patterns.replaceAll(' ', '|')})$`);

const COMMON_WORDS: NumberWords = {
  duration: anyWord(
    'ms msecs? millis(econds?)? secs? seconds? mins? minutes? hrs? hours? .*duration.* length dur elapsed runtime',
  ),
  id: anyWord('rank(ing|ed)? pos(ition)? place ordinal (u|uu|gu|user|row|event)?id pk idx index rn unnamed'),
  other: anyWord(
    '(iso)?years? yr quarter months? (iso)?weeks? days? hod doy [wmy]day weekday dow dayof.* date time timestamp at ' +
      'row(num|number|names?)? line seq x title name',
  ),
  count: anyWord('counts? cnt of'),
};
/** May be a row number or a count: only the place and the values tell. */
const NUMBER = anyWord('no nr number');

const isWordOf = (kind: keyof NumberWords, { numberWords }: NamedColumn, word: string): boolean =>
  COMMON_WORDS[kind].test(word) || numberWords?.[kind].test(word) === true;

export const isDuration = (cell: string, column: NamedColumn): boolean =>
  wordsOf(cell).some((word) => isWordOf('duration', column, word));

/** Fewer rows than this count up by one by chance. */
const MIN_NUMBERED_ROWS = 8;
/** Unix times start here. */
const TIME_LIKE = /^\d{9}/;

/** A duration, a rank, a part of a date, an id or a row number. */
function namesOtherNumber(cell: string, column: NamedColumn): boolean {
  const words = wordsOf(cell);
  const has = (kind: keyof NumberWords): boolean => words.some((word) => isWordOf(kind, column, word));
  // "Number of" counts something, and "hour of" does not.
  const isCounted = words.some(
    (word, index) => isWordOf('count', column, word) && (word !== 'of' || /^n/.test(words[index - 1] ?? '')),
  );
  const isTotal = words.at(-1) === 'total' && !words.includes('time');
  const isPerHour = isCounted && words.includes('per');
  return (
    words.length === 0 ||
    /^level_\d$/.test(cell) ||
    has('id') ||
    (has('duration') && !isPerHour) ||
    (has('other') && !isCounted && !isTotal)
  );
}

/** Whether the cell heads ids, ranks or row numbers that have nothing to do with the column. */
export function namesOtherId(cell: string, column: NamedColumn): boolean {
  const [words, own] = [wordsOf(cell), wordsOf(column.name)];
  const isId = words.length === 0 || words.some((word) => isWordOf('id', column, word));
  return isId && !namesOtherNumber(column.name, column) && !words.some((word) => own.includes(word));
}

function numbersRows(values: readonly string[], minRows = MIN_NUMBERED_ROWS): boolean {
  const step = Number(values[1]) - Number(values[0]);
  const isNext = (text: string, index: number): boolean => Number(text) === Number(values[0]) + index * step;
  return values.length >= minRows && Math.abs(step) === 1 && values.every(isNext);
}

/** Whether the field could be the row's count. A first field without a name is taken to number the rows. */
export function mayCount(sample: ColumnSample, column: NamedColumn, index: number): boolean {
  const cell = sample.cells[index]!;
  if ((cell !== '' || index === 0) && namesOtherNumber(cell, column)) return false;
  const values = sample.values(index);
  const isNumber = wordsOf(cell).some((word) => NUMBER.test(word));
  if (isNumber && (index === 0 || numbersRows(values, 2))) return false;
  return sample.fits(column, index) && !sample.holds(index, TIME_LIKE) && !numbersRows(values);
}

/* Files that have more than one column of times. */

const CLOCK = /^\d\d?:\d\d/;
/** A date with no time of day. Eight digits are one, and more are a Unix time. */
const DATE = /^(?!\d{9})[^:]*$/;

const HOUR_MS = 3_600_000;
/** No zone is further from UTC. */
const MAX_OFFSET_MS = 14 * HOUR_MS;

/** The field with the time of day for the dates in `position`, among `others`, or -1. */
export function clockFor(
  sample: ColumnSample,
  column: NamedColumn,
  position: number,
  others: readonly number[],
): number {
  if (!sample.holds(position, DATE)) return -1;
  const joins = (index: number): boolean =>
    isMostly(
      sample.rows.filter(({ fields }) => fields[position] && fields[index]),
      ({ fields }) => sample.isOfKind(column, `${fields[position]} ${fields[index]}`),
    );
  return others.find((index) => sample.holds(index, CLOCK) && joins(index)) ?? -1;
}

export const holdsClocks = (sample: ColumnSample, index: number): boolean => sample.holds(index, CLOCK);

/** A date alone is that day in any zone. */
export const hasClock = (sample: ColumnSample, index: number): boolean => sample.holds(index, /\d:\d\d/);

export const saysUtc = (cell = ''): boolean => wordsOf(cell).some((word) => word === 'utc' || word === 'gmt');

/** Whether `other` is the time `taken` again: rounded, cut to its date, or on some wall clock if `taken` is on none. */
export function isSameTime(sample: ColumnSample, column: NamedColumn, taken: string, other: string): boolean {
  const [takenMs, otherMs] = [taken, other].map((text) => sample.parse(column, text));
  if (typeof takenMs !== 'number' || typeof otherMs !== 'number') return true;
  const isZoned = sample.parse(column, taken, 'Etc/GMT+1') === takenMs;
  const slack = isZoned ? MAX_OFFSET_MS : 0;
  const span = DATE.test(other) ? 24 * HOUR_MS : 60_000;
  return takenMs >= otherMs - slack - (DATE.test(taken) ? 24 * HOUR_MS - 1 : 0) && takenMs < otherMs + span + slack;
}
