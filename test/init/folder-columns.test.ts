import { guess, land, sorted } from './land';

it('stores the values of name=value folders, and takes the day from one if no field has it', async () => {
  const { definition, types, rows, warnings } = await land({
    'Region=eu/day=2024-03-01/shop=007/n=1/p.csv': 'sku,qty\na,1\n',
    'Region=a%2Fb/day=2024-03-02/shop=12/n=__HIVE_DEFAULT_PARTITION__/p.csv': 'sku,qty\na,1\n',
  });
  expect(types).toMatchObject({ region: 'string?', day: 'date?', shop: 'string?', n: 'bigint?' });
  expect([definition.day, warnings]).toEqual(['day', []]);
  expect(sorted(rows)).toEqual(
    sorted([
      ['a', '1', 'eu', '2024-03-01', '007', '1'],
      ['a', '1', 'a/b', '2024-03-02', '12', null],
    ]),
  );
});

it('gives another name to a folder that is named like a field or a partition key', async () => {
  const { types, rows } = await land({ 'dt=2024-03-01/sku=b/bucket=x/p.csv': 'sku,qty\na,2\n' });
  expect(Object.keys(types)).toEqual(['sku', 'qty', 'path_dt', 'path_sku', 'path_bucket']);
  expect(rows).toEqual([['a', '2', '2024-03-01', 'b', 'x']]);
});

it('does not take the null markers of fields for those of folders', async () => {
  const input = { 'region=NA/p.csv': 'sku,qty\na,2\nb,NA\nc,3\n' };
  expect((await guess(input)).definition.nulls).toEqual(['NA']);
  expect((await land(input)).rows.map((row) => row[2])).toEqual(['NA', 'NA', 'NA']);
});
