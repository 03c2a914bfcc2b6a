import fc from 'fast-check';
import { DigestedFile } from '../../../lib/engine/map/content';
import type { PinnedFile } from '../../../lib/engine/protocol/input-file';
import { Digester, NO_BYTES } from '../../../lib/formats/fingerprint/digest';
import { MemoryFile } from '../../formats/read-file';

const CONTENT = Buffer.from(Array.from({ length: 300 }, (_, at) => (at * at + 7 * at + 1) % 251));
const offset = fc.integer({ min: 0, max: CONTENT.length });
const range = fc
  .uniqueArray(offset, { minLength: 2, maxLength: 2 })
  .map((ends) => ({ startByte: Math.min(...ends), endByte: Math.max(...ends) }));
const digester = new Digester();

it('digests a range and its prefixes whatever is read of it, and fetches only the rest', () =>
  fc.assert(
    fc.asyncProperty(range, fc.array(range, { maxLength: 5 }), fc.array(offset), async (own, reads, checkpoints) => {
      const file = Object.assign(new MemoryFile(CONTENT, 16), { start: Buffer.alloc(0) });
      const digested = new DigestedFile(file as unknown as PinnedFile, undefined, own, checkpoints);
      await Promise.all(
        reads.map(async (read) => {
          for await (const _ of digested.read(read));
        }),
      );
      const { end, digest, prefixes = [] } = await digested.finish();

      const upTo = (length: number) => digester.add(NO_BYTES, CONTENT.subarray(own.startByte, length), own.startByte);
      const lengths = [...new Set(checkpoints)].filter((length) => length > own.startByte && length <= own.endByte);
      expect([end, digest]).toEqual([own.endByte, upTo(own.endByte)]);
      expect(prefixes).toEqual(lengths.sort((a, b) => a - b).map((length) => [length, upTo(length)]));
      for (const late of file.requests.slice(reads.length)) {
        expect(reads.filter((read) => read.startByte < late.endByte && late.startByte < read.endByte)).toEqual([]);
      }
    }),
    { seed: 1, numRuns: 300 },
  ));
