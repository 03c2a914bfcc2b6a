import { warningsOf } from '../../lib/cli/output/guess';
import { defineTable } from '../../lib/definitions/table/define-table';
import type { Job } from '../../lib/engine/job';
import { MAX_PARTITIONS_PER_FILE } from '../../lib/engine/limits';
import { forecastOf } from '../../lib/init/forecast';
import { MAX_FILE_DAYS } from '../../lib/init/guess-table';
import { LocalRun, tempFolder, writeFiles } from '../engine/local-run';
import { nextCommand, shell } from './command';
import { guess, type Input, land } from './land';

const column = (header: string, values: string[]) =>
  [`n,${header}`, ...values.map((value, row) => `${row},"${value}"`)].join('\n');
const many = (count: number, spell: (row: number) => string) => Array.from({ length: count }, (_, row) => spell(row));
const isoDay = (day: number) => new Date(day * 864e5).toISOString().slice(0, 10);

it.each([
  [
    ['$1,204.50', '-$5', '($5.25)', '7', ' $ - '],
    ['1204.50', '-5.00', '-5.25', '7.00', '0.00'],
  ],
  [
    ['$1,250', '$980'],
    ['1250.00', '980.00'],
  ],
  [
    ['1.204,50 €', '-3,00 €'],
    ['1204.50', '-3.00'],
  ],
  [
    ['R$ 7,25', 'R$ 1.000,00'],
    ['7.25', '1000.00'],
  ],
  [
    ['CHF 1’200.50', 'CHF 3'],
    ['1200.50', '3.00'],
  ],
  [
    ['12 kr', '1 200 kr'],
    ['12.00', '1200.00'],
  ],
  [
    ['3%', '-12 %'],
    ['3', '-12'],
  ],
  [
    ['(12.00)', '4.00'],
    ['-12.00', '4.00'],
  ],
  [
    ['(1,200)', '4,000,000'],
    ['-1200', '4000000'],
  ],
  [
    ['09-Mar-11', 'Mar 9, 99'],
    ['2011-03-09', '1999-03-09'],
  ],
  [
    ['1e5', '0.5'],
    ['100000.0', '0.5'],
  ],
])('lands %j as %j', async (values, expected) => {
  const { rows, warnings } = await land(column('x', values));
  expect([rows.sort().map((row) => row[1]), warnings]).toEqual([expected, []]);
});

it.each([
  ['x', ['$5', '€5']],
  ['x', ['$5', '5%']],
  ['x', ['€1.250', '€2.500']],
  ['x', ['(212)', '(415)']],
  ['x', ['3.5', '(1)', '4.25']],
  ['x', [...many(15, (row) => `${row + 13}/03/2024`), '03/29/2024']],
  ['x', ['CAD100', 'CAD200']],
  ['x', ['12E3', '48213']],
  ['x', ['10.20.30.101', '10.20.31.240']],
  ['x', ['10.20.300', '11.10.100']],
  ['x', ['(555) 123-4567']],
  ['x', ['22 33 444']],
  ['x', [...many(50, (row) => `${10000 + row}`), '02134']],
  ['x', [...many(500, String), 'unknown', 'unknown']],
  ['item_id', [...many(50, String), '17A']],
  ['tag_ids', ['101,102,103']],
  ['version', ['10.11.12', '10.12.13']],
  ['account', ['111122223333']],
  ['x', ['31-Dec-68']],
  ['born', [`16-Jul-${(new Date().getFullYear() + 2) % 100}`]],
])('keeps %s with %j as text', async (header, values) => {
  expect(Object.values((await guess(column(header, values))).types)[1]).toBe('string?');
});

it.each([['10.20.30.101'], ['"3,5"'], ['10.20.300']])(
  'lets %s set no decimal mark for another column',
  async (other) => {
    expect((await land(`seconds,other\n1.250,${other}\n`)).rows).toEqual([['1.25', other.replaceAll('"', '')]]);
  },
);

it('makes a marker that could be text null only where it stands among numbers', async () => {
  const { rows } = await land('n,allergy,strand,age\n1,None,-,31\n2,nuts,+,None\n3,nuts,+,-\n4,nuts,+,**\n');
  expect(rows.sort().slice(0, 2)).toEqual([
    ['1', 'None', '-', '31'],
    ['2', 'nuts', '+', null],
  ]);
});

it('names a value in a column that stays text', async () => {
  const values = many(400, (row) => (row % 5 === 4 ? '<5' : String(row)));
  expect((await guess(column('x', values))).notes.x).toBe('numbers, but for "<5" and 79 more');
});

const sales = many(12, (row) => `${isoDay(19_000 + row)},${row},${row}.50`).join('\n');

it.each<[string, Input, number]>([
  ['2024-03--29', `day,n,x\n${sales}\n2024-03--29,1,1.50\n`, 1],
  ['1O', `day,n,x\n2024-03-29,1O,1.50\n${sales}\n`, 1],
  ['1,50', `day,n,x\n${sales}\n2024-03-29,1,"1,50"\n`, 1],
  ['like a total', 'day,n,x\n2024-03-01,1,1.50\n2024-03-02,2,1.50\nTotal for 2024,3,3.00\n', 1],
  [
    'like a total',
    Object.fromEntries(many(12, String).map((n) => [`f${n}.csv`, `day,n,x\n${sales}\nTotal,${n},1.00\n`])),
    12,
  ],
  ['like a second header', 'day,n,x\n,pieces,m2\n2024-03-01,1,1.50\n2024-03-02,2,1.50\n', 1],
  ['mostly blank', `day,n,x\n${sales}\nSource: our survey of 2024,,\n`, 1],
])('keeps the types despite %s, and says what the run then rejects', async (said, input, rejected) => {
  const { types, survey, definition, folder } = await guess(input);
  expect(types).toEqual({ day: 'date?', n: 'bigint?', x: 'decimal(18,2)?' });
  const warnings = [...warningsOf(survey, definition)].join('\n');
  expect(warnings).toContain(said);
  expect(warnings).toContain(`will reject ${rejected} record`);
  const accepted = forecastOf(survey, definition).reduce((sum, file) => sum + file.accepted, 0);
  const { records } = await new LocalRun(defineTable(definition) as unknown as Job, folder).run();
  expect(records).toMatchObject({ accepted, rejected });
});

it('says that the run will refuse a file, and how to take it', () => {
  const folder = tempFolder();
  writeFiles(folder, { 'a.jsonl': many(60, (row) => (row % 4 === 3 ? '{"n":}' : `{"n":${row}}`)).join('\n') });
  const { stdout, stderr } = shell(folder, 'shardlake init a.jsonl');
  expect(stdout).toContain('Read 60 records');
  expect(stderr).toMatch(/will refuse a.jsonl whole, since it rejects 15 of its 60 records.*max-bad-percent=25/);
  const refused = shell(folder, nextCommand(stdout)).stderr;
  expect(refused).toContain('1 file refused, and no table changed');
  expect(refused).not.toContain('published');
  expect(shell(folder, `${nextCommand(stdout)} --set max-bad-percent=25`).stderr).toContain('45 accepted, 15 rejected');
});

it('stores the values that stand only in folder names, and so has no warning', async () => {
  const { survey, definition } = await guess({ 'region=eu/sku=a/p.csv': 'sku,qty\na,2\n' });
  expect([...warningsOf(survey, definition)]).toEqual([]);
  expect(definition.columns.region).toEqual({ type: 'string?', from: '$path.region' });
});

describe('day', () => {
  it('is the time that most rows have, and none that most lack', async () => {
    const input = 'n,paid,made\n1,2024-03-01,2024-03-01\n2,,2024-03-02\n3,,2024-03-03\n';
    expect((await guess(input)).definition.day).toBe('made');
    expect((await guess('n,paid\n1,2024-03-01\n2,\n3,\n')).definition.day).toBeUndefined();
  });

  it('is the next time where the first has too many days', async () => {
    const rows = many(2500, (row) => `${isoDay(row)},2024-03-01`);
    expect((await guess(`born,joined\n${rows.join('\n')}`)).definition.day).toBe('joined');
  });

  it('has fewer days than a run takes from one file', () => {
    expect(MAX_FILE_DAYS).toBeLessThan(MAX_PARTITIONS_PER_FILE);
  });
});

it.each(['\t', '|'])('lets no list set the decimal mark of another column, between %j', async (delimiter) => {
  const { rows } = await land('tags;weight\n3,5;1.250\n7;2.500\n'.replaceAll(';', delimiter));
  expect(rows).toContainEqual(['3,5', '1.25']);
});

it('keeps release 1.10 apart from 1.1, and a date of release a date', async () => {
  expect((await land('release,n\n1.10,1\n1.1,2\n')).types.release).toBe('string?');
  expect((await land('release,n\n09-Mar-11,1\n')).types.release).toBe('date?');
});

it.each([
  ['country', 'NA', 'NA', 'stays text'],
  ['iso2', 'de', 'NA', 'stays text'],
  ['area', 'EU\n3,Asia-Pacific', 'NA', 'stays text'],
  ['sex', 'male', null, 'becomes null'],
])('says what becomes of NA in the text column %s', async (name, other, value, note) => {
  const { rows, notes } = await land(`n,${name}\n1,NA\nNA,${other}\n`);
  expect(rows).toContainEqual(['1', value]);
  expect(notes[name]).toContain(note);
});

it('names a bare number among percentages', async () => {
  expect((await guess('rate\n5%\n0\n0.05\n')).notes.rate).toContain('"0.05" has no %');
  expect((await guess('rate\n5%\n0\n')).notes.rate).not.toContain('has no %');
});

it.each([
  ['a,1\nb,2\n,3\n', true],
  ['a,1\n,2\nb,3\n', false],
  ['a,1\n,2\n,3\n', false],
])('takes only a last row without a label for a total: %j', (rows, isTotal) => {
  const folder = tempFolder();
  writeFiles(folder, { 'a.csv': `shop,qty\n${rows}` });
  expect(shell(folder, 'shardlake init a.csv').stderr.includes('",3", which looks like a total')).toBe(isTotal);
});
