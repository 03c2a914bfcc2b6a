import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { holdS3Lake } from '../../lib/cli/s3-lease';
import { COMMAND_LEASE_MS, Lease } from '../../lib/engine/state/lease';
import { FolderStore } from '../../lib/storage/folder-store';

let lake: FolderStore;

beforeEach(() => {
  lake = new FolderStore(mkdtempSync(join(tmpdir(), 's3-lease-')));
});
afterEach(() => {
  jest.useRealTimers();
  rmSync(lake.url, { recursive: true });
});

const withoutWaiting = (job = 'job') =>
  holdS3Lake(lake, job, () => {
    throw new Error('had to wait');
  });

it('makes a rival wait until the holder is done', async () => {
  const first = await withoutWaiting();
  const order: string[] = [];
  const second = await holdS3Lake(lake, 'job', () => {
    order.push('waits');
    void first.release().then(() => order.push('released'));
  });
  expect(order).toEqual(['waits', 'released']);
  await expect(first.fence()).rejects.toThrow('no longer holds');
  await second.fence();
  await second.release();
});

it('keeps jobs apart', async () => {
  const held = [await withoutWaiting('one'), await withoutWaiting('two')];
  for (const lease of held) await lease.fence();
  for (const lease of held) await lease.release();
});

it('takes over from a command whose heartbeat has stopped', async () => {
  const dead = new Lease(lake, 'job', () => new Date(Date.now() - COMMAND_LEASE_MS));
  await dead.take({ kind: 'command', holder: 'dead' }, async () => false);
  const held = await withoutWaiting();
  await expect(dead.fence('dead')).rejects.toThrow('no longer holds');
  await held.release();
});

it('stays held through a long run', async () => {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] });
  const put = jest.spyOn(lake, 'put');
  const held = await withoutWaiting();
  for (let elapsed = 0; elapsed < 5 * COMMAND_LEASE_MS; elapsed += 5000) {
    jest.advanceTimersByTime(5000);
    await setImmediate();
    await put.mock.results.at(-1)?.value;
  }
  await expect(withoutWaiting()).rejects.toThrow('had to wait');
  await held.release();
});

it.each(['held', 'released'])('will not write to a stack’s lake, whose lease is %s', async (state) => {
  const lease = new Lease(lake, 'job');
  await lease.take({ kind: 'execution', holder: 'run' }, async () => false);
  if (state === 'released') await lease.release('run');
  await expect(withoutWaiting()).rejects.toMatchObject({
    name: 'RunStopped',
    message: expect.stringContaining('belongs to a deployed stack'),
  });
  expect(await lease.read()).toMatchObject({ holder: 'run' });
});
