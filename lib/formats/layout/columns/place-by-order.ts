import { Refusal } from '../../format';
import type { ColumnChoice } from '../column-choice';
import type { ColumnSample } from '../column-sample';
import type { Table } from '../column-set';
import { isRequired, plainPlaces } from '../columns';
import type { Placement } from '../place-columns';
import { doubtsOf } from './doubts';

/**
 * For a file with no header, whose `sample` has blank names. The columns that the setting leaves open keep their usual
 * places, if those that it names have kept theirs, or have only changed places among the first fields.
 */
export function placeByOrder({ columns }: Table, sample: ColumnSample, choice: ColumnChoice): Placement | Refusal {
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
    if (position >= 0)
      return doubtsOf(declared, { position, clock: -1, by: 'guess', rivals: [] }, free, sample, choice)!;
    if (declared.unit) return doubtsOf(declared, undefined, free, sample, choice) ?? [];
    return `it has no header, so the ${declared.name} was left null. Add its place to ${choice.name}, or ${choice.advice([declared.name, null])}.`;
  });
  return { places: { ...plainPlaces(positions), clocks: chosen.map((place) => place?.clock ?? -1) }, warnings };
}
