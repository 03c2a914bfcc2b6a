import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { MAX_LINE_BYTES, MAX_RECORD_BYTES } from '../../../lib/formats/limits';
import { Log, MemoryFile, utf16be, utf16le } from '../read-file';
import { lineFormat, linesOf, readAsLines } from './read-lines';

it.each([
  ['a record on a boundary', 'a\nb\n', ['a', 'b']],
  ['CRLF on a boundary', 'a\r\n'.repeat(6), [...'aaaaaa']],
  ['a line longer than a shard', '123456789', ['123456789']],
  ['a character of two bytes', 'é\n', ['é']],
  ['mixed line ends and blank lines', 'żółw\r\n\r\rb\n\nend', ['żółw', '', '', 'b', '', 'end']],
  ['a BOM', '\ufeffa\nb', ['a', 'b']],
  ['nothing but a BOM', '\ufeff', []],
])('reads each line once wherever shards and chunks are cut: %s', async (_, text, lines) => {
  for (let shardBytes = 1; shardBytes <= Buffer.byteLength(text); shardBytes++) {
    for (const chunkBytes of [1, 2, 64]) expect(await linesOf(text, { shardBytes, chunkBytes })).toEqual(lines);
  }
});

it('gives every line with its offset in the file as saved, in any encoding', async () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'é', '中', '😀', '\u0a0d', '\n', '\r', '\r\n'), maxLength: 30 });
  const encode = fc.constantFrom<(text: string) => Buffer>((text) => Buffer.from(text), utf16le, utf16be);
  const size = fc.integer({ min: 1, max: 20 });
  const property = fc.asyncProperty(
    text,
    encode,
    fc.boolean(),
    size,
    size,
    async (text, encode, gzip, shard, chunk) => {
      const expected = [...text.matchAll(/([^\r\n]*)(?:\r\n|\r|\n)|([^\r\n]+)$/g)].map((match) => [
        encode(`\ufeff${text.slice(0, match.index)}`).length,
        match[1] ?? match[2],
      ]);
      const saved = gzip ? gzipSync(encode(`\ufeff${text}`)) : encode(`\ufeff${text}`);
      expect((await readAsLines(saved, { shardBytes: shard, chunkBytes: chunk })).output).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 600 });
});

async function readShard(content: Buffer, startByte: number, endByte: number) {
  const file = new MemoryFile(content);
  const dialect = lineFormat.detect(content.subarray(0, 100), file, {});
  const reading = lineFormat.read({ file, range: { startByte, endByte }, dialect, settings: {} }, [], new Log());
  const error = await reading.catch((error: Error) => error);
  return { error, first: file.requests[0]!.startByte, last: file.requests.at(-1)!.endByte };
}

it('reads past its range only as far as its last line needs', async () => {
  const short = Buffer.from('123456789\n'.repeat(1000));
  expect(await readShard(short, 2000, 4000)).toEqual({ first: 1999, last: 4000 });
  expect(await readShard(short, 2005, 4005)).toEqual({ first: 2004, last: 4005 + 256 });
  const long = Buffer.from(`${'x'.repeat(2999)}\n`.repeat(10));
  expect(await readShard(long, 100, 200)).toEqual({ first: 99, last: 200 });
  expect((await readShard(long, 0, 100)).last).toBeLessThan(4 * 3000);
});

it('takes a line at the limit, and rejects a longer one without losing its neighbours', async () => {
  const content = `${'x'.repeat(MAX_RECORD_BYTES)}\n${'y'.repeat(MAX_RECORD_BYTES + 1)}\r\nz`;
  for (const options of [{}, { shardBytes: 300_000, chunkBytes: 7001 }, { chunkBytes: content.length }]) {
    const { output, rejects } = await readAsLines(content, options);
    expect(output.map(([, text]) => text.length)).toEqual([MAX_RECORD_BYTES, 1]);
    expect(rejects).toMatchObject([{ byteOffset: MAX_RECORD_BYTES + 1, reason: 'too_long', record: 'y'.repeat(1000) }]);
  }
});

it('refuses an endless line from a shard that it starts in, and from one that it passes through', async () => {
  const content = Buffer.alloc(3 * MAX_LINE_BYTES, 'x');
  content.write('a\n');
  const owner = await readShard(content, 0, 1000);
  expect(owner.error).toMatchObject({
    name: 'Refusal',
    message: expect.stringContaining('line at byte 2 is too long'),
  });
  expect(owner.last).toBeLessThan(1.5 * MAX_LINE_BYTES);
  expect((await readShard(content, 1000, content.length)).error).toMatchObject({ name: 'Refusal' });
});
