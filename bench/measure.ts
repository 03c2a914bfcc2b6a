import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';

export interface Command {
  readonly argv: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

export interface Sample {
  readonly wallSeconds: number;
  readonly cpuSeconds: number;
  /** The process's peak resident set, with all its threads. */
  readonly peakMb: number;
}

const SHOWN_ERROR_CHARS = 4000;

/** Runs a whole process under GNU time, since Node cannot ask what a child has used. */
export function measure({ argv, env }: Command, cwd: string): { sample: Sample; stdout: string } {
  const started = performance.now();
  const { error, status, stdout, stderr } = spawnSync('time', ['--format', '\n%U %S %M', ...argv], {
    cwd,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const wallSeconds = (performance.now() - started) / 1000;
  if (error) throw new Error(`Could not run GNU time (on Debian: apt-get install time): ${error.message}`);
  if (status !== 0) throw new Error(`${argv.join(' ')} exited with ${status}:\n${stderr.slice(-SHOWN_ERROR_CHARS)}`);
  const [user, system, peakKib] = stderr.trimEnd().split('\n').at(-1)!.split(' ').map(Number);
  return { sample: { wallSeconds, cpuSeconds: user! + system!, peakMb: (peakKib! * 1024) / 1e6 }, stdout };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

export const filesBelow = (folder: string): string[] =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

/** Reads every file, so that no contender pays for the disk. */
export function warmPageCache(folder: string): void {
  const buffer = Buffer.allocUnsafe(1 << 20);
  for (const path of filesBelow(folder)) {
    const file = fs.openSync(path, 'r');
    while (fs.readSync(file, buffer) > 0);
    fs.closeSync(file);
  }
}
