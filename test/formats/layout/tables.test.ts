import { delimited } from '../../../lib/formats/layout/delimited';
import { sources } from '../../../lib/jobs/artist-plays/index';
import { readCutAnywhere, readRows } from './read-rows';

const plays = sources.plays.format;
const pairs = sources.aliases.format;
const T = 1362620749;
const play = (name: string, count: number) => [name, T * 1000, count];
const both = [play('Doors, The', 50), play('Björk', 1)];
const good = `A\t${T}\t1\n`;

describe('one table, as people save it', () => {
  it.each([
    ['clean', `Doors, The\t${T}\t50\nBjörk\t${T}\t1`, 0],
    ['CSV with a header', `artist,time,plays\r\n"Doors, The",${T},50\r\nBjörk,${T},1\r\n`, 1],
    ['all in quotes', `"Doors, The";"${T}";"50"\n"Björk";"${T}";"1"\n`, 0],
    ['padded', ` Doors, The  | ${T} | 50 \nBjörk\u00a0|${T}|  1\n`, 0],
    ['in another order', `PLAY COUNT;Timestamp (UTC);Artist_Name\n50;${T};Doors, The\n1;${T};Björk\n`, 1],
    ['with titles', `Plays, March\nExported\t2013-03-07\n\nname\tts\tn\nDoors, The\t${T}\t50\nBjörk\t${T}\t1\n`, 4],
    ['with sep=', `sep=;\rDoors, The;${T};50\rBjörk;${T};1\r\x1a`, 2],
    ['with a title and no header', `March;;\n;;\nDoors, The;${T};50\nBjörk;${T};1\n`, 2],
    ['with a comment', `# March\nDoors, The\t${T}\t50\nBjörk\t${T}\t1\n`, 1],
    ['with empty rows and columns', `;;;;\nDoors, The;${T};50;;\n  \n;;;;\nBjörk;${T};1\n`, 3],
    ['with an extra column', `Doors, The\t${T}\t50\t\nBjörk\t${T}\t1\tnote\n`, 0],
    ['with an index column', `,name,artist,ts,plays\n0,x,"Doors, The",${T},50\n1,y,Björk,${T},1\n`, 1],
    ['with a clock beside the date', `artist|time|date|plays\nDoors, The|1:45|${T}|50\nBjörk|1:45|${T}|1\n`, 1],
    ['with unknown names in the header', `Artist\tZeit\tAnzahl\nDoors, The\t${T}\t50\nBjörk\t${T}\t1\n`, 1],
    ['joined from two files', `name\tts\tn\nDoors, The\t${T}\t50\n\ufeffname\tts\tn\nBjörk\t${T}\t1\n`, 2],
  ])('%s', async (_, content, skipped) => {
    expect(await readCutAnywhere(plays, content)).toMatchObject({ output: both, accepted: 2, skipped, rejects: [] });
  });

  it('tells what it detected', async () => {
    const { summary } = await readRows(plays, `\ufeffMarch\nartist;time;plays;note\nA;${T};1;x\n`);
    expect(summary).toBe(
      'UTF-8 with BOM, semicolon-separated, header, title rows, columns artist:artist,time:time,plays:plays, 1 unused column',
    );
  });
});

describe('bad rows', () => {
  it.each([
    ['garbage', 'field_count'],
    [`A\t${T}`, 'field_count'],
    [`A\t${T}\t1\t250`, 'field_count'],
    [`\t${T}\t1`, 'missing_value'],
    [`\\N\t${T}\t1`, 'missing_value'],
    ['A\tyesterday\tmany', 'bad_time'],
    [`A\t${T}\t-1`, 'bad_number'],
    [`Artist\t${T}\tx`, 'bad_number'],
    [`A\0B\t${T}\t1`, 'bad_text'],
    [`Bj\xc3\xb6rk\xff\t${T}\t1`, 'bad_text'],
    [`A\x81\t${T}\t1`, 'bad_text'],
  ])('rejects %j as %s, on the first line as on any', async (line, reason) => {
    const result = await readCutAnywhere(plays, Buffer.from(`${line}\n${good}${good}${line}\n`, 'latin1'));
    const offsets = [0, line.length + 1 + 2 * good.length];
    expect(result).toMatchObject({
      accepted: 2,
      skipped: 0,
      rejects: offsets.map((byteOffset) => ({ byteOffset, reason })),
    });
  });

  it.each([
    [`Doors,${T},1,250\n`, 0],
    [`Doors,${T},1,250\nDoors,${T},2,500\nA,${T},1\n`, 1],
    [`artist,time,plays\nDoors,${T},1,250\n`, 0],
    [`A,${T},1,\nA,${T},1,\nDoors,${T},1,250,\nDoors,${T},1,250\n`, 2],
  ])('never cuts a count short at its comma: %j', async (content, accepted) => {
    const result = await readRows(plays, content);
    expect(result.output).toEqual(new Array(accepted).fill(play('A', 1)));
    expect(new Set(result.rejects.map(({ reason }) => reason))).toEqual(new Set(['field_count']));
  });

  it('finds the layout behind many bad lines', async () => {
    const result = await readRows(plays, `${'a,b,c\n'.repeat(150)}${`A;${T};1\n`.repeat(2000)}`);
    expect([result.accepted, result.rejects.length]).toEqual([2000, 150]);
  });

  it('gives the true cause when every row is bad', async () => {
    const { rejects } = await readRows(plays, 'Doors, The;03/07/2013;1\n');
    expect(rejects[0]!.message).toContain('date-order');
  });
});

describe('quotes', () => {
  it.each([
    [`"Weird Al" Yankovic\t${T}\t1`, '"Weird Al" Yankovic'],
    [`"""Weird Al"" Yankovic",${T},1`, '"Weird Al" Yankovic'],
    [`"\\"Weird Al\\" Yankovic",${T},1`, '"Weird Al" Yankovic'],
    [`"Single 7\\"",${T},1`, 'Single 7"'],
    [`"Single 7\\"","${T}","1"`, 'Single 7"'],
    [`"\\"Heroes\\"",${T},1`, '"Heroes"'],
    [`"7\\", 12\\", LP",${T},1`, '7", 12", LP'],
    [`"a \\"b\\"\nc\\"",${T},1`, 'a "b"\nc"'],
    [`"AC\\","${T}","1"`, 'AC\\'],
    [`"a\\""b",${T},1`, 'a\\"b'],
    [`12" Singles,${T},1`, '12" Singles'],
    [`"A\r\nB,${T},9\r\n\r\nC",${T},1`, `A\nB,${T},9\n\nC`],
    [`"A\nB\t${T}\t9\nC"\t${T}\t1`, `A\nB\t${T}\t9\nC`],
    [`artist,time,plays,x,y\nA,${T},1,"x\nB,${T},9,x","y\nC,${T},9,y"\n`, 'A'],
  ])('reads one record from %j', async (content, name) => {
    expect(await readCutAnywhere(plays, content)).toMatchObject({ output: [play(name, 1)], rejects: [] });
  });

  it('invents no row from a cut inside a quoted line break', async () => {
    const format = delimited({ a: { kind: 'text' }, b: { kind: 'text' } });
    expect((await readCutAnywhere(format, 'a,b\n1,"x\n2,y"\n')).output).toEqual([['1', 'x\n2,y']]);
  });

  it('invents none when the first quoted line break comes after the head', async () => {
    const start = `A,${T},1\n`.repeat(5000);
    for (const shardBytes of [4096, start.length + 1, start.length + 3, start.length + 5]) {
      const { output, rejects } = await readRows(plays, `${start}"x\nB,${T},9\ny",${T},2\n`, { shardBytes });
      expect([output.slice(5000), rejects]).toEqual([[play(`x\nB,${T},9\ny`, 2)], []]);
    }
  });

  it.each([
    ['\t', '12"', '12"'],
    [',', '"B, C"', 'B, C'],
    [',', 'C', 'C'],
  ])('lets no stray quote swallow its neighbours: %j, then %s', async (delimiter, saved, name) => {
    const content = ['"Stray', 'A', saved].map((field) => [field, T, 1].join(delimiter)).join('\n');
    expect((await readCutAnywhere(plays, content)).output).toEqual([play('"Stray', 1), play('A', 1), play(name, 1)]);
  });
});

describe('tables of text alone', () => {
  const pair = ['Doors, The', 'The Doors'];

  it.each([
    'Doors, The\tThe Doors',
    'Doors, The;The Doors',
    '"Doors, The",The Doors',
    'My aliases,\nStandard Name,Alias\nThe Doors,"Doors, The"',
  ])('reads %j', async (content) => {
    expect(await readCutAnywhere(pairs, content)).toMatchObject({ output: [pair], rejects: [] });
  });

  it('keeps a first row that has only one word of a header', async () => {
    expect((await readRows(pairs, 'Alias\tAlias & Ehren\n')).output).toEqual([['Alias', 'Alias & Ehren']]);
  });

  it('rejects a row that an unquoted comma has widened', async () => {
    expect((await readRows(pairs, 'Doors, The,The Doors\n')).rejects).toMatchObject([{ reason: 'field_count' }]);
  });

  it('asks for the delimiter when two are equally good', async () => {
    await expect(readRows(pairs, 'a;b|c\n')).rejects.toThrow('Set delimiter=semicolon or delimiter=pipe');
    expect((await readRows(pairs, 'a;b|c\n', { settings: { delimiter: 'pipe' } })).output).toEqual([['a;b', 'c']]);
  });
});

it('reads optional columns as null where blank, zero or not in the header', async () => {
  const optional = true;
  const format = delimited(
    { user: { kind: 'text', optional }, start: { kind: 'time', optional }, like: { kind: 'count', optional } },
    { usual: 'comma' },
  );
  expect((await readCutAnywhere(format, `U1,0,\n,${T},0\n`)).output).toEqual([
    ['U1', null, null],
    [null, T * 1000, 0],
  ]);
  expect((await readRows(format, 'like,user\n1,U1\n')).output).toEqual([['U1', null, 1]]);
});
