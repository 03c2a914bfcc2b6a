import type { FormatName } from '../formats/registry';
import type { ColumnType } from '../schema/columns';
import { shown } from '../schema/reject';
import { BRACKETS } from '../schema/units';
import type { ColumnProfile } from './column-profile';
import type { Conventions } from './conventions';
import type { Evidence } from './evidence';
import { snakeCase } from './names';
import { isMoneyName } from './number-evidence';

export interface TypeGuess {
  readonly type: ColumnType;
  readonly unit?: string | undefined;
  /** Why, where the user may not expect it. */
  readonly note?: string | undefined;
}

/** Digits under such a name are a label. The next file may have one that starts with 0, and 1.10 is not 1.1. */
const LABEL_NAME =
  /(^|_)(zip[459]?|zip_?code|post(al)?_?code|plz|(tele|cell)?phone(_number|_no)?|mobile_(number|no)|msisdn|fax|isbn(1[03])?|ean|upc|gtin|ssn)$/;
/** So are digits under such a name, if all are equally many and at least `ACCOUNT_DIGITS`. */
const ACCOUNT_NAME = /(^|_)(account|acct|routing|card)(_?(id|no|num|number))?$/;
const ACCOUNT_DIGITS = 11;
/** Under such a name, points and commas separate the parts of a version or a list. */
const PARTS_NAME = /(^|_)(version|ver|firmware|ip|ip_address|ids)$|^(release|revision|section)$/;

const text = (note?: string): TypeGuess => ({ type: 'string', note });

const butFor = (kind: string, { misfits, firstMisfit }: Evidence): string | undefined =>
  misfits > 0 ? `${kind}, but for ${shown(firstMisfit!)}${misfits > 1 ? ` and ${misfits - 1} more` : ''}` : undefined;

/** Whether the name says that the digits are no quantity. */
function isLabel({ header, numbers: { point, comma } }: ColumnProfile): boolean {
  const name = snakeCase(header);
  if (PARTS_NAME.test(name)) return (point.marked ?? comma.marked) !== undefined;
  return LABEL_NAME.test(name) || (ACCOUNT_NAME.test(name) && (point.width ?? 0) >= ACCOUNT_DIGITS && !point.marked);
}

/** JSON that puts digits in quotes means them as text, unless they are money, which it keeps from a double that way. */
export function mayBeNumber(column: ColumnProfile, format: FormatName): boolean {
  const { header, isAllStrings, numbers } = column;
  if (isLabel(column)) return false;
  const hasUnit = (numbers.point.unit ?? numbers.comma.unit) !== undefined;
  return !((format === 'json' || format === 'dynamodb') && isAllStrings) || hasUnit || isMoneyName(snakeCase(header));
}

/** Dates with a mistake among them do not win over numbers without one, and 10.11.12 may be a version. */
export const isTimes = ({ header, times, numbers }: ColumnProfile): boolean =>
  times.holds &&
  (times.holdsForAll || !numbers.point.holdsForAll) &&
  !(times.shortYear?.includes('.') && PARTS_NAME.test(snakeCase(header)));

function asTime({ times }: ColumnProfile, { order }: Conventions): TypeGuess {
  const { ordered, doubtful, shortYear, future, finer } = times;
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
    butFor('dates', times),
    shortYear && `years of two digits, as in ${shown(shortYear)}, are 1973 to 2072`,
    future && `${shown(future)} is read as a day in the future. If it is of the 1900s, declare a string`,
    finer && `${shown(finer)} is cut to milliseconds. To keep every digit, declare a string`,
    times.hasDigits && 'digits, read as a time because of the name',
  ];
  return { type: times.hasClock ? 'timestamp' : 'date', note: notes.filter(Boolean).join('; ') || undefined };
}

function asNumber({ header, numbers, times }: ColumnProfile, { mark }: Conventions): TypeGuess {
  const evidence = numbers[mark?.value ?? 'point'];
  // What the other mark reads in full has no typing mistake.
  if (!evidence.holds || (!evidence.holdsForAll && (numbers.point.holdsForAll || numbers.comma.holdsForAll))) {
    return text(`${shown(evidence.firstMisfit!)} is no number where decimal-mark=${mark?.value ?? 'point'}`);
  }
  if (evidence.doubtful !== undefined) return text(`${shown(evidence.doubtful)} looks more like a code than a number`);
  if (mark === undefined && evidence.marked !== undefined) {
    return text(
      `${shown(evidence.marked)} could have decimals or thousands. For numbers, add --set decimal-mark=point or comma`,
    );
  }
  const type = evidence.typeFor(snakeCase(header));
  if (type === undefined) return text('no type of number holds all its digits');
  const isNamedDate = /(^|_)(date|datetime|timestamp)$/.test(snakeCase(header));
  const { unit, withUnit, bare, marked, isSurelyNoList } = evidence;
  const notes = [
    butFor('numbers', evidence),
    isNamedDate && `${shown(times.firstMisfit ?? '')} is not surely a time, so it stays a number`,
    unit === BRACKETS && `brackets, as in ${shown(withUnit!)}, make an amount negative`,
    unit !== BRACKETS && unit && `unit ${unit}: ${shown(withUnit!)} is stored without it`,
    unit === '%' && bare && Number(bare) !== 0 && `${shown(bare)} has no %, and is stored as it is written`,
    mark?.mayBeList && marked && !isSurelyNoList && `if ${shown(marked)} is a list, declare a string`,
  ];
  return { type, unit, note: notes.filter(Boolean).join('; ') || undefined };
}

/** Text, with a value that kept it from being anything else if most values would fit. */
function asText({ header, times, numbers, booleans }: ColumnProfile): TypeGuess {
  const kinds = {
    numbers: numbers.point.fits >= numbers.comma.fits ? numbers.point : numbers.comma,
    dates: times,
    booleans,
  };
  const [kind, best] = Object.entries(kinds).sort(([, a], [, b]) => b.fits - a.fits)[0]!;
  if (best.misfits > 0 && best.fits >= best.misfits) return text(butFor(kind, best));
  const { firstMisfit: amount = '' } = kinds.numbers;
  const isAmount = isMoneyName(snakeCase(header)) && /\d/.test(amount);
  return text(isAmount ? `${shown(amount)} is not a plain number` : undefined);
}

/** The type that takes the values as they were meant, but for a few mistakes. Whether it allows null is left to the caller. */
export function guessType(column: ColumnProfile, format: FormatName, conventions: Conventions): TypeGuess {
  const { numbers } = column;
  if (column.hasNested) return { type: 'json' };
  if (column.values === 0) return text('no value was seen');
  if (column.booleans.holds) return { type: 'boolean', note: butFor('booleans', column.booleans) };
  if (isTimes(column)) return asTime(column, conventions);
  if (!numbers.point.holds && !numbers.comma.holds) return asText(column);
  if (mayBeNumber(column, format)) return asNumber(column, conventions);
  return text(isLabel(column) ? 'digits, kept as text because of the name' : undefined);
}
