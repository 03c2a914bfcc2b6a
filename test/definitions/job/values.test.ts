import fc from 'fast-check';
import * as v from 'valibot';
import { dayOf, jsonLines } from '../../../lib/definitions/api';
import { storedText, storedValue } from '../../../lib/definitions/job/stored-value';
import { LocalRun } from '../../engine/local-run';
import { jobOf, tally } from './job-of';

it('gives back any value as it was', () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  const property = fc.property(anything, (value) => {
    expect(fc.stringify(storedValue(storedText(value)))).toBe(fc.stringify(value));
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
  const lookalikes = [['bigint', '1'], '!x', '?x', Buffer.from('é'), -0, { a: undefined }];
  expect(storedValue(storedText(lookalikes))).toStrictEqual(lookalikes);
});

it('stores a plain value as its JSON, which is all that format 1 has', () => {
  const value = { low: -1.5, tags: ['é', null, true] };
  expect(storedText(value)).toBe(JSON.stringify(value));
});

it('rejects what could not come back', () => {
  const loop: unknown[] = [];
  loop.push(loop);
  for (const value of [loop, { run: () => 1 }, [Symbol()], /x/, new Error('x'), { text: '\ud83d' }]) {
    expect(() => storedText(value)).toThrow();
  }
});

it('carries Infinity, bigints and sets through partials and combine', async () => {
  const job = jobOf({
    tables: { cars: { car: 'string', speed: 'double', id: 'bigint', ids: 'int' } },
    map: (trip, emit) => emit('d', trip.car, { speed: trip.km / trip.hours, ids: new Set([trip.id]) }),
    combine: (a, b) => ({ speed: Math.max(a.speed, b.speed), ids: new Set([...a.ids, ...b.ids]) }),
    reduce: (car, { speed, ids }, { write }) => write('cars', { car, speed, id: [...ids].sort()[0], ids: ids.size }),
  });
  const trip = (hours: number, id: string) => `{"car":"a","km":4,"hours":${hours},"id":${id}}\n`;
  const local = new LocalRun(job, { 'rows/a': trip(0, '9007199254740993') + trip(2, '9007199254740995') });
  await local.run({ shardBytes: 20 });
  expect(await local.query('SELECT speed, id, ids FROM cars')).toEqual([[Infinity, '9007199254740993', 2]]);
});

describe('whole numbers beyond 2^53', () => {
  const ROWS = '{"id":1763512345678901249}\n{"id":1763512345678901250}\n{"id":7}\n';

  it('stay apart', async () => {
    const { totals } = await tally({ map: (row, emit) => emit('d', String(row.id), 1) }, ROWS);
    expect(totals.map(([, key]) => key)).toEqual(['1763512345678901249', '1763512345678901250', '7']);
  });

  it.each([
    { map: (row, emit) => emit('d', JSON.stringify([row.id]), 1) },
    { map: (row, emit) => emit('d', `${row.id}`, 1), sources: { rows: jsonLines(v.object({ id: v.number() })) } },
  ])('are rejected by a job that would emit them rounded', async (job) => {
    const { totals, rejects } = await tally(job, ROWS);
    expect([totals.length, rejects.map(([reason]) => reason)]).toEqual([1, ['bad_number', 'bad_number']]);
  });

  it.each([
    [(row) => row.id % 10, [expect.stringContaining('rounded digits')]],
    [(row) => Number(row.id % 10n), []],
  ])('give a warning only if a result rests on a rounded one', async (digitOf, warnings) => {
    const job = jobOf({ map: (row, emit) => emit('2024-03-01', 'k', digitOf(row)) });
    expect((await new LocalRun(job, { 'rows/a': '{"id":9007199254740993}' }).run()).warnings).toEqual(warnings);
  });

  it('can still be divided', async () => {
    const { totals } = await tally(
      { map: (row, emit) => emit(dayOf(row.ns / 1e6), 'k', 1) },
      '{"ns":1709287200123456789}',
    );
    expect(totals).toEqual([['2024-03-01', 'k', 1]]);
  });
});

it('rejects a key with half of a character, and minds none in a field that is not used', async () => {
  const rows = '{"tag":"hi\\ud83d"}\n{"tag":"hi\\ud83e"}\n{"tag":"hi\\ud83d\\ude00","cut":"\\ud83d"}\n';
  const { totals, rejects } = await tally({ map: (row, emit) => emit('d', row.tag, 1) }, rows);
  expect([totals, rejects.map(([reason]) => reason)]).toEqual([[['d', 'hi😀', 1]], ['bad_text', 'bad_text']]);
});

it('reads the records in a wrapper, with or without a schema, and follows the columns setting', async () => {
  const map = (row, emit) => emit('d', row.name, 1);
  const content = '{"Records":[{"user":{"name":"a"}},{"user":{"name":"a"}}]}';
  const options = { records: 'Records' };
  for (const rows of [jsonLines(options), jsonLines(v.object({ name: v.string() }), options)]) {
    const { totals } = await tally({ sources: { rows }, map }, content, { 'rows.columns': 'name:user.name' });
    expect(totals).toEqual([['d', 'a', 2]]);
  }
});

describe('an error in a reducer', () => {
  const fail = () => {
    throw new Error('no good');
  };
  const reduced = (job: ReturnType<typeof jobOf>, value: (merge) => Uint8Array) => {
    const { prepare, merge } = job.reducers.main;
    const bytes = Buffer.concat([Buffer.from('tea'), value(merge)]);
    const entry = { bytes, keyStart: 0, keyEnd: 3, valueStart: 3, valueEnd: bytes.length, count: 0 };
    return prepare({ settings: {}, lookup: () => undefined })({
      value: 'day',
      groups: async (visit) => visit(entry),
    } as never);
  };
  const one = Buffer.from('1');

  it.each([
    ['reduce', { combine: Math.max, reduce: fail }],
    ['combine', { combine: fail }],
  ])('that comes from %s names key and partition, and does not stop the run', async (step, changes) => {
    await expect(reduced(jobOf(changes), (merge) => merge(one, merge(merge(one, one), one)))).rejects.toMatchObject({
      name: 'Error',
      message: `tally failed to ${step} "tea" of day: no good`,
    });
  });

  it('refuses the file if combine throws in its mapper', async () => {
    const local = new LocalRun(jobOf({ map: (_, emit) => emit('d', 'tea', 1), combine: fail }), {
      'rows/a': '{}\n{}\n',
    });
    expect((await local.run()).refusals).toMatchObject([{ cause: expect.stringMatching(/"tea": no good/) }]);
  });
});
