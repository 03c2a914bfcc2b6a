import { delimited } from '../../../lib/formats/layout/delimited';
import { sources } from '../../../lib/jobs/artist-plays/index';
import { readCutAnywhere, readRows } from './read-rows';

const plays = sources.plays.format;
const orders = delimited(
  {
    placed: { kind: 'time' },
    product: { kind: 'text' },
    cents: { kind: 'count' },
    note: { kind: 'text', optional: true },
  },
  { usual: 'comma' },
);
const D = '2024-03-01';
const MS = Date.parse(D);
const wire = ['Wire', MS, 3];

describe('a surplus', () => {
  it.each([
    `artist,date,plays,note\nWire,${D},3,\nLow,${D},1,250,\nWire,${D},3,live\n`,
    `artist,date,plays,note\nWire,${D},3\nLow,${D},1,250\nWire,${D},3\n`,
    `artist,date,plays,note\nWire,${D},3,,\nLow,${D},1,250,,\nWire,${D},3,live,\n`,
    `date,plays,artist,\n${D},3,Wire,\n${D},1,250,Low\n${D},3,Wire,\n`,
    `date,plays,artist,note\n${D},3,Wire,\n${D},3,Doors, The,\n${D},3,Wire,x\n`,
    `date,plays,artist,\n${D},3,Wire,\n${D},3,Doors, The\n${D},3,Wire,\n`,
    `date,plays,artist,\n${D},3,Wire,\n${D},3,Crosby,Stills\n${D},3,Wire,\n`,
    `date|plays|artist||\n${D}|3|Wire||\n${D}|3|AC|DC|\n${D}|3|Wire||\n`,
    `artist,date,plays,\nWire,${D},3,\nLow,${D},1,25\nWire,${D},3,\n`,
    `artist,plays,date,\nWire,3,${D},\nLow,3,1 Mar 2024, 23:30\nWire,3,${D},\n`,
    `Wire,${D},3,x\nLow,${D},1,250,\nWire,${D},3,live\n`,
  ])('under a blank or trailing column is rejected: %j', async (content) => {
    expect(await readCutAnywhere(plays, content)).toMatchObject({
      output: [wire, wire],
      rejects: [{ reason: 'field_count' }],
    });
  });

  it('of words after a number is a note, even under a blank name', async () => {
    const content = `artist,date,plays,\nWire,${D},3,\nWire,${D},3,live\nWire,${D},3,\n`;
    expect(await readCutAnywhere(plays, content)).toMatchObject({ output: [wire, wire, wire], rejects: [] });
  });

  it.each([
    `artist,date,plays,skips\nWire,${D},3,120,\nWire,${D},3,130,\n`,
    `artist,date,plays\nWire,${D},3\nWire,${D},3,,\n`,
  ])('that is blank is fine where it can have pushed nothing: %j', async (content) => {
    expect(await readCutAnywhere(plays, content)).toMatchObject({ output: [wire, wire], rejects: [] });
  });
});

it.each(['placed,product,cents,note\n', ''])(
  'lets rows leave off an optional column under the header %j',
  async (header) => {
    const { output, rejects } = await readCutAnywhere(
      orders,
      `${header}${D},tea,500\n${D},tea,5,gift\n${D},tea,7\n${D},tea\n`,
    );
    expect(output).toEqual([
      [MS, 'tea', 500, null],
      [MS, 'tea', 5, 'gift'],
      [MS, 'tea', 7, null],
    ]);
    expect(rejects).toMatchObject([{ message: expect.stringContaining('needs 3 to hold placed, product, cents.') }]);
  },
);

describe('a second header', () => {
  it.each([
    [`artist,date,plays,skips\nLow,${D},5,0\n`, 'artist,date,skips,plays'],
    [`artist,date,plays\nLow,${D},5\n`, 'artist,date,msPlayed'],
    [`artist,date,track\nLow,${D},x\n`, 'artist,date,plays'],
    [`artist,date,plays\nLow,${D},5\n`, 'artist,date,plays,skips'],
    [`Low,${D},5\n`, 'artist,date,rank'],
    [`Low,${D},5\n`.repeat(40), 'plays,date,artist'],
  ])('after %j is refused: %s', async (start, header) => {
    for (const shardBytes of [1, 7, 1000]) {
      const reading = readRows(plays, `${start}${header}\nLow,${D},1\n`, { shardBytes });
      await expect(reading).rejects.toThrow(`header at byte ${start.length}, "${header}"`);
    }
  });

  it('is refused in a table of text', async () => {
    const reading = readRows(sources.aliases.format, 'alias,artist\nGNR,Guns\nartist,alias\nDoors,TD\n');
    await expect(reading).rejects.toThrow('second header');
  });

  it.each([
    `artist,date,plays\nWire,${D},3\nBand,Timestamp,Count\n`,
    `${`Wire,${D},3\n`.repeat(40)}artist,date,plays\n`,
  ])('is skipped if it moves nothing: %#', async (start) => {
    const { output, rejects } = await readCutAnywhere(plays, `${start}Wire,${D},3\n`);
    expect([output.at(-1), rejects]).toEqual([wire, []]);
  });

  it('is not a row of totals', async () => {
    const { rejects } = await readCutAnywhere(plays, `artist,date,plays\nWire,${D},3\nArtists,Total,3\n`);
    expect(rejects).toHaveLength(1);
  });
});

it.each([
  `"artist"\t"date"\t"plays"\n"1"\t"Wire"\t${D}\t3\n`,
  `"artist" "date" "plays"\n"first" "Wire" ${D} 3\n`,
  `artist,date,plays\n1,Wire,${D},3\n`,
  `"","artist","date","plays"\n"1","Wire",${D},3\n`,
  `"V1"\t"V2"\t"V3"\n"1"\t"Wire"\t${D}\t3\n`,
  `,0,1,2\n0,Wire,${D},3\n`,
])('passes over the row names of %j', async (content) => {
  expect(await readCutAnywhere(plays, content)).toMatchObject({ output: [wire], rejects: [] });
});

it('takes no good record for the names that pandas makes up', async () => {
  const pairs = delimited({ from: { kind: 'count' }, to: { kind: 'count' } });
  expect((await readRows(pairs, '0,1\n5,7\n')).output).toEqual([
    [0, 1],
    [5, 7],
  ]);
});

describe('the logs of servers', () => {
  const hits = delimited({
    time: { kind: 'time' },
    sc_bytes: { kind: 'count' },
    cs_host: { kind: 'text', optional: true },
  });
  const top = '#Version: 1.0\n#Fields: date time sc-bytes cs(Referer) cs(Host)\n';
  const lines = (separator: string) => `${D} 10:00:00 392 - a.test\n${D} 11:00:00 7 x -\n`.replaceAll(' ', separator);
  const both = [
    [MS + 36e6, 392, 'a.test'],
    [MS + 39.6e6, 7, null],
  ];

  it.each(['\t', ' '])('reads those with #Fields: and %j, also when joined', async (separator) => {
    const result = await readCutAnywhere(hits, (top + lines(separator)).repeat(2));
    expect(result).toMatchObject({ output: [...both, ...both], skipped: 4, rejects: [], warnings: [] });
  });

  it('reads those with a header and spaces', async () => {
    expect((await readCutAnywhere(hits, `date time sc-bytes ref  cs-host\n${lines(' ')}`)).output).toEqual(both);
  });

  it('refuses other #Fields: further down', async () => {
    const content = `${top}${lines('\t')}#Fields: date time cs-bytes sc-bytes cs(Host)\n`;
    await expect(readRows(hits, content)).rejects.toThrow('second header');
  });
});
