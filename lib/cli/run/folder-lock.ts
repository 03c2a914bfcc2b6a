import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { layoutOf } from '../../engine/state/layout';
import { RunStopped } from '../../errors';

export interface Lock {
  /** Throws unless the lock is still held. */
  fence(): Promise<void>;
  release(): Promise<void>;
}

const LOCK_FILE = /^lock-([0-9a-f]{16})$/;

/** Not below TMPDIR, which two rivals may set differently. Linux's abstract names leave no file behind. */
function addressOf(token: string): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\shardlake-${token}`;
  return process.platform === 'linux' ? `\0shardlake-${token}` : `/tmp/shardlake-${token}.sock`;
}

function isAlive(token: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(addressOf(token), () => {
      socket.destroy();
      resolve(true);
    });
    // A holder that is stopped or busy lets its backlog fill up, and is alive all the same.
    socket.on('error', ({ code }: NodeJS.ErrnoException) => resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT'));
  });
}

/** Removes the lock files of dead processes on the way. */
async function hasRival(folder: string, ownToken: string): Promise<boolean> {
  for (const name of fs.readdirSync(folder)) {
    const token = LOCK_FILE.exec(name)?.[1];
    if (token === undefined || token === ownToken) continue;
    if (await isAlive(token)) return true;
    fs.rmSync(join(folder, name), { force: true });
  }
  return false;
}

/**
 * Waits until no other process of this machine runs the job on the lake. A contender leaves a file that
 * names a local socket on which it listens, and has the lock if it then sees no other live one. The system
 * closes a dead process's socket, so unlike a process id it cannot outlive its owner or be reused.
 */
export async function lockFolder(lake: string, job: string, onWait: () => void): Promise<Lock> {
  const folder = join(lake, layoutOf(job).state);
  fs.mkdirSync(folder, { recursive: true });
  const token = randomBytes(8).toString('hex');
  const lockFile = join(folder, `lock-${token}`);
  const server = createServer((socket) => socket.destroy()).unref();
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(addressOf(token), resolve));
  for (let attempt = 0; ; attempt++) {
    fs.writeFileSync(lockFile, '');
    if (!(await hasRival(folder, token))) break;
    fs.rmSync(lockFile, { force: true });
    if (attempt === 1) onWait();
    await sleep(20 + Math.random() * 200);
  }
  return {
    // A rival on another machine, or in another container, takes this process for dead and removes its lock file.
    fence: async (): Promise<void> => {
      if (!fs.existsSync(lockFile))
        throw new RunStopped(`Another machine began to run ${job} on ${lake}, so this run gave way.`);
    },
    release: async (): Promise<void> => {
      fs.rmSync(lockFile, { force: true });
      server.close();
    },
  };
}
