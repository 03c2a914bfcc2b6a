import fc from 'fast-check';
import { lastDayIn, partitionSetOf, partitionsIn } from '../../../lib/engine/state/partition-set';
import { countOf, numbersOf, rangesOf, shared, union, without } from '../../../lib/engine/state/ranges';

const numbers = fc.array(fc.integer({ min: -10, max: 40 }), { maxLength: 40 });
const inOrder = (some: number[]) => [...new Set(some)].sort((a, b) => a - b);

it('joins, subtracts and intersects as sets do', () => {
  const property = fc.property(numbers, numbers, (a, b) => {
    expect([numbersOf(rangesOf(a)), countOf(rangesOf(a))]).toEqual([inOrder(a), new Set(a).size]);
    expect([union, without, shared].map((combine) => combine(rangesOf(a), rangesOf(b)))).toEqual(
      [[...a, ...b], a.filter((one) => !b.includes(one)), a.filter((one) => b.includes(one))].map(rangesOf),
    );
  });
  fc.assert(property, { seed: 4 });
});

it('gives back any partitions, and takes no more room for ten years of days than for one', () => {
  const days = Array.from(
    { length: 3650 },
    (_, day) => `plays/${new Date((day - 100) * 86_400_000).toISOString().slice(0, 10)}`,
  );
  expect([partitionSetOf(days), lastDayIn(partitionSetOf(days))]).toEqual(['plays@-100,3650', '1979-09-20']);
  const odd = [
    ...days.slice(5, 9),
    'users/0001-01-01',
    'users/9999-12-31',
    'plays/2023-02-29',
    'plays/unknown',
    'rejects/07',
  ];
  expect(partitionsIn(partitionSetOf(odd)).sort()).toEqual(odd.sort());
});
