import { csvFields } from '../../../lib/formats/csv/csv';
import type { FieldRecord } from '../../../lib/formats/records';
import { type ReadOptions, readFile, utf16le } from '../read-file';

function read(content: string | Buffer, names?: string[], options?: ReadOptions) {
  const start = () => {
    const output: Record<string, string>[] = [];
    const record = ({ names, fields }: FieldRecord) =>
      void output.push(Object.fromEntries(fields.map((field, place) => [names[place] || place + 1, field!.text])));
    return { output, handler: () => ({ record }) };
  };
  return readFile(csvFields(names && (() => ({ names, width: 0, takesAll: false }))), content, start, options);
}

const ROWS = [
  { item: 'tea', price: '1,5' },
  { item: 'milk', price: '2' },
];

describe.each([undefined, ['item', 'price']])('with the names %j wanted', (names) => {
  it.each([
    ['commas', 'item,price\ntea,"1,5"\nmilk,2\n'],
    ['semicolons', 'item;price\r\ntea;1,5\r\nmilk;2'],
    ['padded pipes', 'item | price\ntea | 1,5\nmilk | 2\n'],
    ['spaces', 'item  price\n tea  1,5\nmilk  2 \n'],
    ['a sep= line', 'sep=:\nitem:price\ntea:1,5\nmilk:2\n'],
    ['titles and empty cells', 'Prices;;\n;;\nitem;price;\ntea;1,5;\n;;\nmilk;2;\n'],
    ['comments', '# made by hand\nitem\tprice\ntea\t1,5\n# more\nmilk\t2\n'],
    ['a second header', 'item;price\ntea;1,5\nprice;item\n2;milk\n'],
    ['#Fields lines', '#Version: 1.0\n#Fields: item price\ntea\t1,5\n#Fields: price item\n2\tmilk\n'],
    ['UTF-16', utf16le('\ufeffitem\tprice\ntea\t1,5\nmilk\t2\n')],
  ])('reads %s wherever the shards are cut', async (_, content) => {
    for (let shardBytes = 1; shardBytes <= content.length; shardBytes++) {
      expect(await read(content, names, { shardBytes })).toMatchObject({ output: ROWS, rejects: [] });
    }
  });
});

it('keeps the spaces and the line ends in a quoted value', async () => {
  for (const chunkBytes of [1, 100]) {
    const { output } = await read('a,b\n" x\r\ny\rz\n\n ",1\r\n', undefined, { chunkBytes });
    expect(output).toEqual([{ a: ' x\r\ny\rz\n\n ', b: '1' }]);
  }
});

it.each([
  ['no header', '1,tea\n2,milk\n', { 1: '1', 2: 'tea' }],
  ["R's row names", '"item" "n"\n"1" "tea" 5\n"2" "milk" 6\n', { 1: '1', item: 'tea', n: '5' }],
  ['years in the header', 'land,2019\nNorway,5.3\nChile,19\n', { land: 'Norway', 2019: '5.3' }],
  ['a comma in its first line', 'Smith, Jo\t1\nLee\t2\nWu\t3\n', { 1: 'Smith, Jo', 2: '1' }],
  [
    'a long preamble',
    `${'# a, b\n#\n'.repeat(150)}#code\tzone\tnote\nAD\tx\nAE\ty\tz\nAF\tw\n`,
    { '#code': 'AD', zone: 'x' },
  ],
  ['a comment as wide as its header', '# sales, daily\nitem,n\ntea,1\n', { item: 'tea', n: '1' }],
  ['records that start with #', '#f00,1\n#0f0,2\n', { 1: '#f00', 2: '1' }],
  ['no header and an optional last field', '1,a,x\n2,b\n3,c\n', { 1: '1', 2: 'a', 3: 'x' }],
  ['one column of text', 'full name\nAnn Lee\nBo Ek\n', { 'full name': 'Ann Lee' }],
  ['lists in a column', 'id,tags\n1,a|b\n2,c|d\n', { id: '1', tags: 'a|b' }],
])('reads a file with %s', async (_, content, first) => {
  expect((await read(content)).output[0]).toEqual(first);
});

it('rejects a row with more fields than its file has', async () => {
  const { output, rejects } = await read('item,n,note\ntea,1,\nmilk,1,250,\negg,2,\n');
  expect(output).toHaveLength(2);
  expect(rejects).toMatchObject([{ reason: 'field_count', record: 'milk,1,250,' }]);
});
