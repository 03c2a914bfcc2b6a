import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { buildSync } from 'esbuild';
import { packageRoot } from '../lib/bundling/package-root';

/** Native, or large and needed only by some commands, which load them when they do. */
const EXTERNAL = ['@aws-sdk/*', '@duckdb/*', 'aws-cdk-lib', 'constructs', 'echarts', 'esbuild', 'iconv-lite'];

const { outputFiles } = buildSync({
  absWorkingDir: packageRoot,
  entryPoints: { shardlake: 'bin/shardlake.ts', worker: 'bin/worker.ts' },
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: EXTERNAL,
  write: false,
});

// Through a rename, so that a command which is running meanwhile never loads half a file.
for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents, { mode: 0o755 });
  renameSync(`${path}.${process.pid}`, path);
}
