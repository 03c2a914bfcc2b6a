import { landed } from './tables';

describe('a list in from', () => {
  const columns = { id: 'int', n: { type: 'int?', from: ['a', 'b'], nulls: ['NA'] } } as const;
  const rows = [
    [1, 10],
    [2, 21],
    [3, 31],
    [4, null],
  ];

  it.each([
    ['csv', undefined, 'id,b,a\n1,11,10\n2,21,\n3,31,NA\n4,,\n'],
    ['json', undefined, '{"id":1,"b":11,"a":10}\n{"id":2,"a":null,"b":21}\n{"id":3,"a":"NA","b":31}\n{"id":4}\n'],
    [
      'xml',
      'r',
      '<x><r id="1"><b>11</b><a>10</a></r><r id="2"><a/><b>21</b></r><r id="3" a="NA" b="31"/><r id="4"/></x>',
    ],
  ] as const)('gives each record of %s the first value that is not null', async (format, records, text) => {
    const result = await landed({ format, records, columns }, text);
    expect(result.rows).toEqual(rows);
    expect(result.record.warnings).toEqual([]);
  });

  it('chooses among the fields of a log', async () => {
    const line = (user: string) =>
      `10.0.0.1 - ${user} [01/Mar/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 5 "-" "curl"\n`;
    const who = { type: 'string', from: [3, 1] } as const;
    const { rows } = await landed({ format: 'combined-log', columns: { who } }, line('ann') + line('-'));
    expect(rows).toEqual([['10.0.0.1'], ['ann']]);
  });

  it('needs only one of them in a header, and rejects a bad value instead of passing over it', async () => {
    expect((await landed({ columns }, 'id,b\n1,5\n')).rows).toEqual([[1, 5]]);
    const { table, rows } = await landed({ columns }, 'id,a,b\n1,x,5\n2,3,y\n');
    expect(rows).toEqual([[2, 3]]);
    expect(await table.causes()).toEqual([expect.stringMatching(/^n: "x"/)]);
  });

  it('finds the key of a Debezium delete', async () => {
    const { rows } = await landed(
      {
        format: 'json',
        columns: { id: { type: 'int', from: ['after.id', 'before.id'] } },
        key: ['id'],
        deletedWhen: { op: 'd' },
      },
      '{"before":null,"after":{"id":1},"op":"c"}\n{"before":null,"after":{"id":2},"op":"c"}\n{"before":{"id":1},"after":null,"op":"d"}\n',
    );
    expect(rows).toEqual([[2]]);
  });
});

it.each([
  ['csv', undefined, 'n,s\r\n', ['1,ż\r\n', 'x,b\r\n', '3,"c\nd"\r\n'], ''],
  ['json', undefined, '\ufeff', ['{"n":1,"s":"ż"}\n', '{"n":"x"}\n', '{"n":3}\n'], ''],
  ['json', 'all', '{"all": [', ['{"n":1,"s":"ż"}, ', '{"n":"x"},', '{"n":3}'], ']}'],
  ['xml', 'r', '<x>', ['<r n="1" s="ż"/> ', '<r n="x"/>', '<r n="3"/>'], '</x>'],
] as const)("gives '$offset' the byte offset that rejects have, in %s", async (format, records, head, parts, tail) => {
  const columns = { n: 'int', at: { type: 'bigint', from: '$offset' } } as const;
  const { table, rows } = await landed({ format, records, columns }, head + parts.join('') + tail);
  const offsetOf = (index: number) => Buffer.byteLength(head + parts.slice(0, index).join(''));
  expect(rows.map((row) => row.map(Number))).toEqual([
    [1, offsetOf(0)],
    [3, offsetOf(2)],
  ]);
  expect(Number(await table.query('SELECT byte_offset FROM t_rejects'))).toBe(offsetOf(1));
});

it("gives '$offset' in an export of DynamoDB", async () => {
  const line = '{"Item":{"n":{"N":"1"}}}\n';
  const columns = { n: 'int', at: { type: 'bigint', from: '$offset' } } as const;
  const { rows } = await landed({ format: 'dynamodb', columns }, line.repeat(4));
  expect(rows.map(([, at]) => Number(at) / line.length)).toEqual([0, 1, 2, 3]);
});
