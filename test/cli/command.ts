import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { LocalRun } from '../engine/local-run';

export const ROOT = join(__dirname, '../..');

export interface Finished {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Starts the built CLI. */
export function start(
  args: readonly string[],
  env: NodeJS.ProcessEnv = {},
): { child: ChildProcess; finished: Promise<Finished> } {
  const child = spawn(process.execPath, [join(ROOT, 'dist/shardlake.js'), ...args], {
    env: { ...process.env, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  return { child, finished: new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output }))) };
}

export const shardlake = (...args: string[]) => start(args).finished;

/** The arguments of a run of artist-plays. */
export const argsOf = (local: LocalRun, ...more: string[]) => [
  'run',
  'artist-plays',
  '--input',
  local.input,
  '--lake',
  local.lake,
  ...more,
];
