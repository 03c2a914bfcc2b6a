import { limitsOf, taskMemory } from '../../../lib/constructs/runtime/sizes';
import { FULL_LIMITS, MIB } from '../../../lib/engine/limits';
import { draftRun } from '../../../lib/engine/plan/plan';
import { checkLookupsMapped } from '../../../lib/engine/protocol/lookup-checks';
import { blankRecord } from '../../../lib/engine/protocol/run-record';
import { runId } from '../../../lib/engine/state/layout';
import { openLedger } from '../../../lib/engine/state/ledger';
import { emptyManifest } from '../../../lib/engine/state/manifest';
import { recordKey } from '../../../lib/engine/state/run-records';
import { plays, playsRun } from '../plays';

const limits = limitsOf(taskMemory(undefined, 512));
const newContext = () => ({ ...playsRun().context(), limits });
const list = { source: 'artists', size: 1 };
const playFiles = (count: number) => [list, ...new Array(count).fill({ source: 'plays', size: 1 })];

const draft = (files: { source: string; size: number }[], context = newContext()) =>
  draftRun(context, {}, { files: files.map((file, at) => ({ ...file, path: `${at}`, etag: 'e' })), passedOver: [] });
const takenOf = async (count: number, context = newContext()) =>
  count - (await draft(playFiles(count), context)).state.record.files.pending;

it('has the full limits without a cap, and never a lower one for more memory', () => {
  for (const size of [undefined, 512, 10_240]) expect(limitsOf(taskMemory(size))).toEqual(FULL_LIMITS);
  for (let mib = 512; mib < 3100; mib += 7) {
    const [less, more] = [mib, mib + 7].map((cap) => limitsOf(taskMemory(undefined, cap)));
    expect(Object.keys(less).filter((limit) => !(less[limit] <= more[limit]))).toEqual([]);
  }
});

it('at 512 MiB lists 50,000 files and no more, and takes 20,000 in a run', async () => {
  expect(await takenOf(49_999)).toBe(20_000);
  await expect(draft(playFiles(50_000))).rejects.toThrow(/more than 50000 files.*maxMemory/);
});

it('stops before anything is read on lookups of more than 16 MiB together', async () => {
  const [artists, aliases] = ['artists', 'aliases'].map((source) => ({ source, size: 8 * MIB }));
  await expect(draft([artists, aliases])).resolves.toBeDefined();
  await expect(draft([artists, aliases, list])).rejects.toThrow(
    /lookups artists, aliases take 17 MiB in files, and the limit is 16 MiB.*maxMemory/,
  );
  await expect(draft([{ ...list, size: 200 * MIB }])).rejects.toThrow(/lookup artists takes 200 MiB.*maxMemory/);
});

it('stops before a reducer loads lookups of more than 32 MiB', async () => {
  const context = newContext();
  const check = (bytes: number) =>
    checkLookupsMapped(
      context,
      openLedger(context.lake, emptyManifest('job')),
      { artists: [['a', 0, bytes]], aliases: [['b', 0, MIB]] },
      blankRecord('job', '', new Date()),
    );
  await expect(check(31 * MIB)).resolves.toBeUndefined();
  await expect(check(31 * MIB + 1)).rejects.toThrow(/once it is read, and the limit is 32 MiB.*maxMemory/);
});

it('takes a quarter of the files for each recent run that died, and no fewer than 100', async () => {
  const context = newContext();
  const failed = (hoursAgo: number, crashed?: true) => {
    const id = runId(new Date(context.now().getTime() - hoursAgo * 3_600_000), 'x');
    return context.lake.put(
      recordKey(context.job.name, id),
      Buffer.from(JSON.stringify({ status: 'failed', crashed })),
    );
  };
  await failed(25, true);
  await failed(5);
  const taken = [await takenOf(2000, context)];
  for (const hoursAgo of [3, 2, 1]) {
    await failed(hoursAgo, true);
    taken.push(await takenOf(2000, context));
  }
  expect(taken).toEqual([2000, 500, 125, 100]);
  const ofTenShards = new Array(50).fill({ source: 'plays', size: 640 * MIB, archived: true });
  expect((await draft([list, ...ofTenShards], context)).state.record.files.pending).toBe(40);
});

it('stops if more files have gone than a lowered limit lets it hold', async () => {
  const files = Object.fromEntries([1, 2, 3].map((day) => [`plays/${day}`, plays(['Queen', day, 1])]));
  const local = playsRun(files);
  await local.run();
  const withLimit = (listedFiles: number) => ({ ...local.context(), limits: { ...limits, listedFiles } });
  await expect(draft([list], withLimit(2))).rejects.toThrow(/More than 2 files have left.*maxMemory/);
  await expect(draft([list], withLimit(4))).resolves.toBeDefined();
});
