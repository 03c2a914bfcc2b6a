import { gzipSync } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { KeyTable } from '../../../../lib/engine/entries/key-table';
import type { Emitter, Source } from '../../../../lib/engine/job';
import type { RecordHandler } from '../../../../lib/formats/format';
import { Refusal } from '../../../../lib/formats/format';
import { sources } from '../../../../lib/jobs/artist-plays/index';
import { type ReadOptions, readFile, utf16be, utf16le } from '../../../formats/read-file';

const T = 1362620749;

/** Keeps what a source emits. */
class Emitted implements Emitter {
  readonly combiner = new KeyTable();
  readonly lookups: string[] = [];
  private readonly days: string[] = [];
  generalRecords = 0;

  target(_: string, day: string) {
    return this.days.includes(day) ? this.days.indexOf(day) : this.days.push(day) - 1;
  }
  sum(target: number, bytes: Uint8Array, start: number, end: number, count: number | bigint) {
    this.combiner.add(this.combiner.intern(target, bytes, start, end), count);
  }
  append = this.sum;
  merge() {
    throw new Error('artist-plays has no values');
  }
  lookup(bytes: Uint8Array, start: number, end: number) {
    this.lookups.push(new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes.subarray(start, end)));
  }
  relieve() {}

  /** A line for each key of the combiner, so that a name hashed in two ways shows twice. */
  get totals() {
    const { combiner: keys } = this;
    const name = (id: number) => keys.bytes.toString('utf8', keys.keyStart(id), keys.keyStart(id) + keys.keyLength(id));
    return Array.from(keys.ids(), (id) => `${this.days[keys.tag(id)]} ${name(id)} ${keys.count(id)}`).sort();
  }
}

async function map(source: Source, content: Buffer | string, options: ReadOptions = {}, isFast = true) {
  const start = () => {
    const emit = new Emitted();
    const handler = () => {
      const own = source.map({ path: 'file', settings: options.settings ?? {}, emit }) as RecordHandler<unknown>;
      const record = (row: unknown) => {
        emit.generalRecords++;
        return own.record(row);
      };
      return isFast ? { ...own, record } : { record };
    };
    return { output: emit, handler };
  };
  const { output, ...log } = await readFile(source.format, content, start, options);
  return { result: { ...log, totals: output.totals, lookups: output.lookups }, generalRecords: output.generalRecords };
}

it.each([
  ['tabs', '', (name: string, time: number) => `${name}\t${time}\t12\n`],
  ['CRLF, a BOM and a header', '\ufeffartist,time,plays\r\n', (name, time) => `"${name}, The",${time},12\r\n`],
  ['quotes and milliseconds', '', (name, time) => `"${name}";"${time}000";"12"\r`],
  ['ISO times', '', (name, time) => `${name},${new Date(time * 1000).toISOString()},1250\n`],
  [
    'no count and month names',
    'utc_time,artist,track\n',
    (name, time) => `"${new Date(time * 1000).toUTCString().slice(5, 22)}","${name}","12"" é"\n`,
  ],
  ['another order', 'plays|note|time|artist||\n', (name, time) => `12|é| ${time} |${name}||\n`],
])('keeps a file with %s on the fast path', async (_, header, line) => {
  const lines = Array.from({ length: 1000 }, (_, index) =>
    line(`Björk 東京 ${index}`, T + ((index * 97) % 365) * 86_400),
  );
  const { result, generalRecords } = await map(sources.plays, header + lines.join(''));
  expect(result.totals).toHaveLength(1000);
  expect(generalRecords).toBeLessThanOrEqual(1);
});

it.each([[`Björk\t${T}\t125\n`], [`"Muse",${T},7\r\n`]])(
  'agrees with the general path when any one byte of %j is changed',
  async (line) => {
    for (let at = 0; at < Buffer.byteLength(line); at++) {
      for (const byte of Buffer.from('\0\t\n\r ",/09:\xb0', 'latin1')) {
        const content = Buffer.from(line.repeat(5));
        content[2 * Buffer.byteLength(line) + at] = byte;
        expect((await map(sources.plays, content)).result).toEqual(
          (await map(sources.plays, content, {}, false)).result,
        );
      }
    }
  },
);

it.each(['UTC', 'Asia/Kolkata'])(
  'agrees with it in %s when any one byte of a wide row is changed',
  async (timezone) => {
    const rows = [
      '"7"" é","01 Mar 2024, 18:29",Low,12,\n',
      `x,2024-03-01T18:29:59Z,"Björk","7",\r\n`,
      `,${T}123,Low,1,\n`,
    ];
    for (const row of rows) {
      const header = 'track,time,artist,plays,\n';
      for (let at = 0; at < Buffer.byteLength(row); at++) {
        for (const byte of Buffer.from('\0\n ",\\369:\xb0', 'latin1')) {
          const content = Buffer.from(header + row.repeat(5));
          content[header.length + 2 * Buffer.byteLength(row) + at] = byte;
          const options = { settings: { timezone } };
          expect((await map(sources.plays, content, options)).result).toEqual(
            (await map(sources.plays, content, options, false)).result,
          );
        }
      }
    }
  },
);

it('sums exactly, by the day of the time zone', async () => {
  const content = `A\t${T}\t9007199254740992\nA\t${T}\t1\n A \t2013-03-06\t2\nA\t${T + 4 * 3600}\t5\n`;
  const { result } = await map(sources.plays, content, { settings: { timezone: 'America/New_York' } });
  expect(result.totals).toEqual(['2013-03-06 A 9007199254740995', '2013-03-07 A 5']);
});

it('emits an alias as its spelling, a NUL and the standard name', async () => {
  expect((await map(sources.aliases, ' GNR \tGuns N’ Roses\n')).result.lookups).toEqual(['GNR\0Guns N’ Roses']);
});

it('gives the same totals for any table in any dialect at any shard size', async () => {
  const letter = fc.constantFrom(...'abé€ ,;|"\'&', '\n');
  const name = fc.string({ unit: letter, maxLength: 8 }).map((text) => `${text}x`.trim());
  const row = fc.record({ artist: name, time: fc.integer({ min: T, max: T + 300_000 }), plays: fc.nat(2000) });
  const dialect = fc.record({
    delimiter: fc.constantFrom('\t', ',', ';', '|'),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    quoted: fc.boolean(),
    header: fc.option(fc.shuffledSubarray(['artist', 'time', 'plays', 'note'], { minLength: 4 })),
    title: fc.constantFrom('', 'Plays, by day\n\n'),
    hasLastLineEnd: fc.boolean(),
    spell: fc.constantFrom<(time: number) => string>(
      String,
      (time) => `${time}000`,
      (time) => new Date(time * 1000).toISOString(),
    ),
    encode: fc.constantFrom<(text: string) => Buffer>(
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => utf16le(`\ufeff${text}`),
      utf16be,
      (text) => iconv.encode(text, 'windows-1252'),
    ),
    gzip: fc.boolean(),
    shardBytes: fc.integer({ min: 1, max: 200 }),
    chunkBytes: fc.integer({ min: 1, max: 200 }),
  });
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), dialect, async (rows, saved) => {
    const text = stringify(
      rows.map((row) => ({ ...row, time: saved.spell(row.time), note: row.artist })),
      {
        delimiter: saved.delimiter,
        record_delimiter: saved.lineEnd,
        quoted: saved.quoted,
        quoted_match: /\n/,
        eof: saved.hasLastLineEnd,
        header: saved.header !== null,
        columns: saved.header ?? ['artist', 'time', 'plays'],
      },
    );
    const bytes = saved.encode(saved.header ? saved.title + text : text);
    const totals = new Map<string, number>();
    for (const { artist, time, plays } of rows) {
      const key = `${new Date(time * 1000).toISOString().slice(0, 10)} ${artist}`;
      totals.set(key, (totals.get(key) ?? 0) + plays);
    }
    const { result } = await map(sources.plays, saved.gzip ? gzipSync(bytes) : bytes, saved);
    expect(result).toMatchObject({ accepted: rows.length, rejects: [] });
    expect(result.totals).toEqual([...totals].map((total) => total.join(' ')).sort());
  });
  await fc.assert(property, { seed: 5, numRuns: 500 });
});

describe.each(['plays', 'artists', 'aliases'] as const)('%s, on damaged and arbitrary bytes', (name) => {
  const source: Source = sources[name];
  const piece = fc.oneof(
    fc
      .constantFrom(...'\t,;|" \n\r\0\\09:/é\u00a0\ufeff\u3000', '\r\n', '""', '9'.repeat(12))
      .map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 3 }).map((bytes) => Buffer.from(bytes)),
  );
  const clean = fc.constantFrom(
    `Doors\t${T}\t50\nBjörk\t${T}\t1\n`,
    `"A, B",${T},"7"\r\nAbcd,${T},1234\r\n`,
    `plays;x;artist;time;\n1;y;Muse;${T};\n`,
    'Muse\t2013-03-07 01:45:49\t1\n',
    'utc_time,track,artist\n"01 Mar 2024, 10:00","7"" é",Low\n"01 Mar 2024, 10:05",,"Wire"\n',
    'Low,First,Words,01 Mar 2024 10:00\n',
    'Muse\nBjörk\n',
    '',
  );
  const edit = fc.tuple(fc.nat(), fc.nat(2), piece);
  const damaged = fc.tuple(clean, fc.array(edit, { maxLength: 12 })).map(([text, edits]) =>
    edits.reduce(
      (bytes: Buffer, [place, dropped, added]) => {
        const at = Math.imul(place, 0x9e3779b1) >>> 8;
        const cut = at % (bytes.length + 1);
        return Buffer.concat([bytes.subarray(0, cut), added, bytes.subarray(cut + dropped)]);
      },
      Buffer.from(text.repeat(3)),
    ),
  );
  const outcome = (...read: Parameters<typeof map>) =>
    map(...read).then(
      ({ result }) => result,
      (error) => (error instanceof Refusal ? error.message : Promise.reject(error)),
    );

  it('gives one result on the fast and the general path, however cut, and accounts for every line', async () => {
    const size = fc.integer({ min: 1, max: 150 });
    const property = fc.asyncProperty(damaged, size, size, async (bytes, shardBytes, chunkBytes) => {
      const general = await outcome(source, bytes, {}, false);
      expect(await outcome(source, bytes)).toEqual(general);
      expect(await outcome(source, bytes, { shardBytes, chunkBytes })).toEqual(general);
      if (typeof general === 'string' || general.summary.includes('JSON') || general.summary.includes('UTF-16')) return;
      const text = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
      const lines = text.match(/[^\r\n]*(\r\n|\r|\n)|[^\r\n]+/g)?.length ?? 0;
      const read = general.accepted + general.rejects.length + general.skipped;
      if (text.includes('"')) expect(read).toBeLessThanOrEqual(lines);
      else expect(read).toBe(lines);
    });
    await fc.assert(property, { seed: 6, numRuns: 700 });
  });
});
