import { isColumnType } from '../../lib/schema/columns';
import { unitsOf } from '../../lib/schema/numbers';

describe('unitsOf, at decimal(5,2)', () => {
  const units = (text: string) => unitsOf(text, { precision: 5, scale: 2 });

  it.each([
    ['12.3', 1230n],
    ['-.05', -5n],
    ['+000999.99000', 99_999n],
    ['7.', 700n],
    ['-0.000', 0n],
    ['1.25E2', 12_500n],
    ['100e-4', 1n],
  ])('reads %s', (text, expected) => expect(units(text)).toBe(expected));

  it.each(['', '.', '-', 'e1', '1000', '0.001', '1.005', '1e3', '1e-3', '1,5', ' 1', 'NaN', '0x10'])(
    'refuses %p',
    (text) => expect(units(text)).toBeUndefined(),
  );
});

it('knows the types that Athena has', () => {
  expect(['decimal(38,38)?', 'decimal(1,0)', 'date?', 'json'].filter(isColumnType)).toHaveLength(4);
  expect(
    ['decimal', 'decimal(39,0)', 'decimal(0,0)', 'decimal(2,3)', 'dates', 'int??', 7].filter(isColumnType),
  ).toEqual([]);
});
