import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { checkExpansion } from '../../../../lib/formats/codecs/codec';
import { gzip } from '../../../../lib/formats/codecs/gzip';
import { MemoryFile } from '../../../formats/read-file';
import { linesOf, readAsLines } from '../../../formats/text/read-lines';

const MIB = 1024 * 1024;
const numbers = Array.from({ length: 60_000 }, (_, index) => String(Math.imul(index, 0x9e3779b1)));
const large = gzipSync(numbers.join('\n'));

it('knows a gzip by its bytes, not by its name', async () => {
  expect(await readAsLines(gzipSync('a\n'), { path: 'a.tsv' })).toMatchObject({ summary: 'gzip, UTF-8' });
  expect(await linesOf('a\n', { path: 'a.tsv.gz' })).toEqual(['a']);
  expect(await linesOf(gzipSync(''))).toEqual([]);
  expect(await linesOf(large, { shardBytes: 1000, chunkBytes: 5000 })).toEqual(numbers);
});

it('reads every member, whatever zero padding lies between them', async () => {
  const member = fc.record({ text: fc.stringMatching(/^[a-z]{0,9}$/), padding: fc.constantFrom(0, 0, 1, 2, 40) });
  const members = fc.array(member, { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(members, fc.integer({ min: 1, max: 70 }), async (members, chunkBytes) => {
    const packed = Buffer.concat(members.flatMap(({ text, padding }) => [gzipSync(text), Buffer.alloc(padding)]));
    expect((await linesOf(packed, { chunkBytes })).join()).toBe(members.map(({ text }) => text).join(''));
  });
  await fc.assert(property, { seed: 2, numRuns: 200 });
  expect(await linesOf(Buffer.concat([large, Buffer.of(0), gzipSync('\nend')]))).toEqual([...numbers, 'end']);
});

it('refuses a gzip that is cut off anywhere', async () => {
  const small = gzipSync('a\nb\n');
  const cuts = Array.from({ length: small.length - 2 }, (_, index) => small.subarray(0, index + 2));
  for (const cut of [...cuts, large.subarray(0, -1), large.subarray(0, 100_000), Buffer.concat([large, cuts[9]!])]) {
    await expect(linesOf(cut)).rejects.toThrow('a gzip that is cut off');
  }
});

it('refuses a gzip with a wrong checksum, or with something else after it', async () => {
  const damaged = Buffer.from(large);
  damaged[damaged.length - 6]! ^= 1;
  for (const packed of [damaged, Buffer.concat([large, Buffer.from('\0more text')])]) {
    await expect(linesOf(packed)).rejects.toThrow('a damaged gzip');
  }
});

it('lets an error of storage pass unchanged', async () => {
  const failure = new Error('connection reset');
  async function* failing() {
    yield large.subarray(0, 1000);
    throw failure;
  }
  const drain = async () => {
    for await (const _ of gzip.unpack(failing()));
  };
  await expect(drain()).rejects.toBe(failure);
});

it('stops unpacking at the limit', async () => {
  const packed = Buffer.concat(new Array(1000).fill(gzipSync(Buffer.alloc(8 * MIB, 'a\n'))));
  let unpacked = 0;
  const drain = async () => {
    const chunks = new MemoryFile(packed).read({ startByte: 0, endByte: packed.length });
    for await (const chunk of gzip.unpack(chunks)) unpacked += chunk.length;
  };
  await expect(drain()).rejects.toThrow('expands to more than 512 MiB');
  expect(unpacked).toBeLessThanOrEqual(512 * MIB);
  expect(() => checkExpansion(gzip, 100 * MIB, 8192 * MIB)).not.toThrow();
  expect(() => checkExpansion(gzip, 100 * MIB, 8192 * MIB + 1)).toThrow('more than 8192 MiB');
});
