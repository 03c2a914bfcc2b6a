import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import { packageRoot } from '../lib/package-root';

/** Native, or large and needed only by some commands, which load them when they do. */
const EXTERNAL = [
  '@aws-sdk/*',
  '@duckdb/*',
  'any-ascii',
  'aws-cdk-lib',
  'constructs',
  'echarts',
  'esbuild',
  'iconv-lite',
];

function bundle(options: BuildOptions): void {
  const shared: BuildOptions = {
    absWorkingDir: packageRoot,
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifySyntax: true,
  };
  // Through a rename, so that a command which is running meanwhile never loads half a file.
  for (const { path, contents } of buildSync({ ...shared, ...options, write: false }).outputFiles) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.${process.pid}`, contents, { mode: 0o755 });
    renameSync(`${path}.${process.pid}`, path);
  }
}

// One file each, since finding and opening many is most of a short command's time.
bundle({ entryPoints: ['bin/shardlake.ts', 'bin/worker.ts'], external: EXTERNAL });
bundle({ entryPoints: ['lib/index.ts'], packages: 'external' });

const tsc = join(packageRoot, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--project', 'scripts/tsconfig.types.json'], {
  cwd: packageRoot,
  stdio: 'inherit',
});
