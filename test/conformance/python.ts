import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const CACHE = join(__dirname, '..', '..', '.cache');

/** The command's stdout. If it fails, the error has the end of all that it printed. */
export function outputOf(command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): string {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 1024 ** 3,
    timeout: 10 * 60_000,
  });
  if (status === 0) return stdout;
  const cause = error?.message ?? `${stdout.slice(-3000)}\n${stderr.slice(-6000)}`;
  throw new Error(`${command} ${args.join(' ')} failed: ${cause}`);
}

/**
 * A folder under .cache/ that `install` fills once for each `recipe`. It is linked into place when complete,
 * so an interrupted install is never used and two at once do no harm.
 */
export function installed(name: string, recipe: string, install: (folder: string) => void): string {
  const link = join(CACHE, `${name}-${createHash('sha256').update(recipe).digest('hex').slice(0, 12)}`);
  if (existsSync(link)) return link;
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(`${link}.`);
  try {
    install(folder);
    symlinkSync(basename(folder), link);
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    if (!existsSync(link)) throw error;
  }
  return link;
}

/** The `bin` folder of a virtual environment that has these requirements, each written as `package==version`. */
export function pythonBin(name: string, requirements: readonly string[]): string {
  const unpinned = requirements.find((requirement) => !requirement.includes('=='));
  if (unpinned) throw new Error(`Pin ${unpinned} to one version, so that every run checks against the same code.`);
  // A virtual environment links to its interpreter, and breaks when that moves.
  const interpreter = outputOf('python3', ['-c', 'import sys; print(sys.executable, sys.version)']);
  const venv = installed(name, [interpreter, ...requirements].join('\n'), (folder) => {
    outputOf('python3', ['-m', 'venv', folder]);
    outputOf(join(folder, 'bin', 'pip'), ['install', '--quiet', '--disable-pip-version-check', ...requirements]);
  });
  return join(venv, 'bin');
}
