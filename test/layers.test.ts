import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ROOT } from './cli/command';

const sources = ['lib', 'lambdas', 'bin'].flatMap((folder) =>
  (fs.readdirSync(join(ROOT, folder), { recursive: true }) as string[])
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(folder, path)),
);

const textOf = (path: string) => fs.readFileSync(join(ROOT, path), 'utf8');

/** Packages by name, and files by their path from the root. */
function importsOf(path: string): string[] {
  const found = textOf(path).matchAll(/(?:^(?:import|export|\})[^\n]* from |\b(?:require|import)\()'([^']+)'/gm);
  return [...found].map(([, name]) => {
    if (!name!.startsWith('.')) return name!;
    const target = relative(ROOT, join(ROOT, dirname(path), name!));
    return sources.includes(`${target}/index.ts`) ? `${target}/index` : target;
  });
}

const foldersIn = (folder: string) =>
  fs
    .readdirSync(join(ROOT, folder), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort();

/** The files below `folder` whose text matches, but for those that may. */
const filesWith = (pattern: RegExp, folder: RegExp, allowed?: RegExp) =>
  sources.filter((path) => folder.test(path) && !allowed?.test(path) && pattern.test(textOf(path)));

const STEPS = ['plan', 'map', 'reconcile', 'shuffle', 'reduce', 'publish'];

it('has the folders that docs/architecture.md describes', () => {
  expect(foldersIn('lib').join(' ')).toBe(
    'catalog cli constructs cost definitions engine formats init jobs schema storage',
  );
  expect(foldersIn('lib/engine')).toEqual([...STEPS, 'entries', 'protocol', 'state'].sort());
});

/** Of `lib`, only these may be imported, besides the files that stand directly in it. */
const only = (...allowed: string[]) => new RegExp(`^lib/(?![\\w-]+$|${allowed.join('|')})|^lambdas|aws`);

const FOR_JOBS = ['schema/', 'formats/', 'engine/(job|job-settings|entries/(entry|key-table|sort-keys))$'];

/** The other folders of lib/formats are what readers are built from, or are built on the readers. */
const READERS = ['csv', 'json', 'xml', 'logs'];

it.each([
  ['lib/', /^lambdas/],
  ['lib/schema/', only('schema/')],
  ['lib/storage/', /^lib\/(?!storage)/],
  ['lib/formats/', only('formats/', 'schema/', 'storage/object-store')],
  ...READERS.map(
    (format) =>
      [
        `lib/formats/${format}/`,
        new RegExp(`^lib/formats/(?!${format}/)(${READERS.join('|')}|layout|registry)\\b`),
      ] as const,
  ),
  ['lib/catalog/', /^lib\/(?!catalog|schema|formats|storage|errors)/],
  ['lib/engine/', only('engine/', 'schema/', 'formats/', 'storage/(object-store|read-ahead)', 'catalog/catalog')],
  ['lib/engine/', new RegExp(`^lib/formats/(${READERS.join('|')}|layout|codecs/(?!(codec|index)$))`)],
  ...STEPS.map((step) => [`lib/engine/${step}/`, new RegExp(`^lib/engine/(?!${step}/)(${STEPS.join('|')})/`)] as const),
  ['lib/engine/protocol/', new RegExp(`^lib/engine/(${STEPS.join('|')})/`)],
  ['lib/engine/state/', new RegExp(`^lib/engine/(${STEPS.join('|')}|protocol)/`)],
  ['lib/engine/entries/', /^lib\/engine\/(?!entries\/)\w+\//],
  ['lib/jobs/', only('jobs/', ...FOR_JOBS)],
  ['lib/definitions/job/', only('definitions/(?!loading)', ...FOR_JOBS)],
  ['lib/definitions/table/', only('definitions/(?!loading|job)', ...FOR_JOBS)],
  ['lib/init/', only('init/', 'definitions/', 'schema/', 'formats/', 'storage/object-store')],
  ['lib/cost/', /^lib\/(constructs\/(?!runtime)|cli)|aws/],
  ['lib/constructs/', /^lib\/cli|@aws-sdk/],
  ['lib/constructs/runtime/', /^lib\/constructs\/(?!runtime)|aws|^constructs/],
  ['lambdas/', /^lib\/(cli|constructs\/(?!runtime))|aws-cdk|duckdb/],
])('keeps %s from importing %s', (folder, forbidden) => {
  const files = sources.filter((path) => path.startsWith(folder));
  expect(files).not.toEqual([]);
  expect(
    files.flatMap((path) => importsOf(path).flatMap((name) => (forbidden.test(name) ? `${path}: ${name}` : []))),
  ).toEqual([]);
});

it('has no cycle among the folders of any one folder', () => {
  const imported = new Map<string, Set<string>>();
  for (const path of sources) {
    for (const name of importsOf(path).filter((one) => /^(lib|lambdas)\//.test(one))) {
      const [from, to] = [path, name].map((file) => dirname(file).split('/'));
      const depth = from.findIndex((part, at) => part !== to[at]);
      if (depth < 0 || depth >= to.length) continue;
      const [a, b] = [from, to].map((parts) => parts.slice(0, depth + 1).join('/'));
      imported.set(a, (imported.get(a) ?? new Set()).add(b));
    }
  }
  const cyclesFrom = (trail: string[]): string[] =>
    [...(imported.get(trail.at(-1)) ?? [])].flatMap((next) => {
      if (next === trail[0]) return [[...trail, next].join(' -> ')];
      return trail.includes(next) ? [] : cyclesFrom([...trail, next]);
    });
  expect(imported.get('lib/engine')).toContain('lib/formats');
  expect([...imported.keys()].flatMap((folder) => cyclesFrom([folder]))).toEqual([]);
});

it('keeps the core of reconcile free of storage and of the clock', () => {
  const core = 'lib/engine/reconcile/classify.ts';
  expect(textOf(core)).not.toMatch(/\b(await|async|Promise|Date\.now|new Date\(\))/);
  expect(importsOf(core).filter((name) => /^node:|storage|ledger|transaction/.test(name))).toEqual([]);
});

it('unpacks input only in the codecs', () => {
  expect(
    filesWith(
      /\b(createGunzip|gunzipSync|createInflate|Gunzip)\b/,
      /^/,
      /^lib\/(formats\/codecs|engine\/(state|protocol\/scratch)|cli\/fetch)/,
    ),
  ).toEqual([]);
});

// Each input of defineJob is an export, and so is named in typed-inputs.ts.
it('lists the formats once', () => {
  expect(filesWith(/'?combined-log'?[\s\S]*\b(alb:|'alb')/, /^/, /registry|job\/typed-inputs/)).toEqual([]);
});

it('keeps the words of one job out of the formats', () => {
  expect(filesWith(/ms_?played|scrobble|\bartists?\b/i, /^lib\/(formats|schema)\//)).toEqual([]);
});

it('decides nothing by the text of its own errors', () => {
  const readsMessage = /\b(message|error|cause)\??\.(includes|startsWith|endsWith|match)\(|\.test\((\w+\.)?message\)/;
  expect(filesWith(readsMessage, /^/)).toEqual([]);
});

it('declares exactly the packages that the source uses', () => {
  const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const packages = sources.flatMap(importsOf).filter((name) => !/^(node:|lib|lambdas|aws-lambda$)/.test(name));
  const used = new Set(packages.map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)![0]));
  expect([...used].sort()).toEqual(Object.keys({ ...dependencies, ...peerDependencies }).sort());
});
