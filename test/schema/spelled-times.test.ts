import fc from 'fast-check';
import { calendarTime } from '../../lib/schema/calendar-time';
import { parseTime, unixTime } from '../../lib/schema/times';

const NEW_YORK = { timezone: 'America/New_York' };

it.each([
  ['2024-03-01-02', '02:00'],
  ['2024-03-01-20', '20:00'],
  ['2024/03/01/23', '23:00'],
  ['2024-03-01-10-30', '10:30'],
  ['2024-03-01_10-30', '10:30'],
  ['2024-03-01_103015', '10:30:15'],
  ['2024-03-01T10-30-15', '10:30:15'],
  ['2024-03-01 10.30.15', '10:30:15'],
  ['2024-03-01-10:30:15', '10:30:15'],
  ['2024-03-01-10.30.15.250000', '10:30:15.250'],
  ['20240301-02', '02:00'],
  ['20240301-0230', '02:30'],
  ['20240301_023015', '02:30:15'],
  ['20240301T02', '02:00'],
  ['202403010230', '02:30'],
  ['202403010230.0', '02:30'],
  ['202,403,010,230', '02:30'],
  ['2.02403010230E+11', '02:30'],
  ['20240301023015', '02:30:15'],
  ['20240301023015.5', '02:30:15.500'],
  ['2024-03-01+01:00', '00:00'],
  ['2024-03-01-08:00', '00:00'],
  ['2024-03-01-0800', '00:00'],
  ['2024-03-01+14', '00:00'],
  ['2024-03-01Z', '00:00'],
  ['1 Mar 2024 GMT', '00:00'],
])('reads %s as %s on the local 1 March', (text, clock) => {
  expect(parseTime(text, NEW_YORK)).toBe(Date.parse(`2024-03-01T${clock}-05:00`));
});

it.each([
  ['2024-03-01T10:00-08', '2024-03-01T18:00Z'],
  ['2024-03-01 23:30:00 +0000 UTC', '2024-03-01T23:30Z'],
  ['2024-03-01 23:30:00.25 +0100 CET', '2024-03-01T22:30:00.250Z'],
  ['Fri, 1 Mar 2024 10:00:00 -0800 (PST)', '2024-03-01T18:00Z'],
  ['2024-03-01T10+01', '2024-03-01T09:00Z'],
  ['2024-03-01T10-08:00', '2024-03-01T18:00Z'],
  ['2024-03-01T10-30-15Z', '2024-03-01T10:30:15Z'],
  ['1709287199999999999', '2024-03-01T09:59:59.999Z'],
  ['2000000000', '2033-05-18T03:33:20Z'],
])('reads %s as the instant that it names', (text, instant) => {
  expect(parseTime(text, NEW_YORK)).toBe(Date.parse(instant));
});

it.each([
  ['2024030110', 'ten-digit-times=date-hour'],
  ['2024030110.0', 'ten-digit-times=unix'],
  ['202402301030', 'calendar'],
  ['2024-03-01 10-15', 'minutes or in a time zone'],
  ['2024-03-01 10:00 +0100 PM', 'not a time'],
  ['2024-03-01-25', 'time of day'],
])('rejects %s', (text, cause) =>
  expect(parseTime(text, {})).toMatchObject({ message: expect.stringContaining(cause) }),
);

it('settles ten digits by the setting, which leaves other Unix times alone', () => {
  expect(parseTime('2024030110', { 'ten-digit-times': 'date-hour' })).toBe(Date.UTC(2024, 2, 1, 10));
  expect(parseTime('2024030110', { 'ten-digit-times': 'unix' })).toBe(2_024_030_110_000);
  expect(parseTime('1709287200', { 'ten-digit-times': 'date-hour' })).toBe(1_709_287_200_000);
});

it('takes no minute or hour that is written in digits for a Unix time', () => {
  const minutes = fc.integer({ min: Date.UTC(1973, 0) / 60_000, max: Date.UTC(2101, 0) / 60_000 - 1 });
  const property = fc.property(minutes, (minute) => {
    const digits = new Date(minute * 60_000).toISOString().replace(/\D/g, '');
    for (const length of [12, 14]) expect(parseTime(digits.slice(0, length), {})).toBe(minute * 60_000);
    for (const length of [10, 12, 14]) expect(unixTime(Number(digits.slice(0, length)))).toBeUndefined();
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

it.each(['0001-01-01', '0099-12-31', '1600-02-29', '1969-12-31', '9999-12-31'])('knows the calendar at %s', (date) => {
  expect(calendarTime(`${date} 01:02:03.456789-01:30`, {})).toEqual({
    wallMs: Date.parse(`${date}T01:02:03.456Z`),
    offsetMs: -5_400_000,
    hasClock: true,
    fraction: '456789',
  });
});
