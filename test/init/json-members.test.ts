import { guess, land } from './land';

const lines = (...records: object[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

it("types MongoDB's values, in both of its spellings", async () => {
  const { types, rows, definition, warnings } = await land(
    lines(
      { _id: { $oid: '65e1a0' }, made: { $date: '2024-03-01T10:00:00Z' }, n: 5, price: { $numberDecimal: '1.50' } },
      {
        _id: { $oid: '65e1b0' },
        made: { $date: { $numberLong: '1709373600000' } },
        n: { $numberLong: '9007199254740993' },
        price: null,
      },
    ),
  );
  expect([types.id, types.made, types.n, definition.day, warnings]).toEqual([
    'string?',
    'timestamp?',
    'bigint?',
    'made',
    [],
  ]);
  expect(rows.sort().map(([id, made, n, price]) => [id, String(made).slice(0, 19), n, price && Number(price)])).toEqual(
    [
      ['65e1a0', '2024-03-01 10:00:00', '5', 1.5],
      ['65e1b0', '2024-03-02 10:00:00', '9007199254740993', null],
    ],
  );
});

it("gives GeoJSON's properties columns", async () => {
  const feature = (properties: object | null) => ({ type: 'Feature', properties, geometry: null });
  const features = [feature({ mag: 2, type: 'quake', time: 1709287200000 }), feature({ mag: 3, time: 1709287200001 })];
  const { types, definition, warnings } = await land(JSON.stringify({ type: 'FeatureCollection', features }));
  expect(Object.keys(types)).toEqual(['type', 'mag', 'properties_type', 'time', 'geometry']);
  expect([definition.day, warnings]).toEqual(['time', []]);
});

it('keeps apart keys that differ only in case, also where a record lacks one', async () => {
  const { rows } = await land(lines({ t: 'a', T: 'b' }, { T: 'c' }, { t: 'd' }));
  expect(rows).toEqual(
    expect.arrayContaining([
      ['a', 'b'],
      [null, 'c'],
      ['d', null],
    ]),
  );
});

it.each([{ order_no: 'A1' }, { customer: 'Ann', total: 5 }])('takes %j with its items for a record', async (own) => {
  const order = { ...own, items: [{ sku: 'x' }, { sku: 'y' }] };
  const { definition, types } = await guess(lines(order, order));
  expect([definition.records, types.items]).toEqual([undefined, 'json?']);
});

it.each([
  [lines(...['a', 'b'].map((logGroup) => ({ logGroup, logEvents: [{ message: 'x' }] }))), ['"logGroup"']],
  [
    '<orders shop="North"><order><n>1</n></order><order><n>2</n></order><note>late</note></orders>',
    ['"orders.shop"', '"note"'],
  ],
])('names the fields outside the records of %s, as the run does', async (content, names) => {
  const { decisions, warnings } = await land(content);
  const expected = names.map((name) => expect.stringContaining(`${name} is outside`));
  expect(decisions.filter(([subject]) => subject === 'left out').map(([, why]) => why)).toEqual(expected);
  expect(warnings).toEqual(expect.arrayContaining(expected));
});

it('keeps apart XML names that differ only in their prefix', async () => {
  const items = '<i id="1"><id>a</id><c>x</c><s:c>4</s:c></i><i id="2"><id>b</id><s:c>5</s:c></i>';
  const { rows, warnings } = await land(`<?xml version="1.0"?><rss version="2.0" xmlns:s="urn:s">${items}</rss>`);
  expect([rows.sort(), warnings]).toEqual([
    [
      ['1', 'a', 'x', '4'],
      ['2', 'b', null, '5'],
    ],
    [],
  ]);
});

it('says that rows which are lists are not read', async () => {
  await expect(guess('[["name","pop"],\n["Alpha","120"]]')).rejects.toThrow('Rows that are lists are not read');
});
