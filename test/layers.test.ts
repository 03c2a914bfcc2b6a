import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ROOT } from './cli/command';

const sources = ['lib', 'lambdas', 'bin'].flatMap((folder) =>
  (fs.readdirSync(join(ROOT, folder), { recursive: true }) as string[])
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(folder, path)),
);

/** Packages by name, and files by their path from the root. */
function importsOf(path: string): string[] {
  const found = fs
    .readFileSync(join(ROOT, path), 'utf8')
    .matchAll(/(?:^(?:import|export|\})[^\n]* from |require\()'([^']+)'/gm);
  return [...found].map(([, name]) =>
    name!.startsWith('.') ? relative(ROOT, join(ROOT, dirname(path), name!)) : name!,
  );
}

const STEPS = ['plan', 'map', 'reconcile', 'shuffle', 'reduce', 'publish'];

/** All that a job may import from the engine. */
const FOR_JOBS = 'engine/(job|entries/(entry|key-table|sort-keys))$';
const jobsMayNot = (own: string) =>
  new RegExp(`^lib/(?!${own}|formats|schema|setting|errors|${FOR_JOBS})|^lambdas|aws`);

it.each([
  ['lib/storage/', /^lib\/(?!storage)|^lambdas/],
  ['lib/schema/', /^lib\/(?!schema|setting)|^lambdas|aws/],
  ['lib/catalog/', /^lib\/(?!catalog|schema|formats|storage|errors)|^lambdas/],
  ['lib/cost/', /^lib\/(constructs\/(?!runtime)|cli)|aws/],
  ['lib/formats/', /^lib\/(?!formats|schema|setting|storage\/object-store)|^lambdas|aws/],
  [
    'lib/engine/',
    /^lib\/(?!engine|errors|schema|setting|formats|storage\/(object-store|read-ahead)|catalog\/catalog)|^lambdas|aws/,
  ],
  ...STEPS.map((step) => [`lib/engine/${step}/`, new RegExp(`^lib/engine/(?!${step}/)(${STEPS.join('|')})/`)] as const),
  ...['protocol', 'state'].map(
    (room) => [`lib/engine/${room}/`, new RegExp(`^lib/engine/(${STEPS.join('|')})/`)] as const,
  ),
  ['lib/engine/state/', /^lib\/engine\/protocol\//],
  ['lib/engine/entries/', /^lib\/engine\/(?!entries\/)\w+\//],
  ['lib/jobs/', jobsMayNot('jobs')],
  ['lib/definitions/job/', jobsMayNot('definitions')],
  ['lib/definitions/table/', jobsMayNot('definitions')],
  ['lib/init/', /^lib\/(?!init|definitions|formats|schema|setting|errors|storage\/object-store)|^lambdas|aws/],
  ['lambdas/', /^lib\/(cli|constructs\/(?!runtime))|aws-cdk|duckdb/],
  ['lib/constructs/', /^lib\/cli|@aws-sdk/],
])('keeps %s to its layer', (folder, forbidden) => {
  const files = sources.filter((path) => path.startsWith(folder));
  expect(files).not.toEqual([]);
  expect(
    files.flatMap((path) => importsOf(path).flatMap((name) => (forbidden.test(name) ? `${path}: ${name}` : []))),
  ).toEqual([]);
});

it('declares exactly the packages that the source uses', () => {
  const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const packages = sources.flatMap(importsOf).filter((name) => !/^(node:|lib|lambdas|aws-lambda$)/.test(name));
  const used = new Set(packages.map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)![0]));
  expect([...used].sort()).toEqual(Object.keys({ ...dependencies, ...peerDependencies }).sort());
});
