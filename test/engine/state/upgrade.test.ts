import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { treeOf } from '../plays';
import {
  ALL_PLAYS,
  FIRST,
  FIRST_PLAYS,
  fixtureFile,
  manifestPath,
  oldLake,
  onFirstDay,
  pathsRead,
  total,
} from './old-lake';

it('reads no accepted file, rewrites no table, and leaves a manifest in format 3', async () => {
  const local = await oldLake();
  const tables = treeOf(join(local.lake, 'tables'));
  expect(await pathsRead(local)).toMatchObject({ read: [], record: { files: { unchanged: 3 }, warnings: [] } });
  expect(JSON.parse(fs.readFileSync(manifestPath(local), 'utf8')).format).toBe(3);
  expect([treeOf(join(local.lake, 'tables')), await total(local)]).toEqual([tables, ALL_PLAYS]);
  expect(await pathsRead(local)).toMatchObject({ read: [], record: { status: 'idle' } });
});

it('tries each refused file once more, and only once', async () => {
  const local = await oldLake({ refused: { 'plays/good': onFirstDay(1000), 'plays/bad': 'PK\x03\x04\0\0' } });
  expect(await pathsRead(local)).toMatchObject({ read: ['bad', 'good'], record: { files: { added: 1, refused: 1 } } });
  expect(await pathsRead(local)).toMatchObject({ read: [], record: { status: 'idle' } });
  expect(await total(local)).toBe(ALL_PLAYS + 1000);
});

describe.each(['in', 'after'])('a version without a fingerprint, %s the migrating run', (when) => {
  const first = fixtureFile(FIRST);
  const grown = first + onFirstDay(1000);
  const upgraded = async () => {
    const local = await oldLake();
    if (when === 'after') await local.run();
    return local;
  };

  it.each<[string, Record<string, string | Buffer>, number]>([
    ['is touched', { [FIRST]: first }, 0],
    ['is moved by a copy', { 'plays/moved': first }, 0],
    ['grows', { [FIRST]: grown }, 1000],
    ['is packed', { [`${FIRST}.gz`]: gzipSync(first) }, 0],
    ['grows and is moved', { 'plays/moved': grown }, 1000],
    ['is copied and truncated', { [`${FIRST}.1`]: grown, [FIRST]: '' }, 1000],
    ['is packed by a rotation', { [`${FIRST}.1.gz`]: gzipSync(grown), [FIRST]: onFirstDay(2000) }, 3000],
  ])('counts once when it %s', async (_, files, added) => {
    const local = await upgraded();
    local.remove(FIRST);
    local.write(files);
    expect((await local.run({ shardBytes: 100 })).files).toMatchObject({ kept: 0, replaced: 0, refused: 0 });
    expect(await total(local)).toBe(ALL_PLAYS + added);
  });

  it('is not read when it is renamed', async () => {
    const local = await upgraded();
    local.rename(FIRST, 'plays/moved');
    expect(await pathsRead(local)).toMatchObject({ read: [], record: { files: { renamed: 1, kept: 0 } } });
    expect(await total(local)).toBe(ALL_PLAYS);
  });

  it('can be restored when it is overwritten', async () => {
    const local = await upgraded();
    local.write({ [FIRST]: onFirstDay(1).repeat(20) });
    await local.run();
    expect(await total(local)).toBe(ALL_PLAYS - FIRST_PLAYS + 20);
    await local.run({ restore: [FIRST] });
    expect(await total(local)).toBe(ALL_PLAYS + 20);
  });
});
