import fc from 'fast-check';
import { TimeScanner } from '../../../lib/jobs/artist-plays/time-scanner';
import { parseTime } from '../../../lib/schema/times';

it.each(['UTC', 'America/New_York', 'Asia/Kolkata'])('agrees with parseTime in %s', (timezone) => {
  const settings = { timezone, 'date-order': 'dmy' };
  const scanner = new TimeScanner(settings);
  const text = fc.tuple(
    fc.constantFrom(
      '10 Mar 2024',
      '03 Nov 2024,',
      '31 Feb 2024',
      '2024-03-10',
      '1973-01-01',
      '2100-12-31',
      '20240310',
      '3/11/24',
      'Sun, 10 Mar 2024',
      '2024-03-10 01',
      '1709287200',
      '',
    ),
    fc.constantFrom(' ', 'T', '  ', '-', '+', ''),
    fc.constantFrom('00', '01', '02', '23', '24', '1', 'x1'),
    fc.constantFrom(':00', ':59', ':60', ':30:59', ':30:60', ':30:1', ''),
    fc.constantFrom('', '', 'Z', ' Z', ' PM', '+05:30', ' -04:00', '.250', ' '),
  );
  const property = fc.property(text, (parts) => {
    const bytes = Buffer.from(`1:${parts.join('')}:1`);
    const expected = parseTime(parts.join('').trim(), settings);
    expect(scanner.read(bytes, 2, bytes.length - 2)).toBe(typeof expected === 'number' ? expected : Number.NaN);
  });
  fc.assert(property, { seed: 2, numRuns: 4000 });
});
