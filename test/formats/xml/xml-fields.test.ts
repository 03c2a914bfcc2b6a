import type { FieldRecord } from '../../../lib/formats/records';
import { xmlFields } from '../../../lib/formats/xml/xml-fields';
import { type ReadOptions, readFile } from '../read-file';

const read = (records: string, content: string, options?: ReadOptions) =>
  readFile(
    xmlFields(records),
    content,
    () => {
      const output: object[] = [];
      const record = ({ names, fields }: FieldRecord) =>
        void output.push(Object.fromEntries(names.map((name, place) => [name, fields[place]?.text ?? null])));
      return { output, handler: () => ({ record }) };
    },
    options,
  );

const ORDERS = `<?xml version="1.0"?>
<s:orders xmlns:s="urn:s"><title>March</title><link>here</link>
  <s:order id="1" xmlns:xsi="urn:x"><s:who> Zoë &amp; Al </s:who><note xsi:nil="true"/><memo/>
    <price currency="EUR">12.50</price><tag>a</tag><tag><![CDATA[<b>]]></tag></s:order>
  <!-- <order id="0"/> -->
  <s:order id="2"><who>A & B</who></s:order>
  <s:ordr id="3"><who>lost</who></s:order>
  <s:order id="4">text</s:order>
</s:orders>`;

it('gives attributes and children as fields, and what is deeper as JSON, wherever the shards are cut', async () => {
  const whole = await read('order', ORDERS);
  expect(whole.output).toEqual([
    { id: '1', who: 'Zoë & Al', note: null, memo: '', price: '{"currency":"EUR","#text":"12.50"}', tag: '["a","<b>"]' },
    { id: '4', '#text': 'text' },
  ]);
  expect(whole.rejects.map(({ message }) => message)).toEqual([
    expect.stringContaining('not well-formed'),
    expect.stringContaining('outside any <order>'),
  ]);
  for (let shardBytes = 1; shardBytes < ORDERS.length; shardBytes += 11) {
    expect(await read('order', ORDERS, { shardBytes })).toEqual(whole);
  }
});

it('finds records whose name is not ASCII', async () => {
  expect((await read('товар', '<все><товар цена="5"/></все>')).output).toEqual([{ цена: '5' }]);
});

it.each([
  ['<a>AT&T</a>', 'Write & as &amp;'],
  ['<a>&nbsp;</a>', 'no DTD is read'],
  ['<a x="1" x="2"/>', 'duplicate attribute: x'],
])('says how to mend %s, and reads the next record', async (bad, remedy) => {
  const { output, rejects } = await read('a', `<all>${bad}<a y="3"/></all>`);
  expect([output, rejects]).toMatchObject([[{ y: '3' }], [{ message: expect.stringContaining(remedy) }]]);
});
