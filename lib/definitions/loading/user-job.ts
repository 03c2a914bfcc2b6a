import { Console } from 'node:console';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import type { BuildOptions, Metafile } from 'esbuild';
import type { Job } from '../../engine/job';
import { BadUsage, messageOf } from '../../errors';
import { packageRoot } from '../../package-root';
import * as api from '../api';
import { isDefinedJob } from '../defined-job';
import { withModuleHash } from '../table/function-version';

const PACKAGE = 'shardlake';

/** A user's module with all that it imports but shardlake. Plain data, so that it can be sent to a worker. */
export interface JobBundle {
  readonly path: string;
  readonly code: string;
  /** Of its source files, which unlike `code` do not change with the bundler's version. */
  readonly hash: string;
}

/** Points `import … from 'shardlake'` at the job API alone, without the CDK libraries. */
export const userJobBuildOptions = (): BuildOptions => ({
  alias: { [PACKAGE]: join(packageRoot, 'lib/definitions/api.ts') },
});

/** Stands for `import.meta.url` in a bundle, so that modules with different addresses can be bundled in one call. */
const MODULE_URL = '__shardlakeModuleUrl';

/** Hashes a module and all that it imports, each file after its imports. Lakes store this hash, so the order is fixed. */
function hashOf(entry: string, { inputs }: Metafile, folder: string): string {
  const hash = createHash('sha256');
  const seen = new Set<string>();
  const visit = (name: string): void => {
    if (seen.has(name)) return;
    seen.add(name);
    for (const { path, external } of inputs[name]?.imports ?? []) if (!external) visit(path);
    const path = resolve(folder, name);
    if (existsSync(path)) hash.update(readFileSync(path, 'utf8').replaceAll('\r\n', '\n'));
  };
  visit(entry);
  return hash.digest('hex').slice(0, 12);
}

/** Bundles each of some modules of one folder, in one call to the bundler. Throws if any does not compile. */
export function bundleUserJobs(paths: readonly string[]): JobBundle[] {
  const { buildSync } = require('esbuild') as typeof import('esbuild');
  const folder = dirname(paths[0]!);
  try {
    const { outputFiles, metafile } = buildSync({
      entryPoints: paths.map((path, index) => ({ in: path, out: String(index) })),
      absWorkingDir: folder,
      outdir: 'bundles',
      bundle: true,
      platform: 'node',
      external: [PACKAGE],
      define: { 'import.meta.url': MODULE_URL },
      write: false,
      metafile: true,
      logLevel: 'silent',
    });
    const codes = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
    const entries = new Map(Object.entries(metafile.outputs).map(([path, it]) => [basename(path), it.entryPoint!]));
    return paths.map((path, index) => ({
      path,
      code: codes.get(`${index}.js`)!,
      hash: hashOf(entries.get(`${index}.js`)!, metafile, folder),
    }));
  } catch (error) {
    throw new BadUsage(`${paths.join(' or ')} does not compile. ${messageOf(error)}`);
  }
}

export function bundleUserJob(modulePath: string): JobBundle {
  const path = resolve(modulePath);
  if (!existsSync(path)) throw new BadUsage(`There is no job module at ${path}.`);
  return bundleUserJobs([path])[0]!;
}

/**
 * The job that a module exports by default, if any. The hash of its source is the job's version, or else its revision,
 * so that editing it brings the tables up to date.
 */
export function exportedJob({ path, code, hash }: JobBundle): Job | undefined {
  const module: { exports: { default?: unknown } } = { exports: {} };
  const requireBeside = createRequire(path);
  const requireOf = (name: string): unknown => (name === PACKAGE ? api : requireBeside(name));
  try {
    const parameters = ['module', 'exports', 'require', '__filename', '__dirname', 'console', MODULE_URL];
    // What the module prints must not get into the run record on stdout.
    const console = new Console(process.stderr);
    compileFunction(code, parameters, { filename: path })(
      module,
      module.exports,
      requireOf,
      path,
      dirname(path),
      console,
      pathToFileURL(path).href,
    );
  } catch (error) {
    throw new BadUsage(`${path} failed to load: ${messageOf(error)}`);
  }
  const job = module.exports.default;
  return isDefinedJob(job) ? { ...job, ...versionsOf(job, hash), isOwnCode: job.landing === undefined } : undefined;
}

export function evaluateUserJob(bundle: JobBundle): Job {
  const job = exportedJob(bundle);
  if (job) return job;
  throw new BadUsage(
    `${bundle.path} is not a job. It should end in: export default defineTable({ … }), or defineJob({ … })`,
  );
}

function versionsOf({ version, revision, functions }: Job, hash: string): Partial<Job> {
  if (functions === undefined) return version ? { revision: revision ?? hash } : { version: hash };
  return { functions: { ...functions, hash }, version: functions.hasVersion ? version : withModuleHash(version, hash) };
}
