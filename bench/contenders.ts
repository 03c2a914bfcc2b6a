import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { chooseJob, jobNameOf, jobOf } from '../lib/definitions/loading/job-choice';
import type { RunRecord } from '../lib/engine/protocol/run-record';
import { reportSql } from '../lib/engine/reports';
import { packageRoot } from '../lib/package-root';
import { CACHE } from './inputs';
import type { Contender, Finish } from './race';

/** Workers for shardlake, threads for DuckDB, cores for Spark. */
export const WORKERS = 2;

type Settings = Readonly<Record<string, string>>;

/** Here and in the checks, a job is a built-in one's name or the path of a module. */
export const shardlake = (job: string, input: string, settings: Settings = {}): Contender => ({
  label: 'shardlake',
  argv: [
    ...[process.execPath, join(packageRoot, 'dist/shardlake.js'), 'run', job, '--input', input, '--lake', '.'],
    ...['--workers', String(WORKERS), '--json', '--quiet'],
    ...Object.entries(settings).flatMap(([key, value]) => ['--set', `${key}=${value}`]),
  ],
});

/** The record of the last run of a `shardlake` contender. */
export const recordOf = ({ stdouts }: Finish): RunRecord => JSON.parse(stdouts.at(-1)!) as RunRecord;

/** The command for a script of this folder, compiled beforehand so that no process is charged for TypeScript. */
export function compiled(script: string): string[] {
  const outfile = join(CACHE, 'scripts', `${script}.js`);
  const entryPoints = [join(__dirname, `${script}.ts`)];
  buildSync({ entryPoints, outfile, bundle: true, platform: 'node', packages: 'external' });
  return [process.execPath, outfile];
}

/** The SQL of the reports that a run of the job stores, by name. A peer has to write them too. */
export function storedReports(job: string): Record<string, string> {
  const { reports, storesReports } = jobOf(chooseJob(job));
  if (!storesReports) return {};
  return Object.fromEntries(Object.entries(reports).map(([name, report]) => [name, reportSql(report)]));
}

/** The SQL reads `variables`, and `input`, with `getvariable`. */
export const duckdb = (job: string, input: string, variables: Settings = {}): Contender => ({
  label: 'DuckDB',
  argv: [
    ...compiled('peers/duckdb/run'),
    ...[join(__dirname, `peers/duckdb/${jobNameOf(job)}.sql`), String(WORKERS)],
    ...[JSON.stringify({ compression: 'snappy', ...variables, input }), JSON.stringify(storedReports(job))],
  ],
});

export const labelled = (label: string, contender: Contender): Contender => ({ ...contender, label });
