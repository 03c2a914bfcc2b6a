import fc from 'fast-check';
import { expectSame, RUNS } from './both-paths';
import { type Declared, landed, TableRun } from './tables';

const LINES: Declared = {
  format: 'json',
  explode: 'items',
  columns: { id: 'int', sku: { type: 'string?', from: 'items[].sku' }, qty: { type: 'int?', from: 'items[].qty' } },
};
const jsonl = (records: readonly unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

it('gives a row for each element, one for a record without any, and none for a record with a bad one', async () => {
  const { table, record, rows } = await landed(
    LINES,
    jsonl([
      { items: [{ sku: 'a', qty: 1 }, { sku: 'b' }], id: 1 },
      { id: 2, items: [] },
      { id: 3 },
      {
        id: 4,
        items: [
          { sku: 'c', qty: 1 },
          { sku: 'd', qty: 'many' },
        ],
      },
      { id: 5, items: 'none' },
    ]),
  );
  expect(rows).toEqual([
    [1, 'a', 1],
    [1, 'b', null],
    [2, null, null],
    [3, null, null],
  ]);
  expect(await table.causes()).toEqual([expect.stringMatching(/^qty: "many"/), expect.stringMatching(/needs a list/)]);
  expect(record.records).toMatchObject({ accepted: 3 });
});

it('takes a nested list of plain values', async () => {
  const columns = { id: { type: 'int', from: 'o[0].id' }, tag: { type: 'string', from: 'o[0].tags[]' } } as const;
  const { rows } = await landed(
    { format: 'json', explode: 'o[0].tags', columns },
    '{"o":[{"tags":["x","y"],"id":1}]}\n',
  );
  expect(rows).toEqual([
    [1, 'x'],
    [1, 'y'],
  ]);
});

it("falls back on the record's field, and leaves the element's other fields to '*'", async () => {
  const columns = {
    unit: { type: 'string', from: ['items[].unit', 'unit'] },
    rest: { type: 'json', from: '*' },
  } as const;
  const { rows } = await landed({ ...LINES, columns }, '{"unit":"kg","a":1,"items":[{"unit":"g"},{"b":2}]}\n');
  expect(rows).toEqual([
    ['g', '{"a":1}'],
    ['kg', '{"a":1,"items":{"b":2}}'],
  ]);
});

it('takes an XML element whether it is there twice, once or never', async () => {
  const columns = { id: 'int', sku: { type: 'string?', from: 'lines.line[].sku' } } as const;
  const { rows } = await landed(
    { format: 'xml', records: 'order', explode: 'lines.line', columns },
    '<x><order id="1"><lines><line sku="a"/><line><sku>b</sku></line></lines></order>' +
      '<order id="2"><lines><line sku="c"/></lines></order><order id="3"><lines/></order></x>',
  );
  expect(rows).toEqual([
    [1, 'a'],
    [1, 'b'],
    [2, 'c'],
    [3, null],
  ]);
});

it('reads usual records in the kernel', async () => {
  const text = jsonl(
    Array.from({ length: 3000 }, (_, id) => ({ id, items: Array(id % 4).fill({ sku: 'ż', qty: id }) })),
  );
  expect(await expectSame(LINES, text)).toMatchObject({
    general: 0,
    result: { accepted: 3000, rows: { length: 5250 } },
  });
});

it('repeats a long value of the record in more rows than a batch has room for', async () => {
  const columns = { note: 'string', n: { type: 'int', from: 'items[]' } } as const;
  const items = Array.from({ length: 1200 }, (_, n) => n);

  const table = new TableRun({ ...LINES, columns }, { a: jsonl([{ note: 'x'.repeat(20_000), items }]) });
  await table.run();
  expect((await table.query('SELECT count(DISTINCT n)::int, sum(length(note))::int FROM t'))[0]).toEqual([1200, 24e6]);
});

it('gives the same rows, rejects and warnings with the kernel and without it', () => {
  const usually = (usual: unknown[], ...odd: unknown[]) =>
    fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...usual) }, { weight: 1, arbitrary: fc.constantFrom(...odd) });
  const objectOf = (members: Record<string, fc.Arbitrary<unknown>>) =>
    fc
      .tuple(
        fc.record(members),
        fc.shuffledSubarray(Object.keys(members), { minLength: Object.keys(members).length - 1 }),
      )
      .map(([all, names]) => Object.fromEntries(names.map((name) => [name, all[name]])));
  const text = usually(['a', 'żółw "x"', '', null, 'long '.repeat(9)], {}, 5);
  const number = usually([1, -20, '3', null, ''], 'x', 1.5, [], '007');
  const absent = usually([undefined], 1, null, [{ n: 1 }]);
  const element = objectOf({ s: text, n: number, m: number, in: objectOf({ s: text, w: number }), N: absent });
  const list = fc.oneof(
    {
      weight: 8,
      arbitrary: fc.array(fc.oneof({ weight: 20, arbitrary: element }, usually([null], 1, [])), { maxLength: 4 }),
    },
    fc.array(number, { maxLength: 3 }),
    fc.constantFrom(null, {}, 'text'),
  );
  const record = objectOf({ id: number, s: text, items: list, o: objectOf({ items: list, w: number }), Items: absent });
  const columnsOf = (at: string) =>
    Object.entries({
      id: 'int',
      s: 'string?',
      w: { type: 'decimal(30,1)?', from: 'o.w' },
      first: { type: 'int?', from: ['o.none', 'o.w', 'id'] },
      es: { type: 'string?', from: `${at}[].s` },
      inner: { type: 'json?', from: `${at}[].in.s` },
      m: { type: 'int?', from: [`${at}[].m`, 'id'] },
      whole: { type: 'json?', from: `${at}[]` },
    });
  return fc.assert(
    fc.asyncProperty(
      fc.array(record, { minLength: 5, maxLength: 30 }),
      fc.constantFrom('items', 'o.items'),
      fc.subarray([0, 1, 2, 3, 4, 5, 0, 1, 2, 4, 5, 6, 7], { maxLength: 5 }),
      fc.constantFrom('[].n', '[].n', '[].n', '[]'),
      fc.boolean(),
      async (records, explode, chosen, step, isArray) => {
        const columns = {
          n: { type: 'int?', from: explode + step },
          ...Object.fromEntries(chosen.map((at) => columnsOf(explode)[at]!)),
        };
        await expectSame(
          { format: 'json', explode, columns } as Declared,
          isArray ? JSON.stringify(records, null, 1) : jsonl(records),
        );
      },
    ),
    RUNS,
  );
});

it("gives every element the values of its file's path, also once that column is renamed", async () => {
  const region = { type: 'string', from: '$path.region' } as const;
  const file = jsonl([{ id: 1, items: [{ sku: 'a' }, { sku: 'b' }] }]);
  const table = new TableRun({ ...LINES, columns: { ...LINES.columns, region } }, { 'region=eu/a': file });
  await table.run();
  table.remove('rows/region=eu/a');
  table.edit({ ...LINES, columns: { ...LINES.columns, area: { ...region, formerName: 'region' } } });
  await table.run();
  expect(await table.rows('sku, area')).toEqual([
    ['a', 'eu'],
    ['b', 'eu'],
  ]);
});
