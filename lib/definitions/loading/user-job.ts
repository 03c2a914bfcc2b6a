import { Console } from 'node:console';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import type { BuildOptions } from 'esbuild';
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

export function bundleUserJob(modulePath: string): JobBundle {
  const path = resolve(modulePath);
  if (!existsSync(path)) throw new BadUsage(`There is no job module at ${path}.`);
  const { buildSync } = require('esbuild') as typeof import('esbuild');
  try {
    const { outputFiles, metafile } = buildSync({
      entryPoints: [path],
      absWorkingDir: dirname(path),
      bundle: true,
      platform: 'node',
      external: [PACKAGE],
      define: { 'import.meta.url': JSON.stringify(pathToFileURL(path)) },
      write: false,
      metafile: true,
      logLevel: 'silent',
    });
    const hash = createHash('sha256');
    for (const input of Object.keys(metafile.inputs).map((name) => resolve(dirname(path), name))) {
      if (existsSync(input)) hash.update(readFileSync(input, 'utf8').replaceAll('\r\n', '\n'));
    }
    return { path, code: outputFiles[0]!.text, hash: hash.digest('hex').slice(0, 12) };
  } catch (error) {
    throw new BadUsage(`${path} does not compile. ${messageOf(error)}`);
  }
}

/** The hash of its source is a job's version, or else its revision, so that editing it brings the tables up to date. */
export function evaluateUserJob({ path, code, hash }: JobBundle): Job {
  const module: { exports: { default?: unknown } } = { exports: {} };
  const requireBeside = createRequire(path);
  const requireOf = (name: string): unknown => (name === PACKAGE ? api : requireBeside(name));
  try {
    const parameters = ['module', 'exports', 'require', '__filename', '__dirname', 'console'];
    // What the module prints must not get into the run record on stdout.
    const console = new Console(process.stderr);
    compileFunction(code, parameters, { filename: path })(
      module,
      module.exports,
      requireOf,
      path,
      dirname(path),
      console,
    );
  } catch (error) {
    throw new BadUsage(`${path} failed to load: ${messageOf(error)}`);
  }
  const job = module.exports.default;
  if (!isDefinedJob(job))
    throw new BadUsage(
      `${path} is not a job. It should end in: export default defineTable({ … }), or defineJob({ … })`,
    );
  return { ...job, ...versionsOf(job, hash), isOwnCode: job.landing === undefined };
}

function versionsOf({ version, revision, functions }: Job, hash: string): Partial<Job> {
  if (functions === undefined) return version ? { revision: revision ?? hash } : { version: hash };
  return { functions: { ...functions, hash }, version: functions.hasVersion ? version : withModuleHash(version, hash) };
}
