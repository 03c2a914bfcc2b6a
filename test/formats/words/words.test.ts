import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { MAX_RECORD_BYTES } from '../../../lib/formats/limits';
import { words } from '../../../lib/formats/words/words';
import { Log, MemoryFile, type ReadOptions, readFile, utf16be, utf16le } from '../read-file';

const tokensIn = (text: string) => text.split(/[\t-\r ]+/).filter(Boolean);

function collector() {
  const output: string[] = [];
  return { output, handler: () => ({ tokens: (text: Buffer) => void output.push(...tokensIn(text.toString())) }) };
}

const read = (content: Buffer | string, options?: ReadOptions) => readFile(words, content, collector, options);

const SAVED = {
  'UTF-8': (text: string) => Buffer.from(text),
  'UTF-8 with BOM': (text: string) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text: string) => utf16le(`\ufeff${text}`),
  'UTF-16BE': (text: string) => utf16be(`\ufeff${text}`),
  'gzipped UTF-16': (text: string) => gzipSync(utf16le(`\ufeff${text}`)),
};

it.each(Object.entries(SAVED))('reads each token of %s once, wherever shards and chunks are cut', async (_, save) => {
  const texts = fc.string({ unit: fc.constantFrom(...'ab,ż€😀 \t\n\r\v\f'), minLength: 1, maxLength: 40, size: 'max' });
  const sizes = fc.integer({ min: 1, max: 12 });
  const property = fc.asyncProperty(texts, sizes, sizes, async (text, shardBytes, chunkBytes) => {
    expect((await read(save(text), { shardBytes, chunkBytes })).output).toEqual(tokensIn(text));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

it.each([300_007, Number.POSITIVE_INFINITY])(
  'rejects only the token that is too long (shards of %d)',
  async (shardBytes) => {
    const longest = 'x'.repeat(MAX_RECORD_BYTES);
    const text = `one ${longest}y two ${longest} ${longest}${longest}`;
    const { output, rejects } = await read(text, { shardBytes });
    expect(output.map((token) => token.length)).toEqual([3, 3, MAX_RECORD_BYTES]);
    expect(rejects.map(({ byteOffset, reason }) => [byteOffset, reason])).toEqual([
      [4, 'too_long'],
      [2 * MAX_RECORD_BYTES + 11, 'too_long'],
    ]);
  },
);

it('reads little past its range, though the file has no line break', async () => {
  const content = Buffer.from('word '.repeat(100_000));
  const file = new MemoryFile(content);
  const dialect = words.detect(content.subarray(0, 1000), file, {});
  const { output, handler } = collector();
  await words.read({ file, dialect, range: { startByte: 1002, endByte: 2002 }, settings: {} }, handler(), new Log());
  expect(output).toHaveLength(200);
  expect(file.requests.at(-1)!.endByte).toBeLessThan(3000);
});
