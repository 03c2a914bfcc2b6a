import { csv, defineJob, sum } from '../../lib/definitions/api';
import type { Job } from '../../lib/engine/job';
import { LocalRun } from '../engine/local-run';
import { playsRun, totals } from '../engine/plays';

const UK = ['25/03/2013', '04/03/2013'];
const US = ['03/25/2013', '03/04/2013', '03/05/2013', '03/06/2013'];
const SETTINGS = { 'date-order': 'dmy', 'max-bad-percent': '100' };
const refusalOf = (file: string) => [{ file, cause: expect.stringContaining('only date-order=mdy') }];

it.each([
  ['lines with tabs', '', (day: string) => `Queen\t${day} 12:00\t1`],
  ['a header', 'artist,time\n', (day: string) => `Queen,${day} 12:00`],
  ['JSON', '', (day: string) => JSON.stringify({ artist: 'Queen', time: `${day} 12:00` })],
])('refuses plays whose dates have the opposite order, in %s', async (_, header, line) => {
  const local = playsRun({
    'plays/uk': header + UK.map(line).join('\n'),
    'plays/us': header + US.map(line).join('\n'),
  });
  expect((await local.run({ settings: SETTINGS })).refusals).toEqual(refusalOf('plays/us'));
  expect(await totals(local)).toEqual(['2013-03-04 Queen 1', '2013-03-25 Queen 1']);
});

it.each(['date', 'time', 'timestamp'] as const)(
  'refuses such a file in a defineJob, in a field of kind %s',
  async (kind) => {
    const job = defineJob({
      name: 'days',
      version: '1',
      sources: { rows: csv({ day: kind, shop: 'text' }) },
      tables: { days: { n: 'bigint' } },
      map: (_, emit) => emit('all', 'n', 1),
      combine: sum,
      reduce: (_, n, { write }) => write('days', { n }),
    }) as unknown as Job;
    const file = (days: string[]) => `day,shop\n${days.map((day) => `${day},Oslo\n`).join('')}`;
    const local = new LocalRun(job, { 'rows/uk': file(UK), 'rows/us': file(US) });
    expect((await local.run({ settings: SETTINGS })).refusals).toEqual(refusalOf('rows/us'));
    expect(await local.query('SELECT n FROM days')).toEqual([[2]]);
  },
);
