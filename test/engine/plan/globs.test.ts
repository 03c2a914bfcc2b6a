import { chooserOf, globFault, headsOf } from '../../../lib/engine/protocol/globs';

it.each<[string, string[], string[]]>([
  [
    '*.csv',
    ['a.csv', 'x/y/a.csv', '.x/a.csv', 'x//a.csv', '/a.csv', 'a\nb.csv', 'a.csv/part-0'],
    ['a.csv.gz', 'acsv', 'A.CSV'],
  ],
  ['/*.csv', ['a.csv'], ['x/a.csv']],
  ['./a/*.csv', ['a/b.csv'], ['x/a/b.csv', 'a/b/c.csv']],
  ['**/*.json.gz', ['a.json.gz', 'x/y/a.json.gz'], ['a.json']],
  ['2024/**', ['2024/a', '2024/x/a'], ['20245/a', 'x/2024/a']],
  ['CloudTrail/', ['CloudTrail/a', '1/CloudTrail/x/a'], ['CloudTrail', 'CloudTrail-Digest/a']],
  ['*/CloudTrail', ['1/CloudTrail/x/a'], ['CloudTrail/a', '1/2/CloudTrail/a']],
  ['*.{csv,tsv}', ['a.csv', 'a.tsv'], ['a.psv']],
  ['0[1-3]?', ['01a', '03é'], ['04a', '01']],
  ['[!a]*', ['b'], ['a']],
  ['report (1)+a|b$^"x".*', ['report (1)+a|b$^"x".csv'], ['report 1a', 'b.csv']],
  ['\\[1\\]\\*', ['[1]*'], ['1a', '[1]a']],
  ['dt=2024-*/', ['dt=2024-01/a'], ['dt=2025-01/a']],
  ['{a,b/c}/*', ['a/1', 'b/c/1'], ['b/1']],
  ['a\\{b', ['a{b'], ['ab']],
])('takes %s as a user would', (glob, matching, others) => {
  const paths = [...matching, ...others];
  expect(paths.filter(chooserOf({ include: [glob] }))).toEqual(matching);
  expect(paths.filter(chooserOf({ exclude: [glob] }))).toEqual(others);
  const [head] = headsOf({ include: [glob] });
  expect(matching.filter((path) => !path.startsWith(head!))).toEqual([]);
});

it('lets exclude win', () => {
  expect(['a.csv', 'tmp/a.csv'].filter(chooserOf({ include: ['*.csv'], exclude: ['tmp/'] }))).toEqual(['a.csv']);
});

it.each([
  [[], ['']],
  [['a/*.csv', '*.tsv'], ['']],
  [
    ['a/b/**', 'a/*', '/log-*', 'a/**'],
    ['a/', 'log-'],
  ],
])('lists no key twice for %j', (include, heads) => {
  expect(headsOf({ include })).toEqual(heads);
});

it.each(['', '/', './', '!*.tmp', '../a', 'a{b', 'a[b', '[z-a]', 's3://bucket/*'])('refuses "%s"', (glob) => {
  expect(globFault(glob)).toBeDefined();
});
