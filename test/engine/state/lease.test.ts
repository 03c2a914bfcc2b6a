import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { layoutOf } from '../../../lib/engine/state/layout';
import { type Claim, Lease } from '../../../lib/engine/state/lease';
import { FolderStore } from '../../../lib/storage/folder-store';
import { ConditionFailed } from '../../../lib/storage/object-store';

const whileHeld = async (claim: Claim) => !claim.released;
const never = async () => false;
const named = (holder: string) => ({ kind: 'execution', holder }) as const;

let lake: FolderStore;
let lease: Lease;

beforeEach(() => {
  lake = new FolderStore(mkdtempSync(join(tmpdir(), 'lease-')));
  lease = new Lease(lake, 'job');
});
afterEach(() => rmSync(lake.url, { recursive: true }));

it.each(['new', 'released'])('goes to exactly one of many rivals when it is %s', async (state) => {
  if (state === 'released') {
    await lease.take(named('earlier'), whileHeld);
    await lease.release('earlier');
  }
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const rivals = await Promise.all(names.map((name) => lease.take(named(name), whileHeld)));
  const winners = names.filter((_, index) => rivals[index] === undefined);
  expect(winners).toHaveLength(1);
  expect(new Set(rivals.flatMap((claim) => claim?.holder ?? []))).toEqual(new Set(winners));
});

it('goes to exactly one of those who find its holder dead, and fences the others out', async () => {
  await lease.take(named('dead'), whileHeld);
  const unlessDead = async (claim: Claim) => claim.holder !== 'dead';
  await Promise.all(['a', 'b', 'c'].map((name) => lease.take(named(name), unlessDead)));
  const fences = await Promise.allSettled(['dead', 'a', 'b', 'c'].map((name) => lease.fence(name)));
  expect(fences[0]).toMatchObject({ reason: { name: 'RunStopped' } });
  expect(fences.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
});

it('knows its own write when a retried PUT reports a lost race', async () => {
  const put = lake.put.bind(lake);
  lake.put = async (...call) => {
    await put(...call);
    throw new ConditionFailed('412 from the second attempt');
  };
  expect(await lease.take(named('a'), whileHeld)).toBeUndefined();
  expect(await lease.knock('a')).toBe(true);
  expect(await lease.release('a')).toEqual({ rung: true });
});

it('gives up on a store that fails every condition', async () => {
  lake.put = () => Promise.reject(new ConditionFailed('always'));
  await expect(lease.take(named('a'), whileHeld)).rejects.toThrow('always');
});

it('lets a former holder neither release, renew nor take back the lease', async () => {
  await lease.take(named('old'), whileHeld);
  await lease.release('old');
  await expect(lease.fence('old')).rejects.toThrow('no longer holds');
  await expect(lease.take(named('old'), never)).rejects.toThrow('no longer holds');
  await lease.take(named('new'), whileHeld);
  await lease.release('old');
  await expect(lease.renew('old')).rejects.toThrow('new holds it now');
  await lease.fence('new');
});

it('tells a holder of a knock, at every attempt to release, until someone else answers it', async () => {
  await lease.take(named('a'), whileHeld);
  await lease.knock('a');
  expect(await lease.release('a')).toEqual({ rung: true });
  expect(await lease.release('a')).toEqual({ rung: true });
  await lease.take(named('b'), whileHeld);
  expect(await lease.release('a')).toEqual({ rung: false });
  expect(await lease.release('b')).toEqual({ rung: false });
});

it.each(['knock', 'release'])('never loses a knock that races a release, with the %s first', async (first) => {
  await lease.take(named('a'), whileHeld);
  const early = first === 'knock' ? lease.knock('a') : undefined;
  const [{ rung }, heard] = await Promise.all([lease.release('a'), early ?? lease.knock('a')]);
  expect(rung).toBe(heard);
  expect(await lease.read()).toMatchObject({ released: true });
});

it.each(['', '{"holder":', '{"holder":7}'])('leaves the damaged lease %j alone and names it', async (text) => {
  const key = layoutOf('job').lease;
  await lake.put(key, Buffer.from(text));
  await expect(lease.take(named('a'), never)).rejects.toThrow(`${lake.url}/${key} is damaged`);
  expect((await lake.get(key))?.body.toString()).toBe(text);
});

it('is not damaged by a note that makes no sense', async () => {
  await lease.take(named('a'), whileHeld);
  await lease.release('a', { files: Number.NaN, signature: '' });
  expect(await lease.read()).toMatchObject({ released: true, left: undefined });
});
