import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Claim, COMMAND_LEASE_MS, Lease } from '../engine/state/lease';
import { RunStopped } from '../errors';
import type { ObjectStore } from '../storage/object-store';
import type { Lock } from './run/folder-lock';

/** Five heartbeats in a row may be lost before a rival takes over. */
const HEARTBEAT_MS = COMMAND_LEASE_MS / 6;
const POLL_MS = 1000;

/** Takes a job's lease for a command, after any rival is done or dead. Calls `onWait` once if there is a rival. */
export async function holdS3Lake(lake: ObjectStore, job: string, onWait: () => void): Promise<Lock> {
  const lease = new Lease(lake, job);
  const holder = `command ${randomUUID()}`;
  const stands = async (claim: Claim): Promise<boolean> => {
    if (claim.kind === 'execution') {
      throw new RunStopped(
        `${job} in ${lake.url} belongs to a deployed stack, so the command line will not write to it. ` +
          `Use --stack, or another --lake. If the stack is gone for good, delete ${lease.url}.`,
      );
    }
    return !claim.released && Date.now() < claim.renewedAt + COMMAND_LEASE_MS;
  };

  for (let polls = 0; await lease.take({ kind: 'command', holder }, stands); polls++) {
    if (polls === 0) onWait();
    await sleep(POLL_MS);
  }

  // A heartbeat that fails needs no handling: if it costs the lease, `fence` says so before anything is committed.
  const heartbeat = setInterval(() => lease.renew(holder).catch(() => {}), HEARTBEAT_MS).unref();
  return {
    fence: (): Promise<void> => lease.renew(holder),
    release: async (): Promise<void> => {
      clearInterval(heartbeat);
      await lease.release(holder);
    },
  };
}
