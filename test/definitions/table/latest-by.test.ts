import { landed } from './tables';

/** For each type, values in ascending order. The blank is null. */
const ASCENDING = {
  'bigint?': ['', '-9000000000', '-1', '0', '2147483648', '9000000000'],
  'int?': ['', '-5', '-1', '0', '7'],
  'date?': ['', '1911-03-04', '1970-01-01', '2024-03-01'],
  'boolean?': ['', 'false', 'true'],
  'double?': ['', 'NaN', '-1e10', '-0.5', '0', '1e-9', '3', 'Infinity'],
  'decimal(30,1)?': ['', '-99999999999999999999999', '-1', '0', '0.5', '99999999999999999999999'],
  'string?': ['', 'a', 'a b', 'ab', 'b', 'ż'],
  'timestamp?': ['', '1950-01-01 00:00:00', '2024-03-01 10:00:00.000100', '2024-03-01 10:00:00.000200'],
} as const;

it.each(Object.entries(ASCENDING))('compares by each column of a list in turn, with a %s', async (type, values) => {
  // In each pair the winner comes first, so that its place cannot decide for it.
  const pairs = values.slice(1).flatMap((greater, at) => [
    [`1,${greater},1`, `1,${values[at]},2`],
    [`2,${values[at]},1`, `1,${greater},2`],
    [`1,${greater},2`, `1,${greater},1`],
  ]);
  const lines = pairs.map(([winner, loser], id) => `${id},yes,${winner}\n${id},no,${loser}\n`);
  const { table } = await landed(
    {
      columns: { id: 'int', won: 'boolean', a: 'int', b: type as 'int', c: 'int' },
      key: ['id'],
      latestBy: ['a', 'b', 'c'],
    },
    `id,won,a,b,c\n${lines.join('')}`,
    { 'sub-millisecond': 'cut' },
  );
  expect(await table.rows('id, won')).toEqual(pairs.map((_, id) => [id, true]));
});
