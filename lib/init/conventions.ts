import type { CsvDialect } from '../formats/csv/dialect';
import { shown } from '../schema/reject';
import type { Settings } from '../setting';
import type { ColumnProfile } from './column-profile';
import type { DecimalMark } from './number-evidence';
import type { Survey } from './survey';
import type { DateOrder } from './time-evidence';

/** A setting's value, and what it was guessed from, unless the user gave it. */
export interface Settled<Value> {
  readonly value: Value;
  readonly why?: string;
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

function markOf(survey: Survey, columns: readonly ColumnProfile[]): Settled<DecimalMark> | undefined {
  const isSemicolon = hasDelimiter(survey, ';');
  const proven = byVote<DecimalMark>(
    isSemicolon ? ['comma', 'point'] : ['point', 'comma'],
    columns,
    ({ numbers }, mark) =>
      numbers[mark].holds && !numbers[mark === 'point' ? 'comma' : 'point'].holds ? numbers[mark].marked : undefined,
  );
  if (proven || isSemicolon) return proven;
  const marked = columns.map(({ numbers }) => numbers.point).filter(({ holds, marked }) => holds && marked);
  if (marked.length === 0 || marked.some(({ hasComma }) => hasComma)) return undefined;
  return { value: 'point', why: `if the point in ${shown(marked[0]!.marked!)} marks thousands, change it to comma` };
}

function orderOf(columns: readonly ColumnProfile[]): Settled<DateOrder> | undefined {
  const dated = columns.filter(
    ({ times }) => times.holds && times.ordered !== undefined && times.doubtful === undefined,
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
