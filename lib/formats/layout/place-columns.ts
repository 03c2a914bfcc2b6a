import { shown } from '../../schema/reject';
import { spelledColumn } from '../chosen-columns';
import { filledWidthOf } from '../csv/rows';
import { Refusal } from '../format';
import { type ChosenPlace, shownCells } from './column-choice';
import {
  type ColumnSample,
  clockFor,
  columnName,
  hasClock,
  holdsClocks,
  isDuration,
  isSameTime,
  mayCount,
  namesOtherId,
  saysUtc,
} from './column-sample';
import { isRequired, type NamedColumn, type Places, plainPlaces } from './columns';
import { isSameName, type SourceSchema, wordsOf } from './source-schema';

/** How a column came by its field. */
export interface ColumnMatch extends ChosenPlace {
  readonly by: 'setting' | 'name' | 'vague name' | 'guess';
  /** The other fields that have a name of the column. */
  readonly rivals: readonly number[];
}

/** Numbers and UUIDs. */
const ID = /^([\d.]+|[\da-f-]{32,36})$/;

function label(sample: ColumnSample, index: number): string {
  const name = sample.nameOf(index);
  if (typeof name === 'string') return shown(name);
  return sample.cells[index] ? `${shown(sample.cells[index])} (column ${name})` : `column ${name}`;
}

/** Whether it would matter, in these rows, which of the two is taken. */
function differs(sample: ColumnSample, column: NamedColumn, { position, clock }: ColumnMatch, rival: number): boolean {
  if (sample.cells[rival] === sample.cells[position]) return true;
  if (!sample.fits(column, rival))
    return column.kind === 'time' && holdsClocks(sample, rival) && !sample.holds(position, /:|\d{9}/) && clock < 0;
  return sample.rows.some(({ fields }) => {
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

/** The warning for a column whose field was guessed or has rivals. `free` are the fields that no column took. */
function warningFor(
  column: NamedColumn,
  taken: ColumnMatch | undefined,
  free: readonly number[],
  sample: ColumnSample,
): string | undefined {
  const { choice } = sample.search;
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

export interface PlacedColumns {
  readonly places: Places;
  /** One for each guess. */
  readonly warnings: readonly string[];
}

/** Finds the field of each column: by the setting, by its name, and failing that by a guess. */
class Placer {
  readonly taken: (ColumnMatch | undefined)[] = [];

  constructor(
    private readonly schema: SourceSchema,
    private readonly sample: ColumnSample,
    private readonly candidates: readonly (readonly number[])[] = schema.names.candidates(sample.cells),
  ) {}

  free(indexes: readonly number[] = this.sample.indexes): number[] {
    return indexes.filter((index) => !this.taken.some((taken) => taken?.position === index || taken?.clock === index));
  }

  byName(column: number): void {
    const { sample, schema } = this;
    const declared = schema.columns[column]!;
    const isVague = (index: number): boolean => schema.names.isVague(column, sample.cells[index]!);
    const fits = (index: number): boolean => sample.fits(declared, index);
    const isNoCount = (index: number): boolean =>
      isDuration(sample.cells[index]!, declared) || (isVague(index) && sample.rows.length > 0 && !fits(index));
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
    const { sample, schema, taken } = this;
    if (filledWidthOf(sample.cells) !== schema.columns.length) return;
    const left = this.free(sample.indexes.slice(0, schema.columns.length));
    const open = [...schema.columns.keys()].filter((column) => !taken[column]);
    const isUsual = schema.columns.every((_, column) => !taken[column] || taken[column].position === column);
    if (left.length !== open.length || (!isUsual && left.length > 1)) return;
    for (const [turn, column] of open.entries()) {
      const position = left[turn]!;
      if (this.mayBe(schema.columns[column]!, position))
        taken[column] = { position, clock: -1, by: 'guess', rivals: [] };
    }
  }

  mayBe(column: NamedColumn, index: number): boolean {
    const { sample } = this;
    if (column.unit) return mayCount(sample, column, index);
    if (column.kind === 'count' && namesOtherId(sample.cells[index]!, column)) return false;
    return sample.values(index).length === 0 || sample.fits(column, index);
  }

  /** Where a column's name is that of the times of day, its dates are under `date`. */
  private dateBeside(column: NamedColumn, named: readonly number[]): number | undefined {
    const { sample } = this;
    if (column.kind !== 'time' || this.schema.columns.some(({ name }) => isSameName(name, 'date'))) return undefined;
    const isDate = (index: number): boolean => wordsOf(sample.cells[index]!).includes('date');
    return this.free().find((index) => isDate(index) && clockFor(sample, column, index, named) >= 0);
  }

  /** Whether the header ends with one of the column's names. Only columns that list vague names are found this way. */
  private hints(column: number, index: number): boolean {
    const { sample, schema } = this;
    const declared = schema.columns[column]!;
    const cell = sample.cells[index]!;
    if (!declared.vagueHeaders || !schema.names.endsWithName(column, cell) || !sample.fits(declared, index))
      return false;
    if (this.candidates.some((indexes) => indexes.includes(index)) || declared.neverGuessed?.test(cell)) return false;
    return !declared.unit || mayCount(sample, declared, index);
  }
}

function missingColumn(sample: ColumnSample, column: NamedColumn, likely: readonly number[]): Refusal {
  const { choice } = sample.search;
  const remedy =
    likely.length === 1
      ? `If it is ${shown(sample.cells[likely[0]!]!)}, ${choice.advice([column.name, sample.nameOf(likely[0]!)])}`
      : `If it has another name, ${choice.advice([column.name, '<name>'])}`;
  return new Refusal(`it has no column for the ${column.name} among ${shownCells(sample.cells)}. ${remedy}.`);
}

/** `keepsOrder` is false for names whose order says nothing, as the keys of JSON. */
export function placeByName(sample: ColumnSample, keepsOrder = true): PlacedColumns | Refusal {
  const { schema, choice } = sample.search;
  const { columns } = schema;
  const { cells } = sample;
  const chosen = choice.placesIn(cells, cells.length);
  if (chosen instanceof Refusal) return chosen;
  const placer = new Placer(schema, sample);
  const { taken } = placer;
  taken.push(...chosen.map((place) => place && ({ ...place, by: 'setting', rivals: [] } as const)));
  for (const column of columns.keys()) if (!taken[column]) placer.byName(column);
  if (keepsOrder) placer.byElimination();
  const free = placer.free();
  const missing = columns.find((column, index) => !taken[index] && isRequired(column));
  if (missing) {
    const likely = free.filter((index) => placer.mayBe(missing, index));
    return missingColumn(sample, missing, likely);
  }

  const isInUtc = ({ position, clock }: ColumnMatch): boolean =>
    (saysUtc(cells[position]) || saysUtc(cells[clock]) || schema.keepsUtc?.(cells, sample.values(position)) === true) &&
    (clock >= 0 || hasClock(sample, position));
  const places = {
    positions: taken.map((place) => place?.position ?? -1),
    clocks: taken.map((place) => place?.clock ?? -1),
    inUtc: taken.map((place, column) => place !== undefined && columns[column]!.kind === 'time' && isInUtc(place)),
    skipMarks: free.filter((index) => schema.skipMarks?.some((mark) => isSameName(mark, cells[index]!))),
  };
  const warnings = columns.flatMap((column, index) => warningFor(column, taken[index], free, sample) ?? []);
  return { places, warnings };
}

/**
 * For a file with no header, whose `sample` has blank names. The columns that the setting leaves open keep their usual
 * places, if those that it names have kept theirs, or have only changed places among the first fields.
 */
export function placeByOrder(sample: ColumnSample): PlacedColumns | Refusal {
  const { choice } = sample.search;
  const { columns } = sample.search.schema;
  const width = sample.cells.length;
  const chosen = choice.placesIn(undefined, width);
  if (chosen instanceof Refusal) return chosen;
  const used = chosen.flatMap((place) => (place ? [place.position, place.clock] : []));
  const isUsual = chosen.every((place, column) => !place || place.position < 0 || place.position === column);
  const left = sample.indexes.filter((index) => !used.includes(index));
  const open = [...columns.keys()].filter((column) => !chosen[column]);
  const usualPlace = (column: number): number => {
    const position = isUsual ? column : width === columns.length && open.length === 1 ? left[0]! : -1;
    const declared = columns[column]!;
    return left.includes(position) && (!declared.unit || sample.fits(declared, position)) ? position : -1;
  };
  const positions = chosen.map((place, column) => place?.position ?? usualPlace(column));
  const missing = columns.find((column, index) => positions[index]! < 0 && isRequired(column));
  if (missing) {
    return new Refusal(
      `it has no header, and ${choice.name} does not say where the ${missing.name} is. ` +
        `To say so, ${choice.advice([missing.name, '<place>'])}.`,
    );
  }
  const free = left.filter((index) => !positions.includes(index));
  const warnings = open.flatMap((column) => {
    const position = positions[column]!;
    const declared = columns[column]!;
    if (position === column) return [];
    if (position >= 0) return warningFor(declared, { position, clock: -1, by: 'guess', rivals: [] }, free, sample)!;
    if (declared.unit) return warningFor(declared, undefined, free, sample) ?? [];
    return `it has no header, so the ${declared.name} was left null. Add its place to ${choice.name}, or ${choice.advice([declared.name, null])}.`;
  });
  return { places: { ...plainPlaces(positions), clocks: chosen.map((place) => place?.clock ?? -1) }, warnings };
}

/** For a dialect's summary: which column became which field, as `<source>.columns` would say it. */
export function describePlaces(
  columns: readonly NamedColumn[],
  places: Places,
  cells: readonly string[] = [],
): string[] {
  const { positions, clocks, inUtc } = places;
  const nameOf = (index: number): string => spelledColumn(columnName(cells, index));
  const pairs = columns.flatMap(({ name }, column) => {
    const indexes = [positions[column]!, clocks[column]!].filter((index) => index >= 0);
    return indexes.length > 0 ? [`${name}:${indexes.map(nameOf).join('+')}`] : [];
  });
  const absent = columns.filter((_, column) => positions[column]! < 0);
  const nulls = absent.filter(({ unit }) => !unit).map(({ name }) => name);
  return [
    `columns ${pairs.join(',')}`,
    ...(inUtc.includes(true) ? ['times in UTC'] : []),
    ...absent.flatMap(({ unit }) => (unit ? [`each row is one ${unit}`] : [])),
    ...(nulls.length > 0 ? [`no column for ${nulls.join(' or ')}`] : []),
  ];
}
