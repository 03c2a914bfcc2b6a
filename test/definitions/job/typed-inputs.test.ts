import { albLog, combinedLog, csv, dayOf, sumDecimals, xml } from '../../../lib/definitions/api';
import { LocalRun } from '../../engine/local-run';
import { jobOf, tally } from './job-of';

const FIELDS = {
  born: 'date',
  at: 'timestamp',
  n: 'int',
  id: 'bigint',
  ratio: 'double?',
  fare: 'decimal(10,2)',
  paid: 'boolean',
  name: 'string',
  more: 'json?',
} as const;
const GOOD = ['1912-06-23', '1969-12-31T23:59:59.5Z', '-7', '-9007199254740993', '1.5e3', '-12.3', 'yes', 'Zoë', '[1]'];
const NAMES = Object.keys(FIELDS);
const lines = (...rows: string[][]) => rows.map((row) => `${row.join(',')}\n`).join('');

it.each([
  ['with a header', (rows: string[][]) => lines(NAMES.toReversed(), ...rows.map((row) => row.toReversed()))],
  ['without one', (rows: string[][]) => lines(...rows)],
])('takes every type from a csv %s to a table, and rejects what does not fit', async (_, save) => {
  const job = jobOf({
    sources: { rows: csv(FIELDS) },
    tables: { all_types: FIELDS },
    map: (row, emit) => emit(`${dayOf(row.born)}_${dayOf(row.at)}`, String(row.n), row),
    combine: (a) => a,
    reduce: (_, row, { write }) => write('all_types', row),
  });
  const rows = [
    GOOD,
    GOOD.with(2, '8').with(4, 'NULL').with(8, ''),
    GOOD,
    GOOD.with(5, '0.001'),
    GOOD.with(6, 'maybe'),
  ];
  const local = new LocalRun(job, { 'rows/a.csv': save(rows) });
  await local.run({ shardBytes: 100 });
  const row = [
    '1912-06-23',
    -500,
    -7,
    '-9007199254740993',
    1500,
    '-12.30',
    true,
    'Zoë',
    '[1]',
    '1912-06-23_1969-12-31',
  ];
  expect(
    await local.queryAll([
      'SELECT * REPLACE (epoch_ms("at") AS "at") FROM all_types ORDER BY n',
      'SELECT cause FROM tally_rejects ORDER BY 1',
    ]),
  ).toEqual([
    [row, row.with(2, 8).with(4, null).with(8, null)],
    [[expect.stringMatching(/^fare: "0.001"/)], [expect.stringMatching(/^paid: "maybe"/)]],
  ]);
});

it.each([
  ['0.10', '0.20', '0.30'],
  ['-0.05', '0.01', '-0.04'],
  ['1', '-1.005', '-0.005'],
  ['-3', '3', '0'],
  ['90071992547409.93', '0.01', '90071992547409.94'],
])('adds %s and %s exactly', (a, b, total) => expect([sumDecimals(a, b), sumDecimals(b, a)]).toEqual([total, total]));

it('reads XML by name, by path and by the columns setting', async () => {
  const order = (cents: string) =>
    `<order at="2024-03-01"><item><name>tea</name></item><Price currency="EUR">${cents}</Price></order>`;
  const job = {
    sources: { rows: xml('order', { at: 'time', 'item.name': 'text', cents: 'int', note: 'text?' }) },
    map: (row, emit) => emit(dayOf(row.at), `${row['item.name']} ${row.note}`, row.cents),
  };
  const content = `<orders>${order('-5')}${order('x')}${order('12')}</orders>`;
  expect(await tally(job, content, { 'rows.columns': 'cents:price.#text' })).toEqual({
    totals: [['2024-03-01', 'tea null', 7]],
    rejects: [['bad_number', expect.stringMatching(/^cents: "x"/)]],
  });
});

it.each([
  [
    combinedLog({ time: 'timestamp', method: 'text', bytes: 'count?' }),
    '10.0.0.1 - - [01/Mar/2024:23:30:00 -0700] "GET /a HTTP/1.1" 200 392 "-" "curl/8"',
  ],
  [
    albLog({ time: 'time', request_verb: 'text', sent_bytes: 'bigint?' }),
    'http 2024-03-02T06:30:00.186641Z app/lb/1 10.0.0.1:2817 10.0.0.2:80 0.000 0.001 0.000 200 200 34 392 ' +
      '"GET http://example.com:80/a HTTP/1.1" "curl/8" - -',
  ],
])('reads $summary', async (rows, line) => {
  const map = (row, emit) => emit(dayOf(row.time), row.method ?? row.request_verb, row.bytes ?? row.sent_bytes);
  const { totals, rejects } = await tally({ sources: { rows }, map }, `${line}\nnoise\n${line}\n`);
  expect([totals, rejects.length]).toEqual([[['2024-03-02', 'GET', 784]], 1]);
});

it('names a kind or a field of a log that there is not', () => {
  expect(() => csv({ fare: 'decimal(40,2)' })).toThrow(/fare.*decimal\(p,s\)/);
  expect(() => combinedLog({ url: 'text' })).toThrow(/no field url.*path/);
});
