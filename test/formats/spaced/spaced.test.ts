import { gzipSync } from 'node:zlib';
import { spaced } from '../../../lib/formats/spaced/spaced';
import { type ReadOptions, readFile, utf16le } from '../read-file';

function collector() {
  const output: (readonly string[])[] = [];
  return { output, handler: () => ({ record: (fields: readonly string[]) => void output.push(fields) }) };
}

const read = (content: Buffer | string, options?: ReadOptions) =>
  readFile(spaced(['name', 'size']), content, collector, options);

it.each([
  ['plain', 'café 1\n"b" 2\n'],
  ['with BOM, CRLF and no final newline', '\ufeffcafé 1\r\n"b" 2'],
  ['padded, with blank lines', '\n  café   1 \n \t\n"b" 2\n\n'],
  ['in UTF-16', utf16le('\ufeffcafé 1\r\n"b" 2\r\n')],
  ['in Windows-1252', Buffer.from('café 1\n"b" 2\n', 'latin1')],
  ['gzipped', gzipSync('café 1\n"b" 2\n')],
])('reads a file %s', async (_, content) => {
  for (const shardBytes of [1, 5, 1000]) {
    const { output, rejects } = await read(content, { shardBytes });
    expect({ output: output.join('|'), rejects }).toEqual({ output: 'café,1|"b",2', rejects: [] });
  }
});

it('decodes each line by itself, whatever most lines are', async () => {
  const [utf8, legacy] = [Buffer.from('café 1\n'), Buffer.from('café 1\n', 'latin1')];
  for (const [most, other] of [
    [utf8, legacy],
    [legacy, utf8],
  ]) {
    const { output } = await read(Buffer.concat([...Array(50).fill(most), other]));
    expect(output).toEqual(Array(51).fill(['café', '1']));
  }
});

it('uses the encoding setting', async () => {
  const { output } = await read(Buffer.from('\xcc\xe8\xf0 1', 'latin1'), { settings: { encoding: 'windows-1251' } });
  expect(output).toEqual([['Мир', '1']]);
});

it('rejects a line with other fields, and names those that it needs', async () => {
  const { rejects } = await read('a 1\na\t1\na b 1\n');
  expect(rejects).toMatchObject([
    { byteOffset: 4, message: 'the line has 1 field. It needs name, size, with spaces between them.' },
    { byteOffset: 8, reason: 'field_count', record: 'a b 1' },
  ]);
});

it('refuses a web page', async () => {
  await expect(read('<!DOCTYPE html>\n<p>Not found</p>')).rejects.toThrow('it is an HTML page');
});
