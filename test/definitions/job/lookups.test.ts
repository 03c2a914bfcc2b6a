import fc from 'fast-check';
import { csv, jsonLines } from '../../../lib/definitions/api';
import { LookupEncoder } from '../../../lib/definitions/job/lookups/encoding';
import { LookupMap } from '../../../lib/definitions/job/lookups/lookup-map';
import { MAX_STORED_BYTES } from '../../../lib/definitions/job/lookups/lookup-source';
import { MAX_STORED_LOOKUP_BYTES } from '../../../lib/engine/limits';
import { LocalRun } from '../../engine/local-run';
import { jobOf } from './job-of';

type File = { isFormat1: boolean; records: [string, unknown][] };

/** Lays the files out last first, as a lake may. */
function lookupOf(files: File[]) {
  const encoded = files.map(({ isFormat1, records }) => {
    const parts: Buffer[] = [];
    const encoder = new LookupEncoder((bytes, length) => parts.push(Buffer.from(bytes.subarray(0, length))));
    for (const pair of records) isFormat1 ? parts.push(Buffer.from(JSON.stringify(pair))) : encoder.add(...pair);
    return parts;
  });
  const starts = new Map<Buffer, number>();
  let length = 0;
  for (const part of encoded.toReversed().flat()) length = starts.set(part, length + 2).get(part)! + part.length;
  const bytes = Buffer.alloc(length);
  for (const [part, start] of starts) part.copy(bytes, start);
  return new LookupMap((visit) => {
    for (const part of encoded.flat()) visit(bytes, starts.get(part)!, starts.get(part)! + part.length);
  });
}

it('answers as a Map of the same records does, whichever format stored them', () => {
  const key = fc.string({ unit: fc.constantFrom(...'ab\0é😀'), maxLength: 2 });
  const plain = fc.oneof(key, fc.nat(), fc.constant(null), fc.constant('x'.repeat(300)));
  const rich = fc.oneof(plain, fc.bigInt(), fc.double(), fc.date(), fc.constant(undefined));
  const file = (isFormat1: boolean, value: fc.Arbitrary<unknown>) => {
    const fields = fc.record({ a: value, b: value }, { requiredKeys: ['a'], noNullPrototype: true });
    return fc.record({ isFormat1: fc.constant(isFormat1), records: fc.array(fc.tuple(key, fc.oneof(fields, value))) });
  };
  const property = fc.property(fc.array(fc.oneof(file(true, plain), file(false, rich))), key, (files, asked) => {
    const expected = new Map(files.flatMap(({ records }) => records));
    const lookup = lookupOf(files);
    const answers = (map: ReadonlyMap<string, unknown>) =>
      fc.stringify([map.size, map.has(asked), map.get(asked), [...map], [...map.keys()], [...map.values()]]);
    expect(answers(lookup)).toBe(answers(expected));
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});

it('finds every key of a lookup that is too large to keep parsed', () => {
  const records = Array.from({ length: 30_000 }, (_, n): [string, unknown] => [
    `u${n % 25_000}`,
    { n, pad: 'x'.repeat(150) },
  ]);
  const lookup = lookupOf([{ isFormat1: false, records }]);
  expect(lookup.get('u1')).not.toBe(lookup.get('u1'));
  expect(JSON.stringify([...lookup])).toBe(JSON.stringify([...new Map(records)]));
  expect([lookup.size, lookup.get('u25000')]).toEqual([25_000, undefined]);
});

it('holds 64-bit numbers, and joins a key in either Unicode form', async () => {
  const job = jobOf({
    lookups: {
      counts: { input: csv({ name: 'text', n: 'count' }), key: (row) => row.name },
      ids: { input: jsonLines(), key: (row) => row.name },
    },
    map: (row, emit) => emit('d', row.name, 1),
    reduce: (key, _, { lookups, write }) =>
      write('totals', { key, total: lookups.counts.get(key).n + lookups.ids.get(key).in.id }),
  });
  const local = new LocalRun(job, {
    'rows/a': '{"name":"Zoë"}\n{"name":"Zoe\\u0308"}\n',
    'counts/a': 'name,n\nZoë,9007199254740993\n',
    'ids/a': '{"name":"Zoe\\u0308","in":{"id":9007199254740994}}\n',
  });
  await local.run();
  expect(await local.query('SELECT total FROM totals')).toEqual([['18014398509481987'], ['18014398509481987']]);
});

it('refuses one file at the size at which the engine stops several', () => {
  expect(MAX_STORED_BYTES).toBe(MAX_STORED_LOOKUP_BYTES);
});
