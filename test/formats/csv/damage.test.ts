import { gzipSync } from 'node:zlib';
import { csvFields } from '../../../lib/formats/csv/csv';
import { delimited } from '../../../lib/formats/layout/delimited';
import type { FieldRecord } from '../../../lib/formats/records';
import { type ReadOptions, readFile } from '../read-file';

function read(content: string | Buffer, names?: string[], options?: ReadOptions, width = 0) {
  return readFile(
    csvFields(names && (() => ({ names, width, takesAll: false }))),
    content,
    () => {
      const output: Record<string, string>[] = [];
      const record = ({ names, fields }: FieldRecord) =>
        void output.push(Object.fromEntries(fields.map((field, place) => [names[place] || place + 1, field!.text])));
      return { output, handler: () => ({ record }) };
    },
    options,
  );
}

const byType = delimited({ shop: { kind: 'text' }, qty: { kind: 'count' } });

function readAsJob(content: string, options?: ReadOptions) {
  const start = () => {
    const output: unknown[] = [];
    return { output, handler: () => ({ record: (record: unknown) => void output.push(record) }) };
  };
  return readFile(byType, content, start, options);
}

describe.each([
  ['a table', (content: string, options?: ReadOptions) => read(content, ['shop', 'qty'], options), '5'],
  ['a job', readAsJob, 5],
])('for %s', (_, readIt, five) => {
  const oslo = { shop: 'Oslo', qty: five };

  it.each([
    ['row numbers', 'shop,qty\n1,Oslo,5\n2,Rome,6\n', {}],
    ['quoted row names', '"shop","qty"\n"a","Oslo",5\n"b","Rome",6\n', {}],
    ['stated row names', 'shop,qty\n7,Oslo,5\n3,Rome,6\n', { 'row-names': 'yes' }],
    ['a stated last field', 'shop,qty\nOslo,5,7\nRome,6,8\n', { 'row-names': 'no' }],
    ['tabs round quotes', 'shop,qty\n\t"Oslo"\t,5\n"Rome"\t,6\n', {}],
    ['50 lines of titles', `${'A note\n'.repeat(50)}shop,qty\nOslo\t,5\nRome\t,6\n`, {}],
    ['300 lines of titles', `${'A note\n'.repeat(300)}shop,qty\nOslo,5\nRome,6\n`, {}],
    ['a header of 100 KB', `shop,qty,${'n'.repeat(100_000)}\nOslo,5,\nRome,6,\n`, {}],
  ])('reads %s', async (_, content, settings) => {
    expect(await readIt(content, { settings })).toMatchObject({ output: [oslo, {}], rejects: [], warnings: [] });
  });

  it.each([
    'shop,qty\nOslo,5,7\nRome,6,8\n',
    'shop,qty\n7,5,7\n3,6,8\n',
    '"shop","qty"\n"Oslo","5","7"\n"Rome","6","8"\n',
    '"shop","qty"\n"Oslo",5,7\n"Oslo",6,8\n',
  ])('rejects the wide rows of %j', async (content) => {
    const reject = { reason: 'field_count', message: expect.stringContaining('row-names=') };
    expect(await readIt(content)).toMatchObject({ output: [], rejects: [reject, reject] });
  });

  it('rejects a short row only under short-rows=reject', async () => {
    const content = 'shop,qty,note\nOslo,5,x\nRome,6\nBern,7,\n';
    expect((await readIt(content)).output).toHaveLength(3);
    const { rejects } = await readIt(content, { settings: { 'short-rows': 'reject' } });
    expect(rejects).toMatchObject([{ reason: 'field_count', record: 'Rome,6' }]);
  });

  it.each([
    ['many lines', `Dear all\n${'and so on, 1\n'.repeat(100_000)}`],
    ['one long line and a short one', `${'x'.repeat(1_100_000)}\nBern,7\n`],
  ])('makes one reject of an oversized value of %s', async (_, value) => {
    const result = await readIt(`shop,qty\nOslo,5\n"${value}end",1\nRome,6\n`, { shardBytes: 500_000 });
    expect(result).toMatchObject({
      output: [oslo, { shop: 'Rome' }],
      rejects: [{ reason: 'too_long', byteOffset: 16 }],
    });
  });
});

it.each([
  ['doubled', [String.raw`"C:\a\","say ""x"""`, String.raw`"C:\b\",",y"`].join('\n'), { a: 'C:\\b\\', b: ',y' }],
  ['doubled in its only row', String.raw`"C:\b\",",y"`, { a: 'C:\\b\\', b: ',y' }],
  ['backslashed', String.raw`"7\", 12\"","say \"x\""`, { a: '7", 12"', b: 'say "x"' }],
  ['backslashed beyond the head', `${'1,2\n'.repeat(20_000)}"7\\", 12\\"",x`, { a: '7", 12"', b: 'x' }],
])('reads quotes that are %s', async (_, rows, last) => {
  expect((await read(`a,b\n${rows}\n`, ['a', 'b'])).output.at(-1)).toEqual(last);
});

it.each([
  ['another column', 'id,net,tax\n1,2,3\nid,net,fee\n4,5,6\n'],
  ['more columns', 'id,tax\n1,3\nid,net,fee\n4,5,6\n'],
  ['one of two renamed', 'id,tax\n1,3\n2,3\nid,cost\n4,6\n'],
  ['another first column', 'id,net,tax\n1,2,3\nfee,id,net\n6,4,5\n'],
])('follows a second header with %s, and warns', async (_, content) => {
  for (const shardBytes of [5, 1000]) {
    const { output, warnings, rejects } = await read(content, ['id', 'net', 'tax', 'fee'], { shardBytes });
    expect(output[0]).toMatchObject({ id: '1', tax: '3' });
    expect(output.at(-1)).toMatchObject({ id: '4' });
    expect(output.at(-1)).not.toHaveProperty('tax');
    expect([warnings, rejects]).toEqual([[expect.stringContaining('second header')], []]);
  }
});

it('warns of a choice between two delimiters, unless the setting makes it', async () => {
  const content = 'ann,red|blue\nbob,red|green\n';
  expect((await read(content, [], {}, 2)).warnings).toEqual([expect.stringContaining('delimiter=comma')]);
  const stated = await read(content, [], { settings: { delimiter: 'comma' } }, 2);
  expect(stated).toMatchObject({ output: [{ 1: 'ann' }, { 1: 'bob' }], warnings: [] });
});

it.each([
  ['decimal commas', '1.2.2024;"Kiosk";-3,87;EUR\n2.2.2024;"Pay";9,00;EUR\n', { 3: '-3,87' }],
  ['a block of pairs', `${'Account,main\n'.repeat(40)}day,shop,qty,net\n1,a,2,3\n2,b,5,9\n`, { shop: 'a' }],
  ['numbers for names', 'town,0,1,2,3\nAlby,41,39,40,38\n', { town: 'Alby' }],
  ['rows that all count up', 'a,1,2,3\nb,4,5,6\n', { 1: 'a' }],
  ['addresses', 'ann@a.org\nbo@b.org\n', { 1: 'ann@a.org' }],
  ['codes', 'AB-101,tea\nAB-230,milk\n', { 1: 'AB-101' }],
])('finds the first record of a file with %s', async (_, content, first) => {
  expect((await read(content)).output[0]).toMatchObject(first);
});

it('finds a long header in a gzip', async () => {
  const names = Array.from({ length: 1900 }, (_, index) => `a_rather_long_name_for_the_measure_${index}`);
  const { output } = await read(gzipSync(`${names}\n${[...names.keys()]}\n`), names.slice(-1));
  expect(output).toMatchObject([{ [names[1899]!]: '1899' }]);
});

it('rejects one row of damaged bytes, and takes the others', async () => {
  const { output, rejects } = await read(Buffer.from('id,t\n1,a\n2,\x81\xca\x89\xdb\xd3\n3,b\n4,c\n', 'latin1'));
  expect([output.length, rejects]).toMatchObject([3, [{ reason: 'bad_text' }]]);
});
