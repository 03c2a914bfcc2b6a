/*
 * `npm run bench:cost` prints the AWS estimates of docs/costs.md, and with `-- --publish` writes them there.
 * With `--measure` it first measures each profile again, or those that are named, and rewrites lib/cost/profiles.json.
 */
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { byteSize, duration } from '../lib/cli/output/terminal';
import { DEFAULT_CONCURRENCY, DEFAULT_MEMORY, DEFAULT_SHARD_MIB } from '../lib/constructs/runtime/sizes';
import { estimate, type Setup } from '../lib/cost/estimate';
import type { Profile } from '../lib/cost/profile';
import type { Estimate } from '../lib/cost/run-bill';
import { MIB } from '../lib/engine/limits';
import { builtInJobs } from '../lib/jobs';
import { packageRoot } from '../lib/package-root';
import { monthlyBills, projectBills } from './bills';
import { compiled } from './contenders';
import { CACHE, type InputName, inputFolder } from './inputs';
import { moduleOf, OWN_JOBS } from './own-jobs';
import { type Cells, markdownTable, publishTable } from './publish';

const PROFILES = join(packageRoot, 'lib/cost/profiles.json');
const DEFAULTS: Setup = {
  memory: DEFAULT_MEMORY,
  shardBytes: DEFAULT_SHARD_MIB * MIB,
  concurrency: DEFAULT_CONCURRENCY,
};
/** The size of AWS's own Lambda MapReduce reference. */
const REFERENCE_BYTES = 127e9;

const { values: flags, positionals: named } = parseArgs({
  options: { measure: { type: 'boolean' }, publish: { type: 'boolean' } },
  allowPositionals: true,
});

const loadProfiles = (): Record<string, Profile> => JSON.parse(fs.readFileSync(PROFILES, 'utf8'));

async function measure(): Promise<void> {
  const [node, script] = compiled('profiler');
  const profiles = loadProfiles();
  const jobs = [...Object.keys(builtInJobs), ...OWN_JOBS];
  if (named.some((name) => !jobs.includes(name))) throw new Error(`The profiles are ${jobs.join(', ')}.`);
  for (const job of named.length > 0 ? named : jobs) {
    const own = OWN_JOBS.find((name) => name === job);
    const input = await inputFolder((job === 'artist-plays' ? 'plays' : job) as InputName, 1);
    const cwd = fs.mkdtempSync(join(CACHE, 'profile-'));
    profiles[job] = JSON.parse(
      execFileSync(node!, [script!, own ? moduleOf(own) : job, input], { cwd, encoding: 'utf8' }),
    );
    fs.rmSync(cwd, { recursive: true });
  }
  fs.writeFileSync(PROFILES, `${JSON.stringify(profiles, null, 2)}\n`);
}

function estimateOf(bytes: number, profile: Profile, changes: Partial<Setup> = {}): Estimate {
  const setup = { ...DEFAULTS, ...changes };
  const shards = Array.from({ length: Math.ceil(bytes / setup.shardBytes) }, (_, index) => {
    const size = Math.min(setup.shardBytes, bytes - index * setup.shardBytes);
    return { bytes: size, textBytes: size, files: 1 };
  });
  return estimate(shards, profile, setup);
}

function printTable(head: Cells, rows: readonly Cells[]): void {
  console.log(markdownTable(head, rows));
  if (flags.publish) publishTable('costs.md', head, rows);
}

const perGb = ({ dollars }: Estimate, bytes: number): string => `$${(dollars / (bytes / 1e9)).toFixed(5)}`;

function printLanding(profiles: Record<string, Profile>): void {
  const works = { trips: 'CSV', hits: 'JSON lines', changes: 'a change feed, with a key' };
  printTable(
    ['`defineTable` on', 'Per GB, in a run of 1 GB', 'Per GB, in a run of 127 GB', 'The same at half the CPU speed'],
    Object.entries(works).map(([job, work]) => [
      work,
      perGb(estimateOf(1e9, profiles[job]!), 1e9),
      ...[1, 2].map((slowdown) => perGb(estimateOf(REFERENCE_BYTES, profiles[job]!, { slowdown }), REFERENCE_BYTES)),
    ]),
  );
}

function printEstimates(profiles: Record<string, Profile>): void {
  const plays = profiles['artist-plays']!;
  printTable(
    ['Input', 'Time', 'Cost', 'Per GB', 'Per GB at half the CPU speed', 'First limit'],
    [1e9, REFERENCE_BYTES, 10e12].map((bytes) => {
      const likely = estimateOf(bytes, plays);
      const slow = estimateOf(bytes, plays, { slowdown: 2 });
      return [
        byteSize(bytes),
        duration(likely.seconds),
        `$${likely.dollars.toPrecision(2)}`,
        perGb(likely, bytes),
        perGb(slow, bytes),
        likely.limit,
      ];
    }),
  );
  const shardMibs = [256, 1024, 2048, 4096];
  printTable(
    ['A mapper’s memory', ...shardMibs.map((mib) => `${mib} MiB shards`)],
    [512, 768, 1024, 1769, 3008].map((mapMib) => [
      `${mapMib} MiB`,
      ...shardMibs.map((mib) => {
        const result = estimateOf(REFERENCE_BYTES, plays, {
          memory: { ...DEFAULT_MEMORY, mapMib },
          shardBytes: mib * MIB,
        });
        return `${perGb(result, REFERENCE_BYTES)}, ${duration(result.seconds)}`;
      }),
    ]),
  );
  printTable(
    ['Job', 'Time', 'Per GB', 'Lambda', 'Step Functions', 'S3 requests', 'The rest'],
    Object.entries(profiles).map(([job, profile]) => {
      const result = estimateOf(REFERENCE_BYTES, profile);
      const shares = Object.values(result.dollarsBy).map(
        (dollars) => `${Math.round((100 * dollars) / result.dollars)}%`,
      );
      return [job, duration(result.seconds), perGb(result, REFERENCE_BYTES), ...shares];
    }),
  );
}

async function main(): Promise<void> {
  if (flags.measure) await measure();
  printTable(...(await monthlyBills(loadProfiles()['artist-plays']!, DEFAULTS)));
  printTable(...(await projectBills(loadProfiles().trips!, DEFAULTS)));
  printEstimates(loadProfiles());
  printLanding(loadProfiles());
}

void main();
