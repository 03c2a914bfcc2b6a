/*
 * What the artist list costs a reducer: the CPU time and memory to load it, and the time to match one spelling.
 * Each size is measured in a fresh process, as a reducer meets it, and beside a Set of the same names as strings.
 */
import { execFileSync } from 'node:child_process';
import { NOBODY } from '../lib/jobs/artist-plays/matching/match';
import { Matcher } from '../lib/jobs/artist-plays/matching/matcher';
import type { Figure } from './figure';

const SPELLINGS = 200_000;
const SYLLABLES = 'ka lo mi ren sto val dor an bel cri fu gan hol is jo ly mar nex or pi qua ru sil tor'.split(' ');

type Visit = (bytes: Buffer, start: number, end: number) => void;

/** A different name for each number. One in 50 has an accent, about as in real lists. */
function nameOf(number: number): string {
  let name = '';
  // An odd factor shuffles the numbers without joining any two.
  for (let rest = (Math.imul(number, 0x9e3779b1) >>> 0) % 2 ** 22, at = 0; at < 5; at++) {
    const syllable = SYLLABLES[rest % SYLLABLES.length]!;
    name += at % 3 === 0 ? ` ${syllable[0]!.toUpperCase()}${syllable.slice(1)}` : syllable;
    rest = Math.floor(rest / SYLLABLES.length);
  }
  return `${number % 8 === 0 ? 'The' : ''}${name}${number % 50 === 0 ? 'é' : ''}`.trim();
}

const MANGLINGS: readonly ((name: string) => string)[] = [
  (name: string): string => name.toUpperCase(),
  (name: string): string => `${name}!`,
  (name: string): string => name.replace(/(.*) (.*)/, '$2, $1'),
  (name: string): string => `The ${name}`,
  (name: string): string => name.replace(' ', '-'),
  (name: string): string => name.replace(' ', ''),
  (name: string): string => `${name} feat. Guest`,
  (name: string): string => `${name} Tribute`,
];

/** Lays the names out as a reducer holds a lookup, and returns the way to visit them. */
function packed(count: number, textOf: (number: number) => string): (visit: Visit) => void {
  const bytes = Buffer.alloc(count * 48);
  const bounds = new Int32Array(count + 1);
  for (let at = 0; at < count; at++) bounds[at + 1] = bounds[at]! + bytes.write(textOf(at), bounds[at]!);
  return (visit: Visit): void => {
    for (let at = 0; at < count; at++) visit(bytes, bounds[at]!, bounds[at + 1]!);
  };
}

function timed<T>(work: () => T): [result: T, cpuMs: number] {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return [result, (user + system) / 1000];
}

interface Costs {
  readonly loadMs: number;
  readonly setMs: number;
  readonly matchMs: number;
  readonly peakMb: number;
}

export function measure(size: number): Costs {
  const eachArtist = packed(size, nameOf);
  const lookup = (source: string, visit: Visit): void => (source === 'artists' ? eachArtist(visit) : undefined);
  const [matcher, loadMs] = timed(() => new Matcher({ settings: { match: 'full' }, lookup }));
  const peakMb = (process.resourceUsage().maxRSS * 1024) / 1e6;
  if (matcher.reference.size !== size) throw new Error(`Loaded ${matcher.reference.size} of ${size} names.`);

  const eachSpelling = packed(SPELLINGS, (at) => MANGLINGS[at % MANGLINGS.length]!(nameOf((at >> 3) % size)));
  let matched = 0;
  const [, matchMs] = timed(() =>
    eachSpelling((bytes, start, end) => {
      if (matcher.match(bytes, start, end).artist !== NOBODY) matched++;
    }),
  );
  // All but the tribute bands.
  if (matched !== (SPELLINGS / MANGLINGS.length) * (MANGLINGS.length - 1)) throw new Error(`Matched ${matched}.`);

  const strings = new Set<string>();
  const [, setMs] = timed(() => eachArtist((bytes, start, end) => strings.add(bytes.toString('utf8', start, end))));
  return { loadMs, setMs, matchMs, peakMb };
}

/** Bundled, as the product is: a TypeScript loader makes every import a getter, and takes memory of its own. */
function measureApart(size: number): Costs {
  const { buildSync } = require('esbuild') as typeof import('esbuild');
  const stdin = {
    contents: `console.log(JSON.stringify(require('./reference').measure(${size})))`,
    resolveDir: __dirname,
  };
  const { outputFiles } = buildSync({ stdin, bundle: true, platform: 'node', external: ['esbuild'], write: false });
  return JSON.parse(execFileSync(process.execPath, { input: outputFiles[0]!.contents, encoding: 'utf8' }));
}

function figuresOf(size: number, targets: { readonly seconds?: number; readonly mb?: number }): Figure[] {
  const costs = measureApart(size);
  const list = `${size.toLocaleString('en')} artists`;
  const atMost = (limit: number | undefined): Partial<Figure> => (limit ? { target: { atMost: limit } } : {});
  return [
    { label: `${list}: CPU time to load`, value: costs.loadMs / 1000, unit: 's', ...atMost(targets.seconds) },
    { label: `${list}: the same, beside a Set of the names`, value: costs.loadMs / costs.setMs, unit: '×' },
    { label: `${list}: peak memory`, value: costs.peakMb, unit: 'MB', ...atMost(targets.mb) },
    { label: `${list}: CPU time to match 1 M spellings`, value: (costs.matchMs * 1000) / SPELLINGS, unit: 's' },
  ];
}

export const referenceFigures = (): Figure[] => [
  ...figuresOf(50_000, { seconds: 0.25 }),
  ...figuresOf(2_000_000, { mb: 400 }),
];
