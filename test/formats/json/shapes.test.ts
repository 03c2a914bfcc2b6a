import fc from 'fast-check';
import { parseObject } from '../../../lib/formats/json/parse-object';
import { ShapeScanner } from '../../../lib/formats/json/shape-scanner';
import { Reject } from '../../../lib/schema/reject';
import { read } from './read-objects';

const scanner = ShapeScanner.start()!;

function scan(bytes: Buffer, spansLines = true) {
  scanner.window.forget();
  const end = scanner.scan(bytes, 0, bytes.length, spansLines);
  return end < 0 ? undefined : { end, object: scanner.object };
}

function teach(text: string) {
  for (let tries = 0; tries < 5000; tries++) if (scan(Buffer.from(text))) return;
  throw new Error(`It does not learn ${text}`);
}

const PIECES = [
  'x',
  'sixteen bytes or more',
  'é',
  '😀',
  '\ufffd',
  '\x7f',
  '\\"',
  '\\\\',
  '\\n',
  '\\ud83d',
  '\\u00e9',
  '\\x',
  '\t',
];
const value = fc.oneof(
  fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }).map((pieces) => `"${pieces.join('')}"`),
  fc.stringMatching(/^-?[0-9]{1,20}(\.[0-9]{1,18})?$/),
  fc.constantFrom('null', 'true', 'false', '-0', '""', '1.', '1e3', 'nul', 'truer', '[]', ''),
);

it.each([
  '{"a":%,"b":%,"c":%}',
  '{ "é\\"": [%, {"__proto__": %}, []],\n"7" :%}',
  '{"a":%,"a":%,"); throw 1; (/*\\u2028":%}',
])('makes of %j what JSON.parse does, or leaves it, also where a byte is spoiled', (template) => {
  teach(template.replaceAll('%', '1'));
  let taken = 0;
  const spoil = fc.option(fc.tuple(fc.nat(), fc.nat(255)), { freq: 2 });
  const property = fc.property(fc.tuple(value, value, value), spoil, ([...values], change) => {
    const bytes = Buffer.from(template.replace(/%/g, () => values.pop()!));
    if (change) bytes[change[0] % bytes.length] = change[1];
    const found = scan(bytes);
    if (found === undefined) return;
    taken++;
    const parsed = parseObject('utf-8', bytes, 0, found.end);
    expect(parsed).not.toBeInstanceOf(Reject);
    expect(fc.stringify(found.object)).toBe(fc.stringify(parsed));
  });
  fc.assert(property, { seed: 13, numRuns: 3000 });
  expect(taken).toBeGreaterThan(200);
});

it('takes no shape of several lines in a file of lines', () => {
  teach('{"pretty":\n1}');
  expect(scan(Buffer.from('{"pretty":\n1}'), false)).toBeUndefined();
});

it.each(['\n', ','])('reads a mix of shapes and bad records with %j between them, mostly unparsed', async (between) => {
  const objects = Array.from({ length: 6000 }, (_, n) =>
    n % 100 === 0
      ? { [`odd${n}`]: n }
      : n % 2
        ? { n, text: 'é'.repeat(n % 50) }
        : { in: { n: n / 7 }, is: n % 3 === 0 },
  );
  const text = objects.map((one, n) => JSON.stringify(one) + (n % 1000 === 1 ? `${between}{"n":x}` : '')).join(between);
  const parse = jest.spyOn(JSON, 'parse');
  const { output, rejects } = await read(between === ',' ? `[${text}]` : text, {
    chunkBytes: 50_000,
    shardBytes: 120_000,
  });
  const calls = parse.mock.calls.length;
  parse.mockRestore();
  expect([JSON.stringify(output), rejects.length]).toEqual([JSON.stringify(objects), 6]);
  expect(calls).toBeLessThan(600);
});
