import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { MIB } from '../../lib/engine/limits';
import { checkLookupsMapped } from '../../lib/engine/protocol/lookup-checks';
import { blankRecord } from '../../lib/engine/protocol/run-record';
import { openLedger } from '../../lib/engine/state/ledger';
import { emptyManifest } from '../../lib/engine/state/manifest';
import { gzip } from '../../lib/formats/codecs/gzip';
import { plays, playsRun, total } from '../engine/plays';

/* The limits of docs/input.md that no quicker test reaches, each from both sides. */

const play = plays(['Queen', 1, 1]);

it.each([1 << 20, 64 << 20])(
  'takes a line of 16 MiB as a reject, and no longer one, in shards of %i bytes',
  async (shardBytes) => {
    const withLine = (bytes: number) => `${play.repeat(4000)}${'x'.repeat(bytes)}\n${play}`;
    const local = playsRun({ 'plays/at': withLine(16 * MIB), 'plays/past': withLine(16 * MIB + 1) });
    const { refusals, records } = await local.run({ shardBytes });
    expect(refusals).toEqual([{ file: 'plays/past', cause: expect.stringContaining('more than 16 MiB') }]);
    expect([records.rejected, await total(local)]).toEqual([1, 4001]);
  },
);

it('takes a file of 10,000 days, and none of more', async () => {
  const ofDays = (count: number) => Array.from({ length: count }, (_, day) => plays(['Queen', day - 7000, 1])).join('');
  const local = playsRun({ 'plays/at': ofDays(10_000), 'plays/past': ofDays(10_001) });
  const { refusals, tables } = await local.run();
  expect([refusals.map(({ file }) => file), tables.artist_plays!.written]).toEqual([['plays/past'], 10_000]);
});

it('stores 1,000 characters of a reject, and no more', async () => {
  const local = playsRun({ 'plays/a': `${play}${'a'.repeat(1000)}\n${'b'.repeat(1001)}\n` });
  await local.run();
  expect(await local.query('SELECT record FROM artist_plays_rejects ORDER BY 1')).toEqual([
    ['a'.repeat(1000)],
    [`${'b'.repeat(999)}…`],
  ]);
});

it('joins a lookup of 512 MiB once it is read, and no larger one', async () => {
  const context = playsRun().context();
  const check = (bytes: number) =>
    checkLookupsMapped(
      context,
      openLedger(context.lake, emptyManifest('job')),
      {
        artists: [
          ['a', 0, 256 * MIB],
          ['b', 256 * MIB, bytes],
        ],
      },
      blankRecord('job', '', new Date()),
    );
  await expect(check(512 * MIB)).resolves.toBeUndefined();
  await expect(check(512 * MIB + 1)).rejects.toThrow('the limit is 512 MiB');
});

describe('a gzip', () => {
  /** 16 MiB that pack about `ratio` times. */
  const memberOf = (ratio: number) =>
    gzipSync(Buffer.concat([randomBytes(Math.round((16 * MIB) / ratio) - 16_300)], 16 * MIB));

  /** How much came out of that many members and then one more byte, and why it ended. */
  async function unpack(member: Buffer, count: number) {
    async function* packed() {
      for (let at = 0; at < count; at++) yield member;
      yield gzipSync('x');
    }
    let bytes = 0;
    try {
      for await (const chunk of gzip.unpack(packed())) bytes += chunk.length;
      return [bytes, 'ended'];
    } catch (error) {
      return [bytes, (error as Error).message];
    }
  }

  it('unpacks to 8 GiB, and not a byte more', async () => {
    expect(await unpack(memberOf(150), 512)).toEqual([8192 * MIB, expect.stringContaining('more than 8192 MiB')]);
  });

  it('unpacks to 512 MiB at any ratio, and past that up to 200 times its size', async () => {
    expect(await unpack(memberOf(205), 32)).toEqual([512 * MIB, expect.stringContaining('200 times its size')]);
    expect(await unpack(memberOf(195), 32)).toEqual([512 * MIB + 1, 'ended']);
  });
});
