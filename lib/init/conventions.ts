import type { CsvDialect } from '../formats/csv/dialect';
import { shown } from '../schema/reject';
import type { Settings } from '../setting';
import type { ColumnProfile } from './column-profile';
import { isTimes } from './guess-type';
import { snakeCase } from './names';
import { type DecimalMark, isMoneyName, type NumberEvidence } from './number-evidence';
import type { Survey } from './survey';
import type { DateOrder } from './time-evidence';

/** A setting's value, and what it was guessed from, unless the user gave it. */
export interface Settled<Value> {
  readonly value: Value;
  readonly why?: string;
  /** For a decimal comma: the values that it was guessed from could all be lists. */
  readonly mayBeList?: boolean;
}

/** How the input writes numbers and dates. Undefined where it does not show. */
export interface Conventions {
  readonly mark: Settled<DecimalMark> | undefined;
  readonly order: Settled<DateOrder> | undefined;
}

export const hasDelimiter = ({ sampled }: Survey, delimiter: string): boolean =>
  sampled.some(({ dialect }) => (dialect as CsvDialect).delimiter === delimiter);

/** The value that the most columns need. The first wins a tie. */
function byVote<Value>(
  values: readonly Value[],
  columns: readonly ColumnProfile[],
  proofOf: (column: ColumnProfile, value: Value) => string | undefined,
): Settled<Value> | undefined {
  const proofs = values.map((value) => ({ value, texts: columns.flatMap((column) => proofOf(column, value) ?? []) }));
  const { value, texts } = proofs.sort((a, b) => b.texts.length - a.texts.length)[0]!;
  return texts.length > 0 ? { value, why: `from ${shown(texts[0]!)}` } : undefined;
}

/** A value that shows the mark: the column is numbers with it, and less so with the other. */
function proofOf({ numbers }: ColumnProfile, mark: DecimalMark): string | undefined {
  const [own, other] = [numbers[mark], numbers[mark === 'point' ? 'comma' : 'point']];
  return own.holds && (!other.holds || other.misfits > own.misfits) ? own.marked : undefined;
}

/** Currencies that are written with a decimal point, so that the comma of $1,250 groups thousands. */
const POINT_CURRENCIES = ['$', 'US$', '£', '¥', '₹'];

/** For when every marked value is like 1.250 or 1,250. */
function markByCustom(marked: readonly NumberEvidence[]): Settled<DecimalMark> | undefined {
  const isPointMoney = ({ unit }: NumberEvidence): boolean => POINT_CURRENCIES.includes(unit ?? '');
  const money = marked.find((evidence) => evidence.hasComma && isPointMoney(evidence));
  if (money) return { value: 'point', why: `as is the custom for amounts like ${shown(money.marked!)}` };
  const isOpen = marked.some((evidence) => evidence.hasComma || (evidence.isCurrency && !isPointMoney(evidence)));
  if (marked.length === 0 || isOpen) return undefined;
  return { value: 'point', why: `if the point in ${shown(marked[0]!.marked!)} marks thousands, change it to comma` };
}

function markOf(survey: Survey, columns: readonly ColumnProfile[]): Settled<DecimalMark> | undefined {
  const isSemicolon = hasDelimiter(survey, ';');
  const marked = columns.map(({ numbers }) => numbers.point).filter(({ holds, marked }) => holds && marked);
  // Unless semicolons separate the fields, "3,5" is as likely a list. It then decides nothing for another column.
  const mayBeList = ({ header, numbers }: ColumnProfile): boolean =>
    !isSemicolon && !numbers.comma.isSurelyNoList && !isMoneyName(snakeCase(header));
  const proving = columns.filter((column) => marked.length === 0 || !(proofOf(column, 'comma') && mayBeList(column)));
  const proven = byVote<DecimalMark>(isSemicolon ? ['comma', 'point'] : ['point', 'comma'], proving, proofOf);
  if (proven?.value === 'comma')
    return { ...proven, mayBeList: proving.filter((column) => proofOf(column, 'comma')).every(mayBeList) };
  return proven || isSemicolon ? proven : markByCustom(marked);
}

function orderOf(columns: readonly ColumnProfile[]): Settled<DateOrder> | undefined {
  const dated = columns.filter(
    (column) => isTimes(column) && column.times.ordered !== undefined && column.times.doubtful === undefined,
  );
  const proven = byVote<DateOrder>(['mdy', 'dmy'], dated, ({ times }, order) =>
    times.orders.join() === order ? times.ordered : undefined,
  );
  const dotted = dated.find(({ times }) => /^\d+\./.test(times.ordered!))?.times.ordered;
  return (
    proven ??
    (dotted ? { value: 'dmy', why: `as is the custom for dates with dots, like ${shown(dotted)}` } : undefined)
  );
}

/** `numeric` are the columns that may become numbers. */
export function conventionsOf(survey: Survey, numeric: readonly ColumnProfile[], given: Settings): Conventions {
  const { 'decimal-mark': mark, 'date-order': order } = given;
  return {
    mark: mark === 'point' || mark === 'comma' ? { value: mark } : markOf(survey, numeric),
    order: order === 'mdy' || order === 'dmy' ? { value: order } : orderOf(survey.profile.columns),
  };
}
