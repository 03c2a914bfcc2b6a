import { tableJob } from './tables';

it.each<[object, string]>([
  [{ latestby: 'placed' }, 'a table has no "latestby" (did you mean "latestBy"?)'],
  [{ columns: { n: { type: 'int', form: 'x' } } }, 'the column n has no "form" (did you mean "from"?)'],
  [{ columns: { n: 'timestmap?' } }, 'n has the type "timestmap?" (did you mean "timestamp?"?)'],
  [{ format: 'jsonl' }, '"jsonl" (did you mean "json"?)'],
  [{ settings: { timeZone: 'UTC' } }, 'settings has no "timeZone" (did you mean "timezone"?)'],
  [{ day: 'place' }, 'day names "place" (did you mean "placed"?)'],
  [{ key: ['orderid'] }, 'key names "orderid" (did you mean "order_id"?)'],
  [{ key: ['order_id'], latestBy: 'Placed' }, 'latestBy names "Placed" (did you mean "placed"?)'],
  [{ day: 'something' }, 'day names "something", which'],
  [{ columns: { n: { type: 'int', from: [] } } }, 'the from of n must be'],
  [{ columns: { n: { type: 'string', from: ['a', '$file'] } } }, "give '$file' a column of its own"],
  [{ format: 'json', columns: { n: { type: 'int', from: ['a', 2] } } }, 'n is from a place'],
  [{ key: ['order_id'], latestBy: ['placed', 'order_di'] }, 'latestBy names "order_di" (did you mean "order_id"?)'],
  [{ columns: { at: { type: 'string', from: '$offset' } } }, 'so it must be a bigint'],
  [{ columns: { a: { type: 'int', formerName: 'b' }, b: 'int' } }, 'so b needs another name'],
  [{ explode: 'items' }, 'only json and xml'],
  [{ format: 'json', explode: 'items[]' }, 'without []'],
  [{ format: 'json', explode: 'items' }, 'no column is from the elements'],
  [{ format: 'json', explode: 'items', key: ['order_id'] }, 'explode cannot be combined with key'],
  [
    { format: 'json', explode: 'items', columns: { n: { type: 'int', from: 'item[].n' } } },
    '"item" (did you mean "items"?)',
  ],
  [{ format: 'json', explode: 'a', columns: { n: { type: 'int', from: 'a[].b[].n' } } }, 'takes only one list'],
  [{ format: 'json', columns: { n: { type: 'int', from: 'items[].n' } } }, "needs explode: 'items'"],
  [{ computed: { n: { type: 'bigitn', value: () => 1 } } }, '"bigitn" (did you mean "bigint"?)'],
])('names the mistake in %j', (change, message) => {
  expect(() => tableJob({ columns: { order_id: 'int', placed: 'timestamp' }, ...change })).toThrow(message);
});
