import { numbersOf, rangesOf } from './ranges';
import { type PartitionId, partitionId, splitPartitionId } from './tables';

/**
 * Some partitions, in a text that does not grow with a run of days. Its parts have a space between them. Each is a
 * partition id, or `<reducer>@<ranges>` for days counted from 1970. Equal sets have equal texts.
 */
export type PartitionSet = string;

const DAY_MS = 86_400_000;
/** Many files cover the same days, and looking one up is much quicker than parsing or printing it. */
const MAX_REMEMBERED = 50_000;
const days = new Map<PartitionId, readonly [reducer: string, day: number] | null>();
const dates = new Map<number, string>();

function remembered<K, V>(known: Map<K, V>, key: K, make: (key: K) => V): V {
  let value = known.get(key);
  if (value === undefined) {
    if (known.size >= MAX_REMEMBERED) known.clear();
    value = make(key);
    known.set(key, value);
  }
  return value;
}

const dateOf = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);

function dayOf(id: PartitionId): readonly [reducer: string, day: number] | null {
  const [reducer, value] = splitPartitionId(id);
  const day = /^\d{4}-\d\d-\d\d$/.test(value) ? Date.parse(value) / DAY_MS : Number.NaN;
  return Number.isInteger(day) && dateOf(day) === value ? [reducer, day] : null;
}

export function partitionSetOf(ids: Iterable<PartitionId>): PartitionSet {
  const others = new Set<string>();
  const byReducer = new Map<string, number[]>();
  for (const id of ids) {
    const dated = remembered(days, id, dayOf);
    if (dated === null) others.add(id);
    else if (byReducer.has(dated[0])) byReducer.get(dated[0])!.push(dated[1]);
    else byReducer.set(dated[0], [dated[1]]);
  }
  for (const [reducer, ofReducer] of byReducer) others.add(`${reducer}@${rangesOf(ofReducer)}`);
  return [...others].sort().join(' ');
}

export function partitionsIn(set: PartitionSet): PartitionId[] {
  return (set === '' ? [] : set.split(' ')).flatMap((part) => {
    const [reducer, ranges] = part.split('@') as [string, string?];
    if (ranges === undefined) return part;
    return numbersOf(ranges.split(',').map(Number)).map((day) => partitionId(reducer, remembered(dates, day, dateOf)));
  });
}

/** As `YYYY-MM-DD`. Undefined if none of the partitions is a day. */
export function lastDayIn(set: PartitionSet): string | undefined {
  const ends = [...set.matchAll(/@(\S+)/g)].map(([, ranges]) =>
    ranges!.split(',').reduce((end, step) => end + Number(step), 0),
  );
  return ends.length === 0 ? undefined : remembered(dates, Math.max(...ends) - 1, dateOf);
}
