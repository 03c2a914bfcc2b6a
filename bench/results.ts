import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import { join } from 'node:path';
import { version as duckdbVersion } from '@duckdb/node-api';
import type { RunRecord } from '../lib/engine/protocol/run-record';
import { packageRoot } from '../lib/package-root';
import { chartOf } from './chart';
import { recordOf } from './contenders';
import { type Figure, SPARK_FIGURE } from './figure';
import { SPARK_VERSION } from './peers/spark/submit';
import type { Finish, Timing } from './race';

type Counts = Pick<RunRecord, 'files' | 'records' | 'inputBytesRead' | 'shards' | 'tables'>;

/** Each workload carries its own circumstances, since a file of results may gather several sittings. */
export interface Result {
  readonly name: string;
  readonly summary: string;
  readonly scale: number;
  readonly date: string;
  readonly hardware: { readonly cpu: string; readonly cores: number; readonly memoryGib: number; readonly os: string };
  readonly versions: Readonly<Record<'shardlake' | 'node' | 'duckdb' | 'spark', string>>;
  readonly figures: readonly Figure[];
  readonly timings: readonly (Timing & { readonly counts?: Counts })[];
}

function commit(): string {
  try {
    const options = { cwd: packageRoot, encoding: 'utf8', stdio: 'pipe' } as const;
    return execFileSync('git', ['describe', '--always', '--dirty'], options).trim();
  } catch {
    return 'unknown';
  }
}

export const circumstances = (): Pick<Result, 'date' | 'hardware' | 'versions'> => ({
  date: new Date().toISOString().slice(0, 10),
  hardware: {
    cpu: os.cpus()[0]?.model ?? 'unknown',
    cores: os.availableParallelism(),
    memoryGib: Math.round(os.totalmem() / 1024 ** 3),
    os: `${os.type()} ${os.machine()}`,
  },
  versions: { shardlake: commit(), node: process.version, duckdb: duckdbVersion(), spark: SPARK_VERSION },
});

export function timingOf(finish: Finish): Result['timings'][number] {
  const { label, wallSeconds, cpuSeconds, peakMb, runs } = finish;
  const timing = { label, wallSeconds, cpuSeconds, peakMb, runs };
  // A project prints a record for each job, and has no one set of counts.
  const isProject = finish.stdouts.at(-1)?.trim().includes('\n');
  if (!label.startsWith('shardlake') || isProject) return timing;
  const { files, records, inputBytesRead, shards, tables } = recordOf(finish);
  return { ...timing, counts: { files, records, inputBytesRead, shards, tables } };
}

const rounded = (_key: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;

/** A ratio to Spark is of two times from one sitting, so one that was not measured again says which. */
function withEarlierSpark(fresh: Result, earlier: Result | undefined): Result {
  const isSpark = ({ label }: Figure): boolean => label.startsWith(SPARK_FIGURE);
  const figure = earlier?.figures.find(isSpark);
  if (!earlier || !figure || fresh.figures.some(isSpark)) return fresh;
  const label =
    figure.label === SPARK_FIGURE ? `${SPARK_FIGURE}, at commit ${earlier.versions.shardlake}` : figure.label;
  return { ...fresh, figures: [...fresh.figures, { ...figure, label }] };
}

/** Adds a result to those in the folder, in the order of `names`, draws the chart of them all, and returns them. */
export function saveResults(folder: string, names: readonly string[], fresh: Result): Result[] {
  const path = join(folder, 'results.json');
  const earlier = fs.existsSync(path) ? (JSON.parse(fs.readFileSync(path, 'utf8')) as Result[]) : [];
  const results = names.flatMap((name) => {
    const before = earlier.find((result) => result.name === name);
    return name === fresh.name ? withEarlierSpark(fresh, before) : (before ?? []);
  });
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path, `${JSON.stringify(results, rounded, 2)}\n`);
  fs.writeFileSync(join(folder, 'chart.svg'), chartOf(results));
  return results;
}
