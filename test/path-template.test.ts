import { PathTemplate, pathValuesOf, templateFault } from '../lib/path-template';

const valuesOf = (template: string | undefined, path: string) => {
  const values = pathValuesOf(template === undefined ? undefined : new PathTemplate(template), path);
  return values && Object.fromEntries(values);
};

test.each([
  ['{region}/orders_{day}.csv', 'eu/orders_2024-03-01.csv', { region: 'eu', day: '2024-03-01' }],
  ['{region}/orders_{day}.csv', 'old/eu/orders_1.csv', undefined],
  ['{region}/orders_{day}.csv', 'eu/orders_.csv', undefined],
  ['{region}/*.csv', 'eu/a.csv.txt', undefined],
  ['{region}/*.csv', 'eu//a.csv', { region: 'eu' }],
  ['**/{region}/*.csv', 'eu/a.csv', { region: 'eu' }],
  ['**/{region}/*.csv', 'x/y/eu/a.csv', { region: 'eu' }],
  ['{account}/**', '12/a/b.csv', { account: '12' }],
  ['{account}/**', '12', undefined],
  ['{a}_{b}.csv', 'x_y_z.csv', { a: 'x', b: 'y_z' }],
  ['*_{b}.csv', 'x_y_z.csv', { b: 'z' }],
  ['\\{a\\} (1)+[{n}]?.csv', '{a} (1)+[7]?.csv', { n: '7' }],
  ['city={town}/{file}', 'city=a%2Fb/c%2Fd', { city: 'a/b', town: 'a/b', file: 'c%2Fd' }],
  ['{k}/*/*', 'outer/k=inner/a', { k: 'outer' }],
  [
    undefined,
    'a=__HIVE_DEFAULT_PARTITION__/b=Z%C3%BCrich%3A 5%/c=%FF=/d=1.csv',
    { a: null, b: 'Zürich: 5%', c: '%FF=' },
  ],
])('%s on %s', (template, path, values) => {
  expect(valuesOf(template, path)).toEqual(values);
  if (template) expect(templateFault(template)).toBeUndefined();
});

test('it agrees with a regular expression on every short name', () => {
  const cases = { '{a}_{b}': /^(?<a>.+?)_(?<b>.+?)$/, '*x{a}_*': /^.*x(?<a>.+?)_.*$/, 'x*_x{a}x': /^x.*_x(?<a>.+?)x$/ };
  for (const [template, pattern] of Object.entries(cases)) {
    for (let bits = 2; bits < 512; bits++) {
      const name = bits.toString(2).slice(1).replaceAll('0', 'x').replaceAll('1', '_');
      const groups = pattern.exec(name)?.groups;
      expect([name, valuesOf(template, name)]).toEqual([name, groups && { ...groups }]);
    }
  }
});

test('a template that would make a backtracking matcher hang gets an answer', () => {
  expect(valuesOf(`${'*a'.repeat(40)}b*`, 'a'.repeat(1000))).toBeUndefined();
  expect(valuesOf(`${'**/a/'.repeat(40)}b`, `${'a/'.repeat(400)}c`)).toBeUndefined();
});

test.each([
  [7, 'must be a template'],
  ['/in/{a}.csv', 'must start below'],
  ['{a}/', "must end with the file's name"],
  ['{a/b}.csv', 'brace without a partner'],
  ['*.{csv,tsv}', 'a name is letters'],
  ['{a}/{a}.csv', 'twice'],
  ['{year}{month}.csv', 'nothing says where it ends'],
])('%s is no template', (template, fault) => {
  expect(templateFault(template)).toContain(fault);
});
