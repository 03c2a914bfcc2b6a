import { shown } from '../../../schema/reject';
import type { ChosenPlace, ColumnChoice } from '../column-choice';
import type { ColumnSample } from '../column-sample';
import type { NamedColumn } from '../columns';
import { mayCount } from './counts';
import { holdsClocks, isSameTime } from './times';

/** How a column came by its field. */
export interface Taken extends ChosenPlace {
  readonly by: 'setting' | 'name' | 'vague name' | 'guess';
  /** The other fields that have a name of the column. */
  readonly rivals: readonly number[];
}

/** Numbers, and the ids of MusicBrainz. */
const ID = /^([\d.]+|[\da-f-]{32,36})$/;

function label(sample: ColumnSample, index: number): string {
  const name = sample.nameOf(index);
  if (typeof name === 'string') return shown(name);
  return sample.cells[index] ? `${shown(sample.cells[index])} (column ${name})` : `column ${name}`;
}

/** Whether it would matter, in these rows, which of the two is taken. */
function differs(sample: ColumnSample, column: NamedColumn, { position, clock }: Taken, rival: number): boolean {
  if (sample.cells[rival] === sample.cells[position]) return true;
  if (!sample.fits(column, rival))
    return column.kind === 'time' && holdsClocks(sample, rival) && !sample.holds(position, /:|\d{9}/) && clock < 0;
  return sample.rows.some((fields) => {
    const [taken, other] = [fields[position] ?? '', fields[rival] ?? ''];
    if (column.kind !== 'time') return taken !== other;
    return !isSameTime(sample, column, clock < 0 ? taken : `${taken} ${fields[clock]}`, other);
  });
}

function couldBe(sample: ColumnSample, column: NamedColumn, index: number): boolean {
  const isFlag = (values: string[]): boolean => values.includes('0') && values.every((text) => /^[01]$/.test(text));
  if (column.kind === 'count') return mayCount(sample, column, index) && !isFlag(sample.values(index));
  return sample.fits(column, index) && (column.kind === 'time' || !sample.holds(index, ID));
}

/** The warning that a column needs, if its field was not plain to see. `free` are the fields that no column took. */
export function doubtsOf(
  column: NamedColumn,
  taken: Taken | undefined,
  free: readonly number[],
  sample: ColumnSample,
  choice: ColumnChoice,
): string | undefined {
  const { name, unit } = column;
  const advice = (index: number): string => choice.advice([name, sample.nameOf(index)]);
  const labels = (indexes: readonly number[]): string => indexes.map((index) => label(sample, index)).join(' or ');
  if (!taken) {
    const counts = unit ? free.filter((index) => couldBe(sample, column, index)) : [];
    if (counts.length === 0) return undefined;
    return (
      `each row was counted as one ${unit}, though ${labels(counts)} might be a count. ` +
      `If it is, ${advice(counts[0]!)}; if not, ${choice.advice([name, null])}.`
    );
  }
  const took = `${label(sample, taken.position)} was taken for the ${name}`;
  if (taken.by === 'guess') {
    const otherwise = unit
      ? `to count each row as one ${unit}, ${choice.advice([name, null])}`
      : 'if not, name another column there';
    return `${took}, which is a guess. If it is right, ${advice(taken.position)}; ${otherwise}.`;
  }
  const claims = taken.by === 'vague name' ? free.filter((index) => couldBe(sample, column, index)) : taken.rivals;
  const rivals = claims.filter((index) => free.includes(index) && differs(sample, column, taken, index));
  if (rivals.length === 0) return undefined;
  return `${took}, though ${labels(rivals)} could be it too. To settle it, ${advice(taken.position)} or ${advice(rivals[0]!).slice('set '.length)}.`;
}
