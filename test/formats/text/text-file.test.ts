import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { isTrimmedUtf8 } from '../../../lib/formats/text/trimmed-utf8';
import { utf16be, utf16le } from '../read-file';
import { linesOf, readAsLines } from './read-lines';

const latin1 = (text: string) => Buffer.from(text, 'latin1');
const text = 'Björk – “Œ”\nCAFÉ’S\n';

describe('encodings', () => {
  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with BOM', Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE', utf16le(text)],
    ['UTF-16BE', utf16be(text)],
    ['UTF-16LE with BOM', utf16le(`\ufeff${text}`)],
    ['gzip, UTF-16BE with BOM', gzipSync(utf16be(`\ufeff${text}`))],
  ])('reads %s', async (summary, saved) => {
    expect((await readAsLines(saved)).summary).toBe(summary);
    expect(await linesOf(saved, { shardBytes: 3 })).toEqual(['Björk – “Œ”', 'CAFÉ’S']);
  });

  it('reads all of a Windows-1252 file as such, even a line that is valid UTF-8 by chance', async () => {
    const saved = iconv.encode(`${'Björk – “Œ”\n'.repeat(10)}CAFÉ’S`, 'windows-1252');
    expect((await readAsLines(saved)).summary).toBe('Windows-1252');
    expect((await linesOf(saved)).slice(-2)).toEqual(['Björk – “Œ”', 'CAFÉ’S']);
  });

  it('reads either encoding when the first accent comes long after the head', async () => {
    const saved = Buffer.concat([
      Buffer.alloc(100_000, 'abcdefghi\n'),
      latin1('Bj\xf6rk\x92s\n'),
      Buffer.from('Björk'),
    ]);
    for (const shardBytes of [4096, 100_003, 1e6]) {
      expect((await linesOf(saved, { shardBytes })).slice(-2)).toEqual(['Björk’s', 'Björk']);
    }
  });

  it('is not misled by a head that ends inside a character, or by one bad byte', async () => {
    expect((await readAsLines(`a${'é'.repeat(40_000)}`)).summary).toBe('UTF-8');
    expect((await linesOf(Buffer.concat([latin1('\xff\n'), Buffer.from('Björk')])))[1]).toBe('Björk');
  });

  it('takes another code page from the setting, but not for a file that shows its own encoding', async () => {
    const settings = { encoding: 'windows-1251' };
    for (const saved of [iconv.encode('Кино 1', 'windows-1251'), Buffer.from('Кино 1'), utf16le('\ufeffКино 1')]) {
      expect(await linesOf(saved, { settings })).toEqual(['Кино 1']);
    }
  });

  it('judges short UTF-8 as Node does', () => {
    const edge = fc.constantFrom(
      0x61,
      0x80,
      0x8f,
      0x90,
      0x9f,
      0xa0,
      0xbb,
      0xbf,
      0xc1,
      0xc2,
      0xe0,
      0xe2,
      0xed,
      0xef,
      0xf0,
      0xf4,
      0xf8,
    );
    const property = fc.property(fc.array(edge, { maxLength: 4 }), (values) => {
      const bytes = Buffer.from(values);
      return isTrimmedUtf8(bytes, 0, bytes.length) === (isUtf8(bytes) && `${bytes}`.trim() === `${bytes}`);
    });
    fc.assert(property, { seed: 3, numRuns: 20_000 });
  });
});

describe('files that are not text', () => {
  const noise = createHash('shake256', { outputLength: 2000 }).digest();

  it.each([
    ['an Excel workbook', latin1('PK\x03\x04\x14\0[Content_Types].xml\0xl/workbook.xml')],
    ['a zip archive', latin1('PK\x03\x04\x14\0plays.tsv')],
    ['an old Excel', latin1('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1')],
    ['a Parquet file', latin1('PAR1\x15\x04')],
    ['a PDF', latin1('%PDF-1.7\n')],
    ['a bzip2', latin1('BZh91AY&SY')],
    ['a Zstandard', latin1('\x28\xb5\x2f\xfd')],
    ['a gzip inside a gzip', gzipSync(gzipSync('a'))],
    ['a tar archive', gzipSync(latin1(`${'plays.tsv'.padEnd(257, '\0')}ustar\0`))],
    ['UTF-32', latin1('\xff\xfe\0\0a\0\0\0')],
    ['binary data', noise],
    ['an HTML page', Buffer.from('\n<!DOCTYPE html>\n<title>404</title>')],
    ['the XML error page', Buffer.from('<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>')],
  ])('refuses %s as what it is', async (kind, saved) => {
    await expect(linesOf(saved, { path: 'plays.gz' })).rejects.toThrow(`it is ${kind}`);
  });

  it.each(['PK\tPakistan', 'PAR1\t1', 'PK··', 'Obj', '<html> is a tag', 'a\0b'])('reads %j as text', async (line) => {
    expect(await linesOf(line)).toEqual([line]);
  });
});
