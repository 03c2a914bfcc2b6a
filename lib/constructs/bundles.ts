import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stack, Stage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { buildSync } from 'esbuild';
import { userJobBuildOptions } from '../definitions/loading/user-job';
import type { Job } from '../engine/job';
import { packageRoot } from '../package-root';
import type { ChosenJob } from './configuration';
import { type Deployment, type JobEntry, tokenMark } from './runtime/protocol';
import type { PlacedSources } from './runtime/source-places';

const JOB_HANDLERS = ['small', 'lead', 'map', 'reduce'] as const;

export type HandlerName = 'start' | (typeof JOB_HANDLERS)[number];

/** Stands in the bundles while they are hashed. */
const HASH_PLACEHOLDER = '<the hash of the build>';
const INDEX_PLACEHOLDER = '<the index of the jobs>';

/** How CDK writes a value that is unknown at synthesis into a string. */
const TOKEN = /\$\{Token\[[^\]]+\]\}/g;

/** The package's own sources do not change while an app runs, so they are bundled once. */
const packageBundles = new Map<string, string>();

/** A job as its functions need to know it. */
export interface BundledJob extends Pick<ChosenJob, 'job' | 'modulePath' | 'settings'> {
  /** The sources that the props speak of. Their text may hold tokens. */
  readonly placed: PlacedSources;
  /** Of a project's module, with all that it imports. */
  readonly moduleHash?: string | undefined;
}

export interface Handlers {
  readonly code: Record<HandlerName, Code>;
  /** The part of each function's `Deployment` that tells of its jobs. */
  readonly deployment: Pick<Deployment, 'job' | 'sourceNames' | 'sources' | 'settings' | 'tokens'>;
}

/** Bundles the handlers of a job of its own, or of the list of a project's jobs. */
export const bundleHandlers = (scope: Construct, jobs: BundledJob | readonly BundledJob[]): Handlers =>
  'job' in jobs ? bundleJob(scope, jobs) : bundleProject(scope, jobs);

/** A user's module may leave its version to be worked out from its source, which a function cannot see. */
const versionsOf = ({ version, revision, isOwnCode, functions }: Job): string =>
  JSON.stringify({ version, revision, isOwnCode, functions });

/** `jobs` is an expression for `Build.jobs`. The start function gets none, so that a bad module cannot stop it. */
const entryOf = (name: HandlerName, imports: string, jobs: string): string => `${imports}
  import { handlerFor } from './lambdas/${name}';
  export const handler = handlerFor({ jobs: ${jobs}, code: '${HASH_PLACEHOLDER}', index: '${INDEX_PLACEHOLDER}' });`;

/** `bundles` are those of `JOB_HANDLERS`. */
function assetsOf(scope: Construct, bundles: readonly string[], hash: string, index: string): Handlers['code'] {
  const [start, small, lead, map, reduce] = [bundleOnce(entryOf('start', '', '{}')), ...bundles].map((text) =>
    assetOf(
      scope,
      text.replace(HASH_PLACEHOLDER, hash).replace(`"${INDEX_PLACEHOLDER}"`, () => JSON.stringify(index)),
    ),
  );
  return { start: start!, small: small!, lead: lead!, map: map!, reduce: reduce! };
}

/** The built-in jobs share their bundles, so that a deploy uploads five files in all. */
function bundleJob(scope: Construct, { job, modulePath, settings, placed }: BundledJob): Handlers {
  const key = JSON.stringify(job.name);
  const bundles = JOB_HANDLERS.map((name) =>
    modulePath
      ? bundle(
          entryOf(
            name,
            `import job from ${JSON.stringify(modulePath)};`,
            `{ ${key}: () => ({ ...job, ...${versionsOf(job)} }) }`,
          ),
        )
      : bundleOnce(
          entryOf(
            name,
            `import { builtInJobs } from './lib/jobs';`,
            'Object.fromEntries(Object.values(builtInJobs).map((job) => [job.name, () => job]))',
          ),
        ),
  );
  return {
    code: assetsOf(scope, bundles, hashOf(bundles.join('\0')), '[]'),
    deployment: { job: job.name, sourceNames: Object.keys(job.sources), sources: placed, settings },
  };
}

/** esbuild puts off a module that is named by `require` until that call, so a function evaluates only the jobs it runs. */
function bundleProject(scope: Construct, jobs: readonly BundledJob[]): Handlers {
  const loaders = jobs.map(
    ({ job, modulePath }) =>
      `${JSON.stringify(job.name)}: () => ({ ...require(${JSON.stringify(modulePath)}).default, ...${versionsOf(job)} })`,
  );
  const bundles = JOB_HANDLERS.map((name) => bundle(entryOf(name, '', `{ ${loaders.join(',\n')} }`)));
  const ownCode = [...JOB_HANDLERS.map((name) => `./lambdas/${name}`), './lib/definitions/api'];
  const hash = hashOf(bundleOnce(ownCode.map((path, at) => `export * as part${at} from '${path}';`).join('\n')));
  const entries = jobs.map(
    ({ job, settings, placed, moduleHash }): JobEntry => ({
      job: job.name,
      sourceNames: Object.keys(job.sources),
      sources: placed,
      inProject: job.landing ? 'table' : 'job',
      settings,
      code: hashOf([hash, moduleHash, versionsOf(job)].join('\0')),
    }),
  );
  const tokens = new Map<string, { token: string; index: number }>();
  const markOf = (token: string): string => {
    // One value may have many tokens, and the environment has room for it once.
    const value = JSON.stringify(Stack.of(scope).resolve(token));
    if (!tokens.has(value)) tokens.set(value, { token, index: tokens.size });
    return tokenMark(tokens.get(value)!.index);
  };
  const index = JSON.stringify(entries, (_, value: unknown) =>
    typeof value === 'string' ? value.replace(TOKEN, markOf) : value,
  );
  return {
    code: assetsOf(scope, bundles, hash, index),
    deployment: { tokens: [...tokens.values()].map(({ token }) => token) },
  };
}

const hashOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

function bundleOnce(entry: string): string {
  if (!packageBundles.has(entry)) packageBundles.set(entry, bundle(entry));
  return packageBundles.get(entry)!;
}

/** The SDK is bundled too: the runtime's copy changes without notice, and takes longer to load. */
function bundle(entry: string): string {
  const { outputFiles } = buildSync({
    ...userJobBuildOptions(),
    stdin: { contents: entry, resolveDir: packageRoot, loader: 'ts' },
    absWorkingDir: packageRoot,
    bundle: true,
    write: false,
    platform: 'node',
    target: 'node24',
    format: 'cjs',
    // CommonJS has none, and ES modules use it to make themselves a `require`.
    define: { 'import.meta.url': '"file:///var/task/index.js"' },
    // Only the SDK's ES modules can be shaken down to the commands in use.
    mainFields: ['module', 'main'],
    // Names stay, so that a stack trace can be read without a source map.
    minifyWhitespace: true,
    minifySyntax: true,
  });
  return outputFiles![0]!.text;
}

function assetOf(scope: Construct, text: string): Code {
  const folder = join(Stage.of(scope)!.outdir, 'shardlake-bundles', hashOf(text));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'index.js'), text);
  return Code.fromAsset(folder);
}
