import { csv, dayOf } from '../../../lib/definitions/api';
import { tally } from './job-of';

const NEW_YORK = { timezone: 'America/New_York' };
const sources = { rows: csv({ at: 'time', key: 'text' }) };
const ROWS = 'at,key\n2024-03-01,date\n2024-03-01T03:00:00Z,instant\n';

it.each([undefined, 'America/New_York'])('reads csv() in the timezone, for dayOf with the zone %s', async (zone) => {
  const { totals } = await tally(
    { sources, map: (row, emit) => emit(dayOf(row.at, zone), row.key, 1) },
    ROWS,
    NEW_YORK,
  );
  expect(totals).toEqual([
    ['2024-02-29', 'instant', 1],
    ['2024-03-01', 'date', 1],
  ]);
});

it('follows the settings for text and numbers, in map and in reduce', async () => {
  const rows = ['"01/03/2024"', '"1.3.2024 23:30"', '202403012330', '2024030123', '1709353800'];
  const job = {
    map: (row, emit) => emit(dayOf(row.at), 'all', 1),
    reduce: (_, total, { write }) => write('totals', { key: dayOf('02/03/2024 03:00Z'), total }),
  };
  const settings = { ...NEW_YORK, 'date-order': 'dmy', 'ten-digit-times': 'date-hour' };
  const { totals } = await tally(job, rows.map((at) => `{"at":${at}}\n`).join(''), settings);
  expect(totals).toEqual([['2024-03-01', '2024-03-01', 5]]);
  expect(dayOf(1709353800)).toBe('2024-03-02');
});

it.each(['Asia/Tokyo', 'local'])('leaves a declared timezone of %s to the job', async (timezone) => {
  const map = (row, emit, { settings }) => emit(dayOf(row.at), settings.timezone, 1);
  const { totals } = await tally({ map, settings: { timezone, 'date-order': 'iso' } }, '{"at":"2024-03-01T23:00Z"}');
  expect(totals).toEqual([['2024-03-01', timezone, 1]]);
});

it('takes a time that csv() has read for that time, even if its milliseconds spell a date', async () => {
  const at = new Date(202403011030);
  const { totals } = await tally(
    { sources, map: (row, emit) => emit(dayOf(row.at), 'k', 1) },
    `${at.toISOString()},k\n`,
  );
  expect([totals[0][0], dayOf(at)]).toEqual(['1976-05-31', '1976-05-31']);
});

it.each([
  ['2024-03-01T23:59:59.999999Z', 'UTC', '2024-03-01'],
  ['2024-03-01T24:00:00Z', 'UTC', '2024-03-02'],
  ['2024-03-01T00:30:00+01:00', 'UTC', '2024-02-29'],
  ['2024-03-01T23:00:00Z', 'Asia/Tokyo', '2024-03-02'],
])('gives %s in %s its own day, whatever came before', (time, zone, day) => {
  expect([dayOf('2024-03-01'), dayOf(time, zone)]).toEqual(['2024-03-01', day]);
  expect(() => [dayOf('2024-03-01'), dayOf('2024-03-01T10:61:00Z')]).toThrow();
});
