import { spelledColumn } from '../../chosen-columns';
import { columnName } from '../column-sample';
import type { NamedColumn, Places } from '../columns';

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
