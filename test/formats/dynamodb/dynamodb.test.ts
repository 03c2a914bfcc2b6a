import { gzipSync } from 'node:zlib';
import { type Declared, TableRun } from '../../definitions/table/tables';

const lines = (...records: object[]) => gzipSync(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
const item = (id: number, city: string) => ({ Id: { N: String(id) }, City: { S: city } });
const change = (id: number, micros: number, images: object) => ({
  Metadata: { WriteTimestampMicros: { N: String(1709287200000000 + micros) } },
  Keys: { Id: { N: String(id) } },
  ...images,
});
const keyed: Declared = { format: 'dynamodb', columns: { id: 'int', city: 'string' }, key: ['id'] };

it('removes every type tag, and keeps every digit', async () => {
  const digits = '12345678901234567890123456789012345678';
  const all = {
    n: { N: digits },
    s: { S: '' },
    b: { B: 'AAE=' },
    t: { BOOL: false },
    z: { NULL: true },
    m: { M: { S: { M: { N: { N: digits } } }, l: { L: [{ S: 'a"' }, { NULL: true }, { L: [] }, { N: '-.50' }] } } },
    ss: { SS: ['a', 'b'] },
    ns: { NS: ['0', '1E+2'] },
    bs: { BS: ['AA=='] },
  };
  const columns = {
    n: 'decimal(38,0)',
    s: 'string?',
    t: 'boolean',
    z: 'int?',
    inner: { type: 'string', from: 'm.S.N' },
    rest: { type: 'json', from: '*' },
  } as const;
  const table = new TableRun({ format: 'dynamodb', columns }, { 'a.json.gz': lines({ Item: all }) });
  await table.run();
  const rest = '{"b":"AAE=","m":{"l":["a\\"",null,[],-0.50]},"ss":["a","b"],"ns":[0,1E+2],"bs":["AA=="]}';
  expect(await table.rows('n::varchar, s, t, z, "inner", rest')).toEqual([[digits, '', false, null, digits, rest]]);
});

it.each([{}, { latestBy: 'city' }])('applies changes after a full export, by their time, with %j', async (more) => {
  const table = new TableRun(
    { ...keyed, ...more },
    {
      'data/a.json.gz': lines(
        change(1, 2, { OldImage: item(1, 'Rome'), NewImage: item(1, 'Paris') }),
        change(2, 2, { OldImage: item(2, 'Bern') }),
        change(3, 1, {}),
      ),
    },
  );
  await table.run();
  table.add({
    'data/b.json.gz': lines(change(1, 1, { NewImage: item(1, 'Rome') }), change(2, 1, { NewImage: item(2, 'Bern') })),
    'z/data/c.json.gz': lines(...[1, 2, 3, 4].map((id) => ({ Item: item(id, 'Zug') }))),
    'z/manifest-summary.json': '{"version":"2020-06-30"}',
    'z/manifest-files.md5': 'd41d8cd9',
    'z/data/empty.json.gz': lines(),
  });
  expect(await table.run()).toMatchObject({ warnings: [], refusals: [] });
  expect(await table.rows('id, city')).toEqual([
    [1, 'Paris'],
    [4, 'Zug'],
  ]);
});

it('rejects what is not DynamoDB JSON', async () => {
  const bad = [{ Item: { Id: 2 } }, { Item: { Id: { N: 'x' } } }, { Id: { N: '3' } }, { Keys: { Id: { N: '1' } } }];
  const table = new TableRun(keyed, { 'a.json.gz': lines({ Item: item(1, 'Oslo') }, ...bad) });
  await table.run({ settings: { 'max-bad-percent': '100' } });
  const causes = ['type tag', 'type tag', 'no line of a DynamoDB export', 'WriteTimestampMicros'];
  expect(await table.causes()).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  expect(await table.rows('id')).toEqual([[1]]);
});
