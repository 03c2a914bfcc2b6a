import { defineTable } from '../../lib/definitions/api';
import { FORMAT_NAMES, formatEntry, loadFormat } from '../../lib/formats/registry';

const mockLoaded: string[] = [];
jest.mock('../../lib/formats/xml/xml-fields', () => {
  mockLoaded.push('xml');
  return jest.requireActual('../../lib/formats/xml/xml-fields');
});

const columns = { id: 'int' } as const;

it('loads a format only when a table uses it', () => {
  defineTable({ name: 'a', format: 'csv', columns });
  expect(mockLoaded).toEqual([]);
  defineTable({ name: 'a', format: 'xml', records: 'row', columns });
  expect(mockLoaded).toEqual(['xml']);
});

it.each(FORMAT_NAMES)('holds a table of %s to its entry', (format) => {
  const { records: rule, hasPositions } = formatEntry(format);
  const records = rule && 'row';
  const isValid = (definition: object) => {
    try {
      return Boolean(defineTable({ name: 'a', format, columns, ...definition }));
    } catch {
      return false;
    }
  };
  expect(isValid({ records })).toBe(true);
  expect(isValid({})).toBe(!rule?.isRequired);
  expect(isValid({ records: 'row' })).toBe(rule !== undefined);
  expect(isValid({ records, columns: { id: { type: 'int', from: 1 } } })).toBe(hasPositions);
  expect('findRecords' in loadFormat(format)).toBe(rule !== undefined);
});
