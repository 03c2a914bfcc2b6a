import fc from 'fast-check';
import type { Emitter } from '../../../lib/engine/job';
import { spaced } from '../../../lib/formats/spaced/spaced';
import { Candidates } from '../../../lib/jobs/top-pages/candidates';
import { DUMP_FIELDS, DumpMapper } from '../../../lib/jobs/top-pages/dump-mapper';
import { excludeSetting, exclusionOf } from '../../../lib/jobs/top-pages/exclusion';
import { type ReadOptions, readFile } from '../../formats/read-file';

/** What the mapper emits, with lane hashes standing in for targets. */
function mapDump(content: Buffer, scans: boolean, options: ReadOptions) {
  const start = () => {
    const output: string[] = [];
    const emit: Pick<Emitter, 'target' | 'append'> = {
      target: (_reducer, _partition, laneHash) => laneHash!,
      append: (lane, bytes, from, to, count) =>
        output.push(`${lane} ${Buffer.from(bytes.subarray(from, to)).toString('latin1')} ${count}`),
    };
    const mapper = new DumpMapper({ path: 'pagecounts-20121029-000000', settings: {}, emit: emit as Emitter });
    return { output, handler: () => (scans ? mapper : { record: mapper.record.bind(mapper) }) };
  };
  return readFile(spaced(DUMP_FIELDS), content, start, options);
}

it('scans any bytes as the general path reads them', async () => {
  const text = fc.string({
    unit: fc.constantFrom(...'aZ!:%\t\x7f\xa0\xe9\x81', '\xc3\xa9', '\xc2\xa0', 'long_name', '"', '""', '\\"'),
    maxLength: 5,
  });
  const number = fc.constantFrom('0', '7', '007', '999999999', '4294967297', '9007199254740993', '1.0', '-1', '', '2x');
  const gap = fc.constantFrom(' ', ' ', ' ', ' ', ' ', ' ', '  ', '');
  const line = fc.tuple(text, gap, text, gap, number, gap, number, fc.constantFrom('\n', '\r\n', '\r', ' \n', ''));
  const encodings = fc.constantFrom('auto', 'utf-8', 'windows-1251');
  const sizes = fc.integer({ min: 1, max: 400 });
  const property = fc.asyncProperty(
    fc.array(line, { minLength: 5 }),
    encodings,
    sizes,
    async (lines, encoding, chunkBytes) => {
      const content = Buffer.from(`en A 1 0\n${lines.flat().join('')}`, 'latin1');
      const options = { chunkBytes, settings: { encoding } };
      expect(await mapDump(content, true, options)).toEqual(await mapDump(content, false, options));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 1000 });
});

it('keeps each language in the lane that lakes already have it in', async () => {
  expect((await mapDump(Buffer.from('en A 1 0\n'), true, {})).output).toEqual(['3241 en A 1']);
});

it('excludes by default exactly what the default expression matches', () => {
  const isExcluded = exclusionOf(excludeSetting.default);
  const names = fc.string({ unit: fc.constantFrom(...'/09:;@AZ[`az{_é\x10\x1a'), maxLength: 4 });
  const property = fc.property(names, (name) => {
    const bytes = Buffer.from(`_${name}:`);
    expect(isExcluded(bytes, 1, bytes.length - 1)).toBe(new RegExp(excludeSetting.default).test(name));
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

it('rules out the long tail of a language before anything is summed', () => {
  const entries = Array.from({ length: 5000 }, (_, page) => {
    const bytes = Buffer.from(`en Page_${page}`);
    return {
      bytes,
      keyStart: 0,
      keyEnd: bytes.length,
      count: Math.ceil(1000 / (5000 - page)),
      valueStart: 0,
      valueEnd: 0,
    };
  });
  const candidates = new Candidates(10, exclusionOf(''));
  for (const entry of entries) candidates.observe(entry, 0);
  candidates.settle();
  expect(entries.filter((entry) => candidates.includes(entry, 0))).toEqual(entries.slice(-10));
});
