import { FieldPicker } from '../../../lib/definitions/table/map/field-picker';
import { jsonPath } from '../../../lib/formats/json/json-path';
import { membersOf } from '../../../lib/formats/json/members';

const inJob = (path: string, text: string) => jsonPath(path)(JSON.parse(text));

function inTable(path: string, text: string) {
  const picked = [null] as Parameters<FieldPicker['pick']>[1];
  new FieldPicker([{ column: 0, sources: [path] }]).pick(membersOf(text), picked, false, () => undefined);
  return picked[0]?.text;
}

it.each([
  ['items[1].sku', '{"items":[{"sku":"no"},{"sku":"x"}]}', 'x'],
  ['items.0.sku', '{"Items":[{"SKU":"x"}]}', 'x'],
  ['http.status.code', '{"http.status":{"code":"x"}}', 'x'],
  ['a.b', '{"a":{"b":"no"},"a.b":"x"}', 'x'],
  ['items[2].sku', '{"items":[{"sku":"no"}]}', undefined],
  ['a.b', '{"a":"no"}', undefined],
  ['a', '{"a":"no","b":1,"a":"x"}', 'x'],
  ['a.b', '{"a":{"b":"no"},"a":{"b":"no","b":"x"}}', 'x'],
  ['user_id', '{"userId":"x","USER-ID":"x"}', 'x'],
  ['user_id', '{"userId":"no","user_id":"x","USER-ID":"other"}', 'x'],
  ['a.b.c', '{"a":{"z":1},"a.b":{"c":"x"}}', 'x'],
  ['$.a.b', '{"a":{"b":"x"}}', 'x'],
  ['["t"]', '{"T":"no"}', undefined],
  ['a.["t"]', '{"A":{"T":"no","t":"x"}}', 'x'],
])('follows %s in %s alike for jobs and tables', (path, text, value) => {
  expect([inJob(path, text), inTable(path, text)]).toEqual([value, value]);
});

it('rejects two loose spellings that disagree in a job and in a table', () => {
  const text = '{"UserId":"x","USER_ID":"y"}';
  expect(() => inJob('user_id', text)).toThrow('could be user_id');
  expect(() => inTable('user_id', text)).toThrow('could be user_id');
});
