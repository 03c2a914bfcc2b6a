import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { json } from '../../../lib/formats/json/json';
import { MAX_RECORD_BYTES } from '../../../lib/formats/limits';
import { type ReadOptions, utf16be, utf16le } from '../read-file';
import { read } from './read-objects';

const LAYOUTS: Record<string, (objects: object[]) => string> = {
  lines: (objects) => objects.map((object) => `${JSON.stringify(object)}\n`).join(''),
  'lines with blanks, and no final line end': (objects) => objects.map((o) => JSON.stringify(o)).join('\n\n'),
  'joined on one line': (objects) => objects.map((object) => JSON.stringify(object)).join(''),
  'pretty-printed': (objects) => objects.map((object) => JSON.stringify(object, null, 2)).join('\n'),
  array: (objects) => JSON.stringify(objects),
  'pretty-printed array': (objects) => JSON.stringify(objects, null, '\t'),
  'array of pages': (objects) => JSON.stringify([objects.slice(0, 2), [], objects.slice(2)], null, 1),
  'array of lines': (objects) => `[\n${objects.map((object) => JSON.stringify(object)).join(',\n')}\n]\n`,
};

const SAVES: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'BOM and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE': (text) => utf16le(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16be(`\ufeff${text}`),
  gzip: (text) => gzipSync(text),
};

const text = fc.string({ unit: fc.constantFrom(...'a{}[]",:\\\n é😀'), maxLength: 5 });
const value = fc.oneof(text, fc.nat(), fc.constant(null), fc.array(fc.record({ a: text }), { maxLength: 2 }));
const objects = fc.array(fc.dictionary(text, value, { maxKeys: 2 }), { maxLength: 3 });

it.each(Object.keys(LAYOUTS))('reads %s, however it is saved and at every shard size', async (layout) => {
  await fc.assert(
    fc.asyncProperty(
      objects,
      fc.constantFrom(...Object.keys(SAVES)),
      fc.integer({ min: 1, max: 40 }),
      async (given, save, chunkBytes) => {
        const bytes = SAVES[save](LAYOUTS[layout](given));
        const whole = await read(bytes, { chunkBytes });
        expect([JSON.stringify(whole.output), whole.accepted, whole.rejects]).toEqual([
          JSON.stringify(given),
          given.length,
          [],
        ]);
        const isCut = whole.summary.endsWith('lines') && save !== 'gzip';
        for (let shardBytes = 1; isCut && shardBytes < bytes.length; shardBytes++) {
          expect(JSON.stringify(await read(bytes, { shardBytes }))).toBe(JSON.stringify(whole));
        }
      },
    ),
    { seed: 7, numRuns: 20 },
  );
});

it('asks for the code page of another script, and takes no damaged line for one', async () => {
  const cyrillic = iconv.encode('{"a":"Аквариум"}\n', 'windows-1251');
  await expect(read(cyrillic)).rejects.toThrow('set encoding=windows-1251');
  expect((await read(cyrillic, { settings: { encoding: 'windows-1251' } })).output).toEqual([{ a: 'Аквариум' }]);
  const damaged = await read(Buffer.from('{"a":1}\n\xff\xfe\xfd\xfc\xfb\n', 'latin1'));
  expect(damaged).toMatchObject({ output: [{ a: 1 }], rejects: [{ byteOffset: 8 }] });
});

it('reads Windows-1252', async () => {
  expect((await read(iconv.encode('[{"a":"Björk’s"}]', 'windows-1252'))).output).toEqual([{ a: 'Björk’s' }]);
});

it.each(['{"a":', '{', '{"a":"b', '[INFO] started', '42', '{"a":1} trailing', '{"a":[1,'])(
  'rejects the line %s by its offset, first or not, and spares its neighbours',
  async (bad) => {
    const content = `${bad}\n{"n":"é"}\n${bad}\n{"n":2}\n`;
    for (const [bytes, unit, bom] of [
      [Buffer.from(content), 1, 0],
      [utf16le(`\ufeff${content}`), 2, 2],
    ] as const) {
      const { output, rejects } = await read(bytes, { shardBytes: 5 });
      expect(output).toEqual([{ n: 'é' }, { n: 2 }]);
      const second = unit === 1 ? bytes.lastIndexOf(`\n${bad}\n`) + 1 : bom + 2 * (bad.length + 11);
      expect(rejects).toMatchObject(
        [bom, second].map((byteOffset) => ({ byteOffset, reason: 'malformed', record: bad })),
      );
    }
  },
);

it.each(['{"a":1', '{"a":1,}', 'null', '"{"', '[1,{"a":2}]', '{"a":"b\n}', '{"a"'])(
  'rejects %j in an array, and spares its neighbours',
  async (bad) => {
    const { output, rejects } = await read(`[{"n":1},\n${bad},\n{"n":2},\n${bad}]`, { chunkBytes: 3 });
    expect(output).toEqual([{ n: 1 }, { n: 2 }]);
    expect(rejects.map(({ byteOffset }) => byteOffset)).toEqual([10, 21 + bad.length]);
  },
);

it('takes no nested object of a broken record for a record', async () => {
  const { output } = await read('{\n "a": 1}},\n "b": {"n": 0}\n}\n{\n "n": 2\n}');
  expect(output).toEqual([{ a: 1 }, { n: 2 }]);
});

it.each([2, 20_000])('reads an object that wraps %d others, one a line, as one record', async (count) => {
  const { output, rejects } = await read(`{"events": [\n${Array(count).fill('{"n":1}').join(',\n')}\n]}\n`);
  expect([output.map((object) => object.events?.length), rejects]).toEqual([[count], []]);
});

it('refuses an array that is cut off, wherever that is', async () => {
  const content = '[{"a":"b"}, {"c":[1]}]';
  for (let length = 1; length < content.length; length++) {
    await expect(read(content.slice(0, length))).rejects.toThrow('cut off: the JSON array that starts at byte 0');
  }
});

it('rejects the last of several objects if it is cut off', async () => {
  expect(await read('{\n "a": 1\n}\n{\n "a":')).toMatchObject({ accepted: 1, rejects: [{ byteOffset: 12 }] });
});

it.each(['lines', 'array'])('limits the depth and the length of a record in %s', async (layout) => {
  const nested = (depth: number) => JSON.parse(`${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`);
  const given = [nested(64), nested(65), { a: 'x'.repeat(MAX_RECORD_BYTES) }, { n: 1 }];
  const { output, rejects } = await read(LAYOUTS[layout](given));
  expect(output).toEqual([given[0], given[3]]);
  expect(rejects.map(({ message }) => message)).toEqual([
    expect.stringContaining('64 levels'),
    expect.stringContaining('1 MiB'),
  ]);
  expect((await read(`{"a":${'['.repeat(300_000)}${']'.repeat(300_000)}}\n`)).rejects).toHaveLength(1);
});

it('streams a line of joined objects that is longer than any record', async () => {
  const object = JSON.stringify({ a: 'x'.repeat(1000) });
  expect(await read(object.repeat(1500), { shardBytes: 100_000 })).toMatchObject({ accepted: 1500, rejects: [] });
});

it('refuses a value that never ends, and a web page', async () => {
  await expect(read(`[{"a":"${'x'.repeat(17 * MAX_RECORD_BYTES)}`)).rejects.toThrow(
    'value at byte 1 goes on far beyond',
  );
  await expect(read('<!DOCTYPE html><html>404</html>')).rejects.toThrow('HTML page');
});

it('reads any scraps of JSON alike at every cut', async () => {
  const scraps = fc.string({
    unit: fc.constantFrom(...'{}[]",:\\\n\r 1é', '{"a":1}', '"a":'),
    maxLength: 25,
    size: 'max',
  });
  const outcome = (content: string, options?: ReadOptions) =>
    read(content, options).catch((error) => (error.name === 'Refusal' ? error.message : Promise.reject(error)));
  await fc.assert(
    fc.asyncProperty(
      scraps,
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: 1, max: 9 }),
      async (content, shardBytes, chunkBytes) => {
        expect(await outcome(content, { shardBytes, chunkBytes })).toEqual(await outcome(content));
      },
    ),
    { seed: 3, numRuns: 500 },
  );
});

it('keeps every digit of a large whole number, at any depth', async () => {
  const { output } = await read(
    '{"id":1763512345678901249,"s":"1763512345678901249 \\"7","in":[{"n":-9007199254740993}],"safe":9007199254740991,"x":1e30}',
  );
  expect(output).toEqual([
    {
      id: 1763512345678901249n,
      s: '1763512345678901249 "7',
      in: [{ n: -9007199254740993n }],
      safe: 2 ** 53 - 1,
      x: 1e30,
    },
  ]);
});

describe('the columns setting', () => {
  const content = '{"a":1,"b":2,"Track":{"artists":[{"name":"Low"}],"x.y":3},"n":null}\n';
  const detect = (value: string) =>
    json().detect(Buffer.from(content), { source: 'rows', path: 'a', size: content.length }, { 'rows.columns': value });
  it.each([
    ['a:b,b:a', { a: 2, b: 1 }],
    ['who:track.artists[0].name', { who: 'Low' }],
    ['who:Track.artists.0.name', { who: 'Low' }],
    ['z:Track.x.y', { z: 3 }],
    ['z:nowhere|n|b', { z: 2 }],
    ['z:2,a:none', { z: 2, a: null }],
  ])('follows %s', async (value, fields) => {
    const { output } = await read(content, { settings: { 'rows.columns': value } });
    expect([output, detect(value).warnings]).toMatchObject([[fields], []]);
  });

  it('says where a field came from, and warns of a path that is not there', () => {
    const { summary, warnings } = detect('z:Track.nme');
    expect(summary).toContain('z from Track.nme');
    expect(warnings).toEqual([expect.stringMatching(/Track.nme.*rows.columns/)]);
  });
});
