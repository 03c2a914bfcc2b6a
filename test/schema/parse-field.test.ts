import type { ColumnType } from '../../lib/schema/columns';
import type { FieldSyntax } from '../../lib/schema/field';
import { fieldParser } from '../../lib/schema/parse-field';
import { Reject } from '../../lib/schema/reject';
import type { Settings } from '../../lib/setting';

const parse = (type: ColumnType, text: string, settings: Settings = {}, kind: FieldSyntax = 'bare') =>
  fieldParser(type, { settings, nulls: ['NA'] })({ text, kind });

const COMMA = { 'decimal-mark': 'comma' };
const daysOf = (date: string) => Date.parse(date) / 86_400_000;

it.each<[ColumnType, string, unknown, Settings?]>([
  ['int', '-0', 0],
  ['int', '+5.0', 5],
  ['int', '1,250', 1250],
  ['int', '1e+05', 100_000],
  ['int', '1.250', 1250, COMMA],
  ['bigint', '9007199254740993', 9007199254740993n],
  ['bigint', '\u22129 223 372 036 854 775 808', -(2n ** 63n)],
  ['double', '1,5', 1.5],
  ['double', '12,34,567.5', 1234567.5],
  ['double', '-inf', Number.NEGATIVE_INFINITY],
  ['decimal(10,2)', '-1.234,5', '-1234.50'],
  ['decimal(10,2)', '.500', '0.50'],
  ['decimal(10,2)', '-0.00', '0.00'],
  ['decimal(10,3)', '1,250', '1.250', COMMA],
  ['boolean', 'No', false],
  ['date', '0001-01-01', daysOf('0001-01-01')],
  ['date', '19110304', daysOf('1911-03-04')],
  ['date', '04.03.1911 00:00', daysOf('1911-03-04'), { 'date-order': 'dmy' }],
  ['timestamp', '1709251200.25', 1709251200250],
  ['timestamp', '1709251200123000000', 1709251200123],
  ['timestamp', '19110304050607', Date.parse('1911-03-04T05:06:07Z')],
  ['timestamp', '2024-03-01 09:00', 1709251200000, { timezone: 'Asia/Tokyo' }],
  ['timestamp', '2024-03-01T00:00:00.123999Z', 1709251200123, { 'sub-millisecond': 'cut' }],
  ['json', '{ "a b": [1.10, 2] }', '{"a b":[1.10,2]}'],
  ['int?', 'NULL', null],
  ['date?', 'NA', null],
  ['string?', '', null],
  ['string?', '\\N', null],
  ['string?', 'null', 'null'],
  ['string', 'NA', 'NA'],
  ['string', '', ''],
])('reads as %s the text %j', (type, text, value, settings = {}) => {
  expect(parse(type, text, settings)).toEqual(value);
});

it.each<[ColumnType, string, RegExp, Settings?]>([
  ['int', '2147483648', /32 bits/],
  ['int', '1.000', /decimal-mark=point/],
  ['int?', '0.5', /not a whole number/],
  ['int', 'NA', /stands for null/],
  ['bigint', '1.23457E+11', /spreadsheet/],
  ['double', '1,250', /decimal-mark/],
  ['double', '1.5', /decimal-mark=comma/, COMMA],
  ['double', '9007199254740993', /more digits/],
  ['double', '1e999', /range/],
  ['double?', '0x10', /not a number/],
  ['decimal(4,2)', '1.005', /more decimals/],
  ['decimal(4,2)', '100', /too large/],
  ['boolean', '2', /true or false/],
  ['date', '2023-02-29', /calendar/],
  ['date', '03/07/2013', /date-order/],
  ['date', '2024-03-01 10:00', /time of day/],
  ['timestamp', '2024-03-01T00:00:00.1234Z', /sub-millisecond=cut/],
  ['timestamp', '1709251200123456', /sub-millisecond=cut/],
  ['json', '{a}', /not JSON/],
  ['string', '\ud800', /surrogate/],
])('rejects as %s the text %j', (type, text, message, settings = {}) => {
  const reject = parse(type, text, settings);
  expect(reject).toBeInstanceOf(Reject);
  expect((reject as Reject).message).toMatch(message);
});

it('goes by how a field was written', () => {
  expect(parse('string?', '', {}, 'quoted')).toBe('');
  expect(fieldParser('string?', { settings: {}, nulls: [''] })({ text: '', kind: 'quoted' })).toBeNull();
  expect(parse('string?', 'NA', {}, 'quoted')).toBe('NA');
  expect(parse('double', '1.250', COMMA, 'literal')).toBe(1.25);
  expect(parse('json', '5', {}, 'string')).toBe('"5"');
  expect(parse('string', '[]', {}, 'nested')).toBeInstanceOf(Reject);
});
