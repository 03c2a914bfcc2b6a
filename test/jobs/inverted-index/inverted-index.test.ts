import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import type { RunOptions } from '../../../lib/engine/protocol/run-context';
import { reportSql } from '../../../lib/engine/reports';
import { invertedIndex } from '../../../lib/jobs/inverted-index';
import { LocalRun } from '../../engine/local-run';
import { utf16be, utf16le } from '../../formats/read-file';

type Documents = Record<string, string | Buffer>;

const runOf = (documents: Documents) =>
  new LocalRun(
    invertedIndex,
    Object.fromEntries(Object.entries(documents).map(([id, text]) => [`documents/${id}`, text])),
  );

const linesOf = async (local: LocalRun) =>
  (await local.query(reportSql(invertedIndex.reports.index!))).map((row) => row.join(','));

async function indexOf(documents: Documents, options: RunOptions = {}) {
  const local = runOf(documents);
  await local.run(options);
  return linesOf(local);
}

const UNICODE = { settings: { words: 'unicode' } };

it('deletes what is not an ASCII letter, and counts tokens without one as skipped', async () => {
  const local = runOf({ 1: "Don't\va\fWELL-known\tcafé 1984 -- a\u00a0b\r\ndont" });
  expect((await local.run()).records).toEqual({ read: 8, accepted: 6, rejected: 0, skipped: 2 });
  expect(await linesOf(local)).toEqual(['a,1', 'ab,1', 'caf,1', 'dont,1', 'wellknown,1']);
});

it('lists numeric ids first, in numeric order, and escapes spaces and percent signs', async () => {
  const ids = ['b', '10', '9', '010', '100000000000000000001', '100000000000000000000', '1.txt', 'a b/50%', 'Ａ', '😀'];
  const local = runOf(Object.fromEntries(ids.map((id) => [id, 'word word'])));
  await local.run();
  expect(await local.query('SELECT documents, document_count FROM word_index')).toEqual([
    ['9 010 10 100000000000000000000 100000000000000000001 1.txt a%20b/50%25 b Ａ 😀', 10],
  ]);
});

it('keeps each word in the bucket that lakes already have it in', async () => {
  const local = runOf({ 1: 'a O, sandy 12 the żółw' });
  await local.run(UNICODE);
  expect((await local.query('SELECT word, bucket FROM word_index ORDER BY word')).join(' ')).toBe(
    'a,1 o,f sandy,f the,1 żółw,5',
  );
});

it.each([
  ['ascii', ['caf', 'ol']],
  ['unicode', ['café', 'olé']],
])('gives the same %s words however a document was saved', async (words, expected) => {
  const text = 'Café\r\n«olé»';
  const documents = {
    1: text,
    '2.gz': gzipSync(text),
    3: `\ufeff${text}`,
    4: utf16le(`\ufeff${text}`),
    5: utf16be(text),
    6: Buffer.from(text, 'latin1'),
  };
  const index = await indexOf(documents, { settings: { words }, shardBytes: 5 });
  expect(index).toEqual(expected.map((word) => `${word},1 2 3 4 5 6`));
});

it('keeps the letters of all scripts with words=unicode, at any shard size', async () => {
  const documents = {
    1: 'МИР, ΟΔΟΣ! हिन्दी 東京\u3000大阪 l’été\u00a0x ❤️ 1️⃣ ... Cafe\u0301 don’t',
    2: Buffer.concat([Buffer.from('café мир\n'), Buffer.from('na\xefve\n', 'latin1')]),
  };
  for (const shardBytes of [3, 1000]) {
    const local = runOf(documents);
    expect((await local.run({ ...UNICODE, shardBytes })).records).toMatchObject({ accepted: 12, skipped: 3 });
    expect((await linesOf(local)).join(' | ')).toBe(
      'café,1 2 | dont,1 | lété,1 | naïve,2 | x,1 | οδος,1 | мир,1 2 | हिन्दी,1 | 大阪,1 | 東京,1',
    );
  }
});

it('tells UTF-8 with a stray byte from Windows-1252 that is valid UTF-8 by chance', async () => {
  const documents = {
    1: Buffer.from('caf\xc3\xa9 no\xebl-\xc3\xa9t\xc3\xa9', 'latin1'),
    2: Buffer.from('\x84Spa\xdf\x93 f\xfcr', 'latin1'),
  };
  expect(await indexOf(documents, UNICODE)).toEqual(['café,1', 'für,2', 'noëlété,1', 'spaß,2']);
});

it('equals a plain index of any bytes, at any shard size', async () => {
  const texts = fc.string({
    unit: fc.constantFrom(...'abAZz@[`{  \n\t\r.\x85\xa0\xc1\xe9'),
    maxLength: 80,
    size: 'max',
  });
  const shardSizes = fc.integer({ min: 7, max: 90 });
  const property = fc.asyncProperty(fc.array(texts, { maxLength: 4 }), shardSizes, async (rest, shardBytes) => {
    const all = ['first', ...rest];
    const wordsOf = all.map(
      (text) =>
        text
          .replace(/[^A-Za-z\t-\r ]/g, '')
          .toLowerCase()
          .match(/[a-z]+/g) ?? ([] as string[]),
    );
    const idsOf = (word: string) => [...all.keys()].filter((id) => wordsOf[id]!.includes(word)).join(' ');
    const expected = [...new Set(wordsOf.flat())].sort().map((word) => `${word},${idsOf(word)}`);
    const documents = Object.fromEntries(all.map((text, id) => [id, Buffer.from(text, 'latin1')]));
    expect(await indexOf(documents, { shardBytes })).toEqual(expected);
  });
  await fc.assert(property, { seed: 2, numRuns: 10 });
});

it('follows documents that are replaced, renamed and emptied', async () => {
  const local = runOf({ 1: 'red green', 2: 'green blue', 3: 'blue' });
  await local.run();
  local.write({ 'documents/1': 'green gold', 'documents/3': '' });
  local.rename('documents/2', 'documents/two');
  await local.run();
  expect(await linesOf(local)).toEqual(['blue,two', 'gold,1', 'green,1 two']);
});

it('indexes the example', async () => {
  const local = new LocalRun(invertedIndex, join(__dirname, '../../../examples/inverted-index/input'));
  await local.run();
  expect(await linesOf(local)).toEqual(expect.arrayContaining(['lake,1 2 10 notes/to%20do.txt', 'wellknown,2']));
});
