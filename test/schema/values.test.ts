import fc from 'fast-check';
import { parseCount } from '../../lib/schema/numbers';
import { TimeZone, timezoneSetting } from '../../lib/schema/time-zone';
import { parseTime } from '../../lib/schema/times';

const rejected = (reason: string, cause: string) => ({ reason, message: expect.stringContaining(cause) });

describe('times', () => {
  it.each([
    '1362620749',
    '1362620749000',
    '1362620749000000',
    '1362620749.0',
    '1362620749,00',
    '1.362620749E+09',
    '1,362,620,749',
    '1.362.620.749',
    '2013-03-07T01:45:49Z',
    '2013-03-07 01:45:49',
    '2013-03-07 01:45:49 UTC',
    '2013/3/7 1:45:49 AM',
    '2013-03-07T07:15:49+05:30',
    '2013-03-06T20:45:49.000-0500',
    '20130307T014549Z',
    '20130307014549',
    'Thu, 07 Mar 2013 01:45:49 GMT',
    'March 7, 2013 1:45:49 am',
  ])('reads %s', (text) => expect(parseTime(text, {})).toBe(1362620749000));

  it.each([
    ['20130307', {}, '2013-03-07T00:00Z'],
    ['1362620749.123999', {}, '2013-03-07T01:45:49.123Z'],
    ['94694400', {}, '1973-01-01T00:00Z'],
    ['2100-12-31 23:59:59', {}, '2100-12-31T23:59:59Z'],
    ['2012-02-29 12:30 AM', {}, '2012-02-29T00:30Z'],
    ['2016-12-31T23:59:60Z', {}, '2016-12-31T23:59:59Z'],
    ['03/07/2013', { 'date-order': 'mdy' }, '2013-03-07T00:00Z'],
    ['03.07.13 14:00', { 'date-order': 'dmy' }, '2013-07-03T14:00Z'],
    ['2013-03-07', { timezone: 'Asia/Kolkata' }, '2013-03-06T18:30Z'],
    ['2013-03-07T00:00Z', { timezone: 'Asia/Kolkata' }, '2013-03-07T00:00Z'],
    ['2013-03-10 02:30', { timezone: 'America/New_York' }, '2013-03-10T07:30Z'],
    ['2013-03-10 03:30', { timezone: 'America/New_York' }, '2013-03-10T07:30Z'],
    ['2013-11-03 01:30', { timezone: 'America/New_York' }, '2013-11-03T05:30Z'],
    ['2013-10-20', { timezone: 'America/Sao_Paulo' }, '2013-10-20T03:00Z'],
  ])('reads %s with %j', (text, settings, instant) => expect(parseTime(text, settings)).toBe(Date.parse(instant)));

  it.each([
    ['03/07/2013', 'date-order'],
    ['25/03/2013', 'date-order'],
    ['1.36262E+09', 'rounded'],
    ['2013-02-30', 'calendar'],
    ['20130230', 'calendar'],
    ['7 Foo 2013', 'calendar'],
    ['2013-03-07 25:00', 'time of day'],
    ['1972-12-31', '1973 to 2100'],
    ['94694399', '1973 to 2100'],
    ['4133980800', '1973 to 2100'],
    ['0', '1973 to 2100'],
    ['41340', '1973 to 2100'],
    ['-1362620749', 'not a time'],
    ['2013-03-07 01:45 PST', 'not a time'],
  ])('rejects %s', (text, cause) => expect(parseTime(text, {})).toMatchObject(rejected('bad_time', cause)));
});

it('reads the usual ISO forms as it reads the unusual ones', () => {
  const pair = (max: number) => fc.nat(max).map((value) => String(value).padStart(2, '0'));
  const parts = fc.tuple(fc.integer({ min: 1970, max: 2103 }), pair(13), pair(32), pair(25), pair(61), pair(61));
  const outcome = (text: string) => {
    const time = parseTime(text, { timezone: 'Europe/Oslo' });
    return typeof time === 'number' ? time : time.reason;
  };
  const property = fc.property(
    parts,
    fc.constantFrom('', 'Z', '.250', '.007Z', '.123999', '+05:30', '.1239-14:00', '-19:00'),
    ([year, month, day, ...clock], end) => {
      const text = `${year}-${month}-${day}T${clock.join(':')}${end}`;
      expect(outcome(text)).toBe(outcome(text.replace(/-(\d\d)-/, '/$1/')));
    },
  );
  fc.assert(property, { seed: 7, numRuns: 1000 });
});

describe('time zones', () => {
  it.each([
    ['America/New_York', '2013-03-10', 23],
    ['America/New_York', '2013-11-03', 25],
    ['Australia/Lord_Howe', '2013-10-06', 23.5],
    ['Pacific/Apia', '2011-12-30', 0],
  ])('gives %s on %s its %d hours', (name, date, hours) => {
    const halfHours = Array.from({ length: 200 }, (_, index) => Date.parse(date) + (index - 60) * 1_800_000);
    expect(halfHours.filter((ms) => TimeZone.named(name).date(ms) === date)).toHaveLength(hours * 2);
  });

  it.each(['UTC', 'Asia/Kathmandu', 'America/St_Johns', 'America/Sao_Paulo'])('agrees with Intl in %s', (timeZone) => {
    const calendar = new Intl.DateTimeFormat('sv', { timeZone });
    const quarterHour = fc.integer({ min: 110_000, max: 2_000_000 });
    const property = fc.property(quarterHour, fc.constantFrom(0, -1), (quarter, shift) => {
      const ms = quarter * 900_000 + shift;
      return TimeZone.named(timeZone).date(ms) === calendar.format(ms);
    });
    fc.assert(property, { seed: 4, numRuns: 1500 });
  });

  it('takes only names for the setting', () => {
    expect(timezoneSetting.expected('Europe/Oslo')).toBeUndefined();
    for (const name of ['Mars/Olympus', '+05:30', '']) expect(timezoneSetting.expected(name)).toContain('IANA');
  });
});

describe('counts', () => {
  it.each([
    ['0', 'auto', 0],
    ['+050', 'auto', 50],
    ['50.0', 'auto', 50],
    ['50,00', 'either', 50],
    ['1,250', 'auto', 1250],
    ['1,000', 'auto', 1000],
    ['1,250.00', 'auto', 1250],
    ['1.250.000', 'auto', 1_250_000],
    ['1\u202f250', 'auto', 1250],
    ['5.0E+01', 'auto', 50],
    ['1.000', 'point', 1],
    ['1.000', 'comma', 1000],
    ['9007199254740993', 'auto', 9007199254740993n],
    ['9223372036854775807', 'auto', 9223372036854775807n],
  ])('reads %s with decimal-mark=%s', (text, mark, count) => expect(parseCount(text, mark)).toBe(count));

  it.each([
    ['-1', 'auto', 'negative'],
    ['1.5', 'auto', 'not a whole number'],
    ['1,25', 'auto', 'not a whole number'],
    ['1,250', 'comma', 'not a whole number'],
    ['1e3', 'auto', 'not a whole number'],
    ['1.23457E+11', 'auto', 'all of its digits'],
    ['0x10', 'auto', 'not a whole number'],
    ['1.250', 'auto', 'decimal-mark'],
    ['1.000', 'auto', 'decimal-mark'],
    ['1,000', 'either', 'decimal-mark'],
    ['9223372036854775808', 'auto', '2^63'],
  ])('rejects %s with decimal-mark=%s', (text, mark, cause) => {
    expect(parseCount(text, mark)).toMatchObject(rejected('bad_number', cause));
  });
});
