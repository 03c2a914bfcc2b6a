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
])('names the mistake in %j', (change, message) => {
  expect(() => tableJob({ columns: { order_id: 'int', placed: 'timestamp' }, ...change })).toThrow(message);
});
