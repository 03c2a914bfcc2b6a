import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../lib/package-root';

// Every other test runs the committed `compiled.json`, so only this one sees an edit of a kernel's source.
it('keeps each kernel as what its source compiles to', () => {
  const committed = readdirSync(join(packageRoot, 'lib'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('compiled.json'))
    .map((path) => `${join('lib', path)}\n`);
  const check = ['--import', 'tsx', 'scripts/compile-wasm.ts', '--check'];
  const { status, stdout, stderr } = spawnSync(process.execPath, check, { cwd: packageRoot, encoding: 'utf8' });
  expect({ status, stdout, stderr }).toMatchObject({ status: 0, stdout: committed.sort().join(''), stderr: '' });
});
