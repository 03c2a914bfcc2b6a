import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { acquire } from '../../lambdas/steps/acquire';
import { type StopTime, Turns } from '../../lambdas/turns';
import { Lease } from '../../lib/engine/state/lease';
import { FolderStore } from '../../lib/storage/folder-store';

const BELL = { bell: true };
const START = Date.parse('2026-03-01T00:00:00Z');
const arnOf = (name: string, machine = 'Machine') =>
  `arn:aws:states:us-east-1:123456789012:execution:${machine}:${name}`;

let lake: FolderStore;
let lease: Lease;
let holderStopped: Awaited<ReturnType<StopTime>>;

function tryAs(name: string, request: unknown, machine?: string) {
  const executionArn = arnOf(name, machine);
  const turns = new Turns(lease, executionArn, async () => holderStopped);
  return acquire({ executionArn, startedAt: new Date(START).toISOString(), request }, turns);
}

const after = (seconds: number) => jest.setSystemTime(START + seconds * 1000);

beforeEach(() => {
  jest.useFakeTimers({ now: START, doNotFake: ['nextTick'] });
  lake = new FolderStore(mkdtempSync(join(tmpdir(), 'acquire-')));
  lease = new Lease(lake, 'job');
  holderStopped = 'running';
});
afterEach(() => {
  jest.useRealTimers();
  rmSync(lake.url, { recursive: true });
});

it('names a run after the time of its turn and its execution, in a key’s alphabet', async () => {
  after(61);
  expect(await tryAs('żółw.1', {})).toMatchObject({ turn: 'taken', runId: '20260301T000101000Z-___w_1' });
});

it('takes the lease again when the step is retried', async () => {
  await tryAs('a', BELL);
  expect(await tryAs('a', BELL)).toMatchObject({ turn: 'taken' });
});

describe('when another execution holds the lease', () => {
  beforeEach(() => tryAs('holder', BELL));

  it('drops a bell, and lets the holder know', async () => {
    expect(await tryAs('b', BELL)).toMatchObject({ turn: 'dropped' });
    expect(await lease.release(arnOf('holder'))).toEqual({ rung: true });
  });

  it.each([{}, { Comment: 'console' }, { rebuild: true }, { ...BELL, forget: ['a/b'] }, { onMissing: 'drop' }])(
    'lets %j wait its turn',
    async (request) => {
      expect(await tryAs('b', request)).toMatchObject({ turn: 'wait', waitSeconds: 15, request });
      await lease.release(arnOf('holder'));
      expect(await tryAs('b', request)).toMatchObject({ turn: 'taken', request });
    },
  );

  it('fails a wait before it outgrows the execution’s history', async () => {
    after(6 * 3600 + 1);
    await expect(tryAs('b', { rebuild: true })).rejects.toThrow('Nothing was done');
  });

  it('keeps a bell, and takes over one Lambda timeout after the holder ended', async () => {
    holderStopped = START + 100_000;
    after(150);
    expect(await tryAs('b', BELL)).toMatchObject({ turn: 'wait', waitSeconds: 850 });
    after(999.9);
    expect(await tryAs('b', BELL)).toMatchObject({ turn: 'wait', waitSeconds: 1 });
    after(1000);
    expect(await tryAs('b', BELL)).toMatchObject({ turn: 'taken' });
    await expect(lease.fence(arnOf('holder'))).rejects.toThrow('no longer holds');
  });

  it('does not take a holder that Step Functions has yet to hear of for one long gone', async () => {
    holderStopped = 'unknown';
    expect(await tryAs('b', BELL)).toMatchObject({ turn: 'wait' });
    after(91 * 86_400);
    expect(await tryAs('b', BELL)).toMatchObject({ turn: 'taken' });
  });

  it('stops for another stack’s run, but follows one that has finished', async () => {
    await expect(tryAs('b', BELL, 'Other')).rejects.toThrow('belongs to another stack');
    await lease.release(arnOf('holder'));
    expect(await tryAs('b', BELL, 'Other')).toMatchObject({ turn: 'taken' });
  });
});

it('keeps a bell while a command holds the lease, since a command rings for nobody', async () => {
  await lease.take({ kind: 'command', holder: 'cli' }, async () => false);
  expect(await tryAs('a', BELL)).toMatchObject({ turn: 'wait', waitSeconds: 60 });
  after(60);
  expect(await tryAs('a', BELL)).toMatchObject({ turn: 'taken' });
});

it.each([
  [{ rebiuld: true }, 'wrong field, "rebiuld"'],
  [{ rebuild: 'yes' }, 'wrong field, "rebuild"'],
  [{ forget: 'plays/a.tsv' }, 'wrong field, "forget"'],
  [{ onMissing: 'ignore' }, 'wrong field, "onMissing"'],
  ['rebuild', 'is not a JSON object'],
  [[], 'is not a JSON object'],
  [null, 'is not a JSON object'],
])('refuses the input %j without taking the lease', async (request, message) => {
  await expect(tryAs('a', request)).rejects.toMatchObject({
    name: 'BadUsage',
    message: expect.stringContaining(message),
  });
  expect(await lease.read()).toBeUndefined();
});
