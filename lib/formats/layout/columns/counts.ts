import type { ColumnSample } from '../column-sample';
import type { NamedColumn } from '../columns';
import { wordsOf } from './header-names';

/* What a header, or failing that the values, tell of a column of numbers that is not known by its name. */

const anyOf = (words: string): RegExp => new RegExp(`^(${words.replaceAll(' ', '|')})$`);

const DURATION = anyOf(
  'ms msecs? millis(econds?)? secs? seconds? mins? minutes? hrs? hours? .*duration.* length msplayed dur elapsed (play|run|listen)time',
);
/** These say what a number is, whatever else its name holds. */
const PLACE = anyOf(
  'rank(ing|ed)? (chart)?pos(ition)? place ordinal (mb|u|uu|gu|user|track|song|artist|album|row|play|event)?id pk idx index rn unnamed',
);
/** These do unless the name also says that it is a count, as `plays_per_day` and `track_count` do. */
const OTHER = anyOf(
  '(iso|release)?years? yr quarter months? (iso)?weeks? days? hod doy [wmy]day weekday dow dayof.* date time timestamp at row(num|number|names?)? ' +
    'line seq x (track|disc)(no|nr|num|number)? title name song album',
);
/** Of the row, or of plays: only the place and the values tell. */
const NUMBER = anyOf('no nr number');
const COUNTED = anyOf('counts? cnt plays playcount listens streams scrobbles of');

/** Fewer rows than this count up by one by chance. */
const MIN_NUMBERED_ROWS = 8;
/** Unix times start here. */
const TIME_LIKE = /^\d{9}/;

export const isDuration = (cell: string): boolean => wordsOf(cell).some((word) => DURATION.test(word));

/** A duration, a rank, a part of a date, an id or a row number. */
function namesOtherNumber(cell: string): boolean {
  const words = wordsOf(cell);
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  // "Number of" counts something, and "hour of" does not.
  const isCounted = words.some(
    (word, index) => COUNTED.test(word) && (word !== 'of' || /^n/.test(words[index - 1] ?? '')),
  );
  const isTotal = words.at(-1) === 'total' && !words.includes('time');
  const isPerHour = isCounted && words.includes('per');
  return (
    words.length === 0 ||
    /^level_\d$/.test(cell) ||
    has(PLACE) ||
    (has(DURATION) && !isPerHour) ||
    (has(OTHER) && !isCounted && !isTotal)
  );
}

/** Whether the cell heads ids, ranks or row numbers that have nothing to do with the column of this name. */
export function namesOtherId(cell: string, name: string): boolean {
  const [words, own] = [wordsOf(cell), wordsOf(name)];
  const isId = words.length === 0 || words.some((word) => PLACE.test(word));
  return isId && !namesOtherNumber(name) && !words.some((word) => own.includes(word));
}

export function numbersRows(values: readonly string[], minRows = MIN_NUMBERED_ROWS): boolean {
  const step = Number(values[1]) - Number(values[0]);
  const isNext = (text: string, index: number): boolean => Number(text) === Number(values[0]) + index * step;
  return values.length >= minRows && Math.abs(step) === 1 && values.every(isNext);
}

/** Whether nothing speaks against this field being the count of a row. Only a first one is nameless for a reason. */
export function mayCount(sample: ColumnSample, column: NamedColumn, index: number): boolean {
  const cell = sample.cells[index]!;
  if ((cell !== '' || index === 0) && namesOtherNumber(cell)) return false;
  const values = sample.values(index);
  const isNumber = wordsOf(cell).some((word) => NUMBER.test(word));
  if (isNumber && (index === 0 || numbersRows(values, 2))) return false;
  return sample.fits(column, index) && !sample.holds(index, TIME_LIKE) && !numbersRows(values);
}
