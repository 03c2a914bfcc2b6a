import { join } from 'node:path';
import { statusOf } from '../../../lib/engine/status';
import { ledgerOf, plays, playsRun, total, treeOf } from '../plays';

const later = (days: number) => ({ now: () => new Date(Date.now() + days * 86_400_000) });
const play = (count: number, day: number) => plays(['Queen', day, count]);
const KEEP = { settings: { 'on-overwrite': 'keep' } };
const RESTORE = { restore: ['plays/export'] };

async function exported(...texts: string[]) {
  const local = playsRun({ 'plays/other': play(1000, 1) });
  const records = [];
  for (const text of texts) {
    local.write({ 'plays/export': text });
    records.push(await local.run());
  }
  return { local, record: records.at(-1)! };
}

it.each([
  ['takes its rows out of a day that has others', play(10, 2), 1],
  ['empties it', '', 1],
  ['leaves it rows on every day', play(2, 1), 0],
])('warns of an overwrite if it %s, and can undo any', async (_, text, warnings) => {
  const { local, record } = await exported(play(1, 1), text);
  expect([record.warnings.length, record.files.replaced]).toEqual([warnings, 1]);
  const before = await total(local);
  const status = () => ledgerOf(local).then(({ root }) => statusOf(local.context().lake, root));
  expect((await status()).replaced).toMatchObject([{ file: 'plays/export', records: 1 }]);
  expect((await local.run(RESTORE)).files).toMatchObject({ restored: 1, kept: 1 });
  expect([await total(local), (await status()).replaced]).toEqual([Number(before) + 1, []]);
  await expect(local.run(RESTORE)).rejects.toThrow('holds no version of plays/export');
});

it('restores one version after another, the last first, through merges and mirrored deletes', async () => {
  const { local } = await exported(...Array.from({ length: 20 }, (_, run) => play(run + 1, 1)));
  await local.run(RESTORE);
  await local.run({ ...RESTORE, mirrorDeletes: true });
  await local.run({ mirrorDeletes: true });
  expect(await total(local)).toBe(1000 + 20 + 19 + 18);
});

it('counts a restored version once when it is uploaded again', async () => {
  const { local } = await exported(play(1, 1), play(10, 2));
  await local.run(RESTORE);
  local.write({ 'plays/export': play(1, 1) });
  expect([(await local.run()).files.kept, await total(local)]).toEqual([0, 1001]);
});

it('holds no version that only grew, or was forgotten', async () => {
  const { local } = await exported(play(1, 1), play(1, 1) + play(2, 2));
  await expect(local.run(RESTORE)).rejects.toThrow('holds no version');
  local.write({ 'plays/export': play(4, 3) });
  await local.run();
  local.remove('plays/export');
  await local.run({ forget: ['plays/export'] });
  await expect(local.run(RESTORE)).rejects.toThrow('holds no version');
  expect(await total(local)).toBe(1000);
});

it('holds a version for seven days, and then frees its partial', async () => {
  const { local } = await exported(play(1, 1), play(10, 2), play(100, 3));
  const partials = () => Object.keys(treeOf(join(local.lake, 'partials'))).length;
  const held = partials();
  await local.run({}, later(6.9));
  expect(partials()).toBe(held);
  await expect(local.run(RESTORE, later(7.01))).rejects.toThrow('in the last 7 days');
  await local.run({}, later(7.1));
  expect([partials(), await (await ledgerOf(local)).replaced.all(), await total(local)]).toEqual([held - 1, [], 1100]);
});

it('keeps each earlier version with on-overwrite=keep, unless the new one is it, grown', async () => {
  const { local } = await exported(play(1, 1));
  expect(await local.run(KEEP)).toMatchObject({ inputBytesRead: 0, tables: {} });
  for (const text of [play(10, 2), play(10, 2) + play(100, 2), play(1, 1), '']) {
    local.write({ 'plays/export': text });
    expect((await local.run()).warnings).toEqual([]);
  }
  expect(await total(local)).toBe(1111);
});
