import * as fs from 'node:fs';
import { join } from 'node:path';
import { ledgerOf, plays, playsRun, totals, treeOf } from '../plays';

async function lakeWithMoreToDo() {
  const local = playsRun({ 'plays/a': plays(['Queen', 1, 1]) });
  await local.run();
  local.write({ 'plays/b': plays(['Queen', 1, 2]) });
  const manifest = join(local.lake, 'jobs/artist-plays/manifest.json');
  const { partitionIndex } = await ledgerOf(local);
  const partial = Object.keys((await partitionIndex.all('plays/2013-01-01'))[0]![1].partials)[0]!;
  const expectRefusal = async (message: RegExp) => {
    const before = treeOf(local.lake);
    await expect(local.run()).rejects.toThrow(message);
    expect(treeOf(local.lake)).toMatchObject(before);
  };
  return { local, manifest, partial: join(local.lake, partial), expectRefusal };
}

it.each([
  ['of a newer format', (text: string) => text.replace('"format":3', '"format":4'), /format 4.*Upgrade shardlake/],
  ['cut short', (text: string) => text.slice(0, 100), /manifest.json is damaged: it is not JSON/],
  ['of another shape', () => 'null', /damaged: it has no format version/],
  ['with one digit changed', (text: string) => text.replace('"nextFileId":3', '"nextFileId":1'), /checksum/],
])('refuses a manifest %s, and leaves the lake untouched', async (_, spoil, message) => {
  const { manifest, expectRefusal } = await lakeWithMoreToDo();
  fs.writeFileSync(manifest, spoil(fs.readFileSync(manifest, 'utf8')));
  await expectRefusal(message);
});

it('does not take a lake whose manifest was deleted for a new one', async () => {
  const { manifest, expectRefusal } = await lakeWithMoreToDo();
  fs.rmSync(manifest);
  await expectRefusal(/manifest.json is missing/);
});

it('refuses a partial with any one byte changed, or cut short, or gone, and a rebuild mends it', async () => {
  const { local, partial, expectRefusal } = await lakeWithMoreToDo();
  const whole = fs.readFileSync(partial);
  for (let at = 0; at < whole.length; at++) {
    fs.writeFileSync(
      partial,
      whole.map((byte, index) => (index === at ? byte ^ 4 : byte)),
    );
    await expectRefusal(at === 2 ? /partial is in format 7.*Upgrade/ : /partial is damaged/);
  }
  fs.writeFileSync(partial, whole.subarray(0, -1));
  await expectRefusal(/partial is damaged/);
  fs.rmSync(partial);
  await expectRefusal(/partial is damaged: it is missing/);
  await local.run({ rebuild: true });
  expect(await totals(local)).toEqual(['2013-01-01 Queen 3']);
});
