import { defineTable } from '../../lib/definitions/table/define-table';
import { tableOf, versionOf } from '../../lib/definitions/table/table';
import { fieldParser } from '../../lib/schema/parse-field';
import { Reject } from '../../lib/schema/reject';

const parse = (text: string, unit?: string) =>
  fieldParser('decimal(18,2)', { settings: {}, unit })({ text, kind: 'bare' });

it.each([
  ['$', '$1,204.50', '1204.50'],
  ['$', '$.50', '0.50'],
  ['$', ' $ -  ', '0.00'],
  ...['-$5', '$-5', '($5.00)', '$ (5.00)', '(5)', '-5 $', '\u2212$5'].map((text) => ['$', text, '-5.00']),
  ['€', '1.204,50\u00a0€', '1204.50'],
  ['R$', 'R$ 7,25', '7.25'],
  ['%', '3.2%', '3.20'],
  ['()', '(12.00)', '-12.00'],
])('with the unit %s, reads %s as %s, and rejects it without', (unit, text, value) => {
  expect(parse(text, unit)).toBe(value);
  expect(parse(text)).toBeInstanceOf(Reject);
});

it.each(['€5', '5%', '$$5', '$5$', '(-$5)', '--5', '$', '()', '-', '($5', '$5M', '5$5'])(
  'rejects %s as dollars',
  (text) => {
    expect(parse(text, '$')).toBeInstanceOf(Reject);
  },
);

it.each([
  [{ type: 'string', unit: '$' }, 'must be a number'],
  [{ type: 'double', unit: '' }, 'must be a sign'],
  [{ type: 'double', unit: '0' }, 'must be a sign'],
] as const)('refuses the column %j', (x, message) => {
  expect(() => defineTable({ name: 't', format: 'csv', columns: { x } })).toThrow(message);
});

it.each(['09-Mar-11', '9 March 11', 'Mar 9, 11', '09MAR2011', '09/Mar/2011', 'Mar-09-2011', '2011-Mar-09'])(
  'reads the date %s',
  (text) => {
    expect(fieldParser('date', { settings: {} })({ text, kind: 'bare' })).toBe(Date.UTC(2011, 2, 9) / 864e5);
  },
);

it('gives a table another version when a column gains a unit', () => {
  const version = (x: object) =>
    versionOf(tableOf({ name: 't', format: 'csv', columns: { x: { type: 'double', ...x } } }));
  expect(version({ unit: '$' })).not.toBe(version({}));
});
