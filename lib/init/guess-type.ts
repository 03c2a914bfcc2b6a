import type { FormatName } from '../formats/registry';
import type { ColumnType } from '../schema/columns';
import { shown } from '../schema/reject';
import type { ColumnProfile } from './column-profile';
import type { Conventions } from './conventions';
import { snakeCase } from './names';
import { isMoneyName } from './number-evidence';

export interface TypeGuess {
  readonly type: ColumnType;
  /** Why, where the user may not expect it. */
  readonly note?: string | undefined;
}

/** Digits under such a name are a label. The next file may have one that starts with 0, and 1.10 is not 1.1. */
const LABEL_NAME = /(^|_)(zip|zip_?code|post(al)?_?code|plz|(tele)?phone(_number)?|fax|isbn(1[03])?|ean|upc|gtin|ssn)$/;
/** So many values for each that does not fit make it worth a word. */
const VALUES_PER_MISFIT = 3;

const text = (note?: string): TypeGuess => ({ type: 'string', note });

/** JSON that puts digits in quotes means them as text, unless they are money, which it keeps from a double that way. */
export function mayBeNumber({ header, isAllStrings, numbers }: ColumnProfile, format: FormatName): boolean {
  const name = snakeCase(header);
  if (LABEL_NAME.test(name) || (/(^|_)version$/.test(name) && numbers.point.marked !== undefined)) return false;
  return !(format === 'json' && isAllStrings) || isMoneyName(name);
}

function asTime({ times }: ColumnProfile, { order }: Conventions): TypeGuess {
  const { ordered, doubtful, shortYear, finer } = times;
  if (doubtful !== undefined && (order === undefined || order.why !== undefined)) {
    return text(
      `the year of ${shown(doubtful)} is not clear. --set date-order=mdy or dmy reads it as one of 1973 to 2072`,
    );
  }
  if (ordered !== undefined && order === undefined) {
    return text(`${shown(ordered)} could have its day or its month first. For dates, add --set date-order=mdy or dmy`);
  }
  if (ordered !== undefined && !times.orders.includes(order!.value)) {
    return text(`${shown(ordered)} is not in the order ${order!.value}, and a table has one date-order`);
  }
  const notes = [
    shortYear && `years of two digits, as in ${shown(shortYear)}, are 1973 to 2072`,
    finer && `${shown(finer)} is cut to milliseconds. To keep every digit, declare a string`,
    times.hasDigits && 'digits, read as a time because of the name',
  ];
  return { type: times.hasClock ? 'timestamp' : 'date', note: notes.filter(Boolean).join('; ') || undefined };
}

function asNumber({ header, numbers, times }: ColumnProfile, { mark }: Conventions): TypeGuess {
  const evidence = numbers[mark?.value ?? 'point'];
  if (!evidence.holds) {
    return text(`${shown(evidence.firstMisfit!)} is no number where decimal-mark=${mark?.value ?? 'point'}`);
  }
  if (mark === undefined && evidence.marked !== undefined) {
    return text(
      `${shown(evidence.marked)} could have decimals or thousands. For numbers, add --set decimal-mark=point or comma`,
    );
  }
  const type = evidence.typeFor(snakeCase(header));
  if (type === undefined) return text('no type of number holds all its digits');
  const isNamedDate = /(^|_)(date|datetime|timestamp)$/.test(snakeCase(header));
  return {
    type,
    note: isNamedDate ? `${shown(times.firstMisfit ?? '')} is not surely a time, so it stays a number` : undefined,
  };
}

/** Text, with the value that kept it from being anything else if there are only a few such. */
function asText({ header, values, times, numbers, booleans }: ColumnProfile): TypeGuess {
  const kinds = {
    dates: times,
    numbers: numbers.point.misfits <= numbers.comma.misfits ? numbers.point : numbers.comma,
    booleans,
  };
  for (const [kind, { isOpen, fits, misfits, firstMisfit }] of Object.entries(kinds)) {
    if (!isOpen || fits === 0 || misfits === 0 || values < misfits * VALUES_PER_MISFIT) continue;
    return text(`${kind}, but for ${shown(firstMisfit!)}${misfits > 1 ? ` and ${misfits - 1} more` : ''}`);
  }
  const { firstMisfit = '' } = kinds.numbers;
  return text(
    isMoneyName(snakeCase(header)) && /\d/.test(firstMisfit)
      ? `${shown(firstMisfit)} is not a plain number`
      : undefined,
  );
}

/** The type that takes every value that was seen, as it was meant. Whether it allows null is left to the caller. */
export function guessType(column: ColumnProfile, format: FormatName, conventions: Conventions): TypeGuess {
  const { numbers } = column;
  if (column.hasNested) return { type: 'json' };
  if (column.values === 0) return text('no value was seen');
  if (column.booleans.holds) return { type: 'boolean' };
  if (column.times.holds) return asTime(column, conventions);
  if (!mayBeNumber(column, format)) return text();
  return numbers.point.holds || numbers.comma.holds ? asNumber(column, conventions) : asText(column);
}
