import { shown } from '../../schema/reject';
import { Refusal } from '../format';
import { type ColumnChoice, shownCells } from './column-choice';
import type { ColumnSample } from './column-sample';
import type { Table } from './column-set';
import { filledWidthOf, isRequired, type NamedColumn, type Places } from './columns';
import { isDuration, mayCount, namesOtherId } from './columns/counts';
import { doubtsOf, type Taken } from './columns/doubts';
import { isSameName, wordsOf } from './columns/header-names';
import { clockFor, hasClock, holdsClocks, saysUtc } from './columns/times';

export interface Placement {
  readonly places: Places;
  /** One for each guess. */
  readonly warnings: readonly string[];
}

/** A count of these is their total so far, not the row's. */
const RUNNING_TOTAL = /artist|track|album|song|user|global|cumul|\./i;

/** A date of these is not when the row happened. */
const OTHER_DATE = /release|birth/i;

/** Finds the field of each column: by the setting, by its name, and failing that by a guess. */
class Placer {
  readonly taken: (Taken | undefined)[] = [];

  constructor(
    private readonly table: Table,
    private readonly sample: ColumnSample,
    private readonly candidates: readonly (readonly number[])[] = table.names.candidates(sample.cells),
  ) {}

  free(indexes: readonly number[] = this.sample.indexes): number[] {
    return indexes.filter((index) => !this.taken.some((taken) => taken?.position === index || taken?.clock === index));
  }

  byName(column: number): void {
    const { sample, table } = this;
    const declared = table.columns[column]!;
    const isVague = (index: number): boolean => table.names.isVague(column, sample.cells[index]!);
    const fits = (index: number): boolean => sample.fits(declared, index);
    const isNoCount = (index: number): boolean =>
      isDuration(sample.cells[index]!) || (isVague(index) && sample.rows.length > 0 && !fits(index));
    const named = this.free(this.candidates[column]).filter((index) => !declared.unit || !isNoCount(index));
    const clear = named.filter((index) => !isVague(index));
    const known = clear.find(fits) ?? this.dateBeside(declared, clear);
    const hinted = known === undefined ? this.free().find((index) => this.hints(column, index)) : undefined;
    const isHinted = hinted !== undefined && !clear.some((index) => !holdsClocks(sample, index));
    const position = known ?? (isHinted ? hinted : (named.find(fits) ?? named[0]));
    if (position === undefined) return;
    const others = named.filter((index) => index !== position);
    const clock = declared.kind === 'time' ? clockFor(sample, declared, position, others) : -1;
    const by = isHinted ? 'guess' : isVague(position) ? 'vague name' : 'name';
    this.taken[column] = { position, clock, by, rivals: others.filter((index) => index !== clock && !isVague(index)) };
  }

  /** A column under an unknown name is still known if it is the only one left, or if all are in their usual places. */
  byElimination(): void {
    const { sample, table, taken } = this;
    if (filledWidthOf(sample.cells) !== table.columns.length) return;
    const left = this.free(sample.indexes.slice(0, table.columns.length));
    const open = [...table.columns.keys()].filter((column) => !taken[column]);
    const isUsual = table.columns.every((_, column) => !taken[column] || taken[column].position === column);
    if (left.length !== open.length || (!isUsual && left.length > 1)) return;
    for (const [turn, column] of open.entries()) {
      const position = left[turn]!;
      if (this.mayBe(table.columns[column]!, position))
        taken[column] = { position, clock: -1, by: 'guess', rivals: [] };
    }
  }

  mayBe(column: NamedColumn, index: number): boolean {
    const { sample } = this;
    if (column.unit) return mayCount(sample, column, index);
    if (column.kind === 'count' && namesOtherId(sample.cells[index]!, column.name)) return false;
    return sample.values(index).length === 0 || sample.fits(column, index);
  }

  /** Where a column's name is that of the times of day, its dates are under `date`. */
  private dateBeside(column: NamedColumn, named: readonly number[]): number | undefined {
    const { sample } = this;
    if (column.kind !== 'time' || this.table.columns.some(({ name }) => isSameName(name, 'date'))) return undefined;
    const isDate = (index: number): boolean => wordsOf(sample.cells[index]!).includes('date');
    return this.free().find((index) => isDate(index) && clockFor(sample, column, index, named) >= 0);
  }

  /** Only a column that lists vague names is looked for so widely. */
  private hints(column: number, index: number): boolean {
    const { sample, table } = this;
    const declared = table.columns[column]!;
    const cell = sample.cells[index]!;
    if (!declared.vagueHeaders || !table.names.endsWithName(column, cell) || !sample.fits(declared, index))
      return false;
    if (this.candidates.some((indexes) => indexes.includes(index)) || OTHER_DATE.test(cell)) return false;
    return !declared.unit || (mayCount(sample, declared, index) && !RUNNING_TOTAL.test(cell) && !/count$/i.test(cell));
  }
}

function lacks(sample: ColumnSample, column: NamedColumn, likely: readonly number[], choice: ColumnChoice): Refusal {
  const remedy =
    likely.length === 1
      ? `If it is ${shown(sample.cells[likely[0]!]!)}, ${choice.advice([column.name, sample.nameOf(likely[0]!)])}`
      : `If it has another name, ${choice.advice([column.name, '<name>'])}`;
  return new Refusal(`it has no column for the ${column.name} among ${shownCells(sample.cells)}. ${remedy}.`);
}

/** `keepsOrder` is false for names whose order says nothing, as the keys of JSON. */
export function placeByName(
  table: Table,
  sample: ColumnSample,
  choice: ColumnChoice,
  keepsOrder = true,
): Placement | Refusal {
  const { columns } = table;
  const { cells } = sample;
  const chosen = choice.placesIn(cells, cells.length);
  if (chosen instanceof Refusal) return chosen;
  const placer = new Placer(table, sample);
  const { taken } = placer;
  taken.push(...chosen.map((place) => place && ({ ...place, by: 'setting', rivals: [] } as const)));
  for (const column of columns.keys()) if (!taken[column]) placer.byName(column);
  if (keepsOrder) placer.byElimination();
  const free = placer.free();
  const missing = columns.find((column, index) => !taken[index] && isRequired(column));
  if (missing)
    return lacks(
      sample,
      missing,
      free.filter((index) => placer.mayBe(missing, index)),
      choice,
    );

  const isInUtc = ({ position, clock }: Taken): boolean =>
    (saysUtc(cells[position]) || saysUtc(cells[clock]) || table.keepsUtc?.(cells, sample.values(position)) === true) &&
    (clock >= 0 || hasClock(sample, position));
  const places = {
    positions: taken.map((place) => place?.position ?? -1),
    clocks: taken.map((place) => place?.clock ?? -1),
    inUtc: taken.map((place, column) => place !== undefined && columns[column]!.kind === 'time' && isInUtc(place)),
    skipMarks: free.filter((index) => table.skipMarks?.some((mark) => isSameName(mark, cells[index]!))),
  };
  const warnings = columns.flatMap((column, index) => doubtsOf(column, taken[index], free, sample, choice) ?? []);
  return { places, warnings };
}
