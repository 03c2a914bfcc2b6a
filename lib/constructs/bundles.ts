import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { buildSync } from 'esbuild';
import { userJobBuildOptions } from '../definitions/loading/user-job';
import { packageRoot } from '../package-root';
import type { ChosenJob } from './configuration';

const JOB_HANDLERS = ['small', 'lead', 'map', 'reduce'] as const;

export type HandlerName = 'start' | (typeof JOB_HANDLERS)[number];

/** Stands in the bundles while they are hashed. */
const HASH_PLACEHOLDER = '<the hash of the build>';

/** The package's own sources do not change while an app runs, so they are bundled once. */
const packageBundles = new Map<string, string>();

/** Bundles the handlers of a job. The built-in jobs share theirs, so that a deploy uploads five files in all. */
export function bundleHandlers(scope: Construct, { job, modulePath }: ChosenJob): Record<HandlerName, Code> {
  // A user's module may leave its version to be worked out from its source, which a function cannot see.
  const importJobs = modulePath
    ? `import job from ${JSON.stringify(modulePath)};
       const jobs = { [job.name]: { ...job, ...${JSON.stringify({ version: job.version, revision: job.revision, isOwnCode: job.isOwnCode, functions: job.functions })} } };`
    : `import { builtInJobs as jobs } from './lib/jobs';`;
  const bundles = JOB_HANDLERS.map((name) => {
    const entry = `${importJobs}
      import { handlerFor } from './lambdas/${name}';
      export const handler = handlerFor({ jobs, code: '${HASH_PLACEHOLDER}' });`;
    return modulePath ? bundle(entry) : bundleOnce(entry);
  });
  const hash = hashOf(bundles.join('\0'));
  // It has no job's code, so that a module which fails to load fails a run, and not the trigger.
  const startBundle = bundleOnce(`import { handlerFor } from './lambdas/start';
    export const handler = handlerFor({ code: '${HASH_PLACEHOLDER}' });`);
  const [start, small, lead, map, reduce] = [startBundle, ...bundles].map((text) =>
    assetOf(scope, text.replace(HASH_PLACEHOLDER, hash)),
  );
  return { start: start!, small: small!, lead: lead!, map: map!, reduce: reduce! };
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
