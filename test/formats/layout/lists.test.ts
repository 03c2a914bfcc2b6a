import iconv from 'iconv-lite';
import { sources } from '../../../lib/jobs/artist-plays/index';
import { readCutAnywhere } from './read-rows';

const namesIn = async (content: string) => (await readCutAnywhere(sources.artists.format, content)).output.flat();

it.each([
  [['Artist', 'Earth, Wind & Fire', 'A;B', 'A|B']],
  [['Band, The', 'Doors, The', 'Wonder, Stevie', 'Harper, Ben']],
  [['10,000 Maniacs']],
  [['10,000 Maniacs', 'Tyler, The Creator']],
  [['"Weird Al" Yankovic', '"Heroes"', '"Stray', 'Muse', '12"']],
  [['# 1 Dads', '311', '+44', '!!!', ',']],
])('takes each line of %j as it stands', async (names) => {
  expect(await namesIn(names.join('\r\n'))).toEqual(names);
});

it.each([
  ['one column of a spreadsheet', 'Muse\n"Earth, Wind & Fire"\n311\n'],
  ['all in quotes', '"Muse"\n"Earth, Wind & Fire"\n"311"\n'],
  ['padding and blank rows', '\n  Muse \t\n\nEarth, Wind & Fire\n""\n311'],
  ['empty columns', 'Muse,,\n"Earth, Wind & Fire",,\n,,\n311,,\n'],
  ['a header', 'id,Artist Name\n1,Muse\n2,"Earth, Wind & Fire"\n3,311\n'],
  ['a padded header', 'id, artist\n1, Muse\n2, "Earth, Wind & Fire"\n3, 311\n'],
  ['a title and a header', 'Our artists\n\ngenre;name\nrock;Muse\nfunk;Earth, Wind & Fire\nrock;311\n'],
  ['numbered rows', '1\tMuse\n2\tEarth, Wind & Fire\n3\t311\n'],
  ['a second column', 'Muse,UK\n"Earth, Wind & Fire",US\n311,US\n'],
  ['sep=', 'sep=;\nMuse\nEarth, Wind & Fire\n311\n'],
])('finds the names in a file with %s', async (_, content) => {
  expect(await namesIn(content)).toEqual(['Muse', 'Earth, Wind & Fire', '311']);
});

it.each([
  ['windows-1251', 'Кино'],
  ['shift_jis', '東京事変ポ'],
  ['gbk', '崔健乐队'],
  ['cp949', '방탄소년단'],
])('refuses %s until the setting names it', async (encoding, name) => {
  const saved = iconv.encode(`Muse\n${name}\n`, encoding);
  await expect(readCutAnywhere(sources.artists.format, saved)).rejects.toThrow('set encoding=');
  const { output } = await readCutAnywhere(sources.artists.format, saved, { settings: { encoding } });
  expect(output.flat()).toEqual(['Muse', name]);
});

it('keeps to the columns of a short file with a stray line', async () => {
  expect(await namesIn('id,name\n1,Muse\n2,Blur\nend of list\n')).toEqual(['Muse', 'Blur']);
});

it('makes one name of a cell with a line break', async () => {
  expect(await namesIn('Muse\n"Earth,\nWind"\n311\n')).toEqual(['Muse', 'Earth,\nWind', '311']);
});

it.each([
  'AR00001\tLow\nAR00002\tWire\n',
  'AR00001,Low\nAR00002,Wire\n',
  'ARD7TVE1187B99BFB1;Low\nARMJAGH1187FB546F3;Wire\n',
  'a-1\t7\tLow\na-2\t9\tWire\n',
  'spotify:artist:0wz0jO9anccPzH04N7FLBH\tLow\nspotify:artist:2i8ynmFv4qgRksyDlBgi6d\tWire\n',
  'Name,Artist Names\nWords,Low\nEx,Wire\n',
  'id,artist\n1,Low\nid,artist\n2,Wire\n',
])('takes the names of %j, with no doubt', async (content) => {
  expect(await readCutAnywhere(sources.artists.format, content)).toMatchObject({
    output: [['Low'], ['Wire']],
    warnings: [],
  });
});

it('takes no names with digits for ids', async () => {
  expect(await namesIn('U2\tIE\nUB40\tUK\nM83\tFR\n')).toEqual(['U2', 'UB40', 'M83']);
});

it('says which of several columns of text it took, until the setting does', async () => {
  const content = 'US\tLow\nUK\tWire\n';
  expect((await readCutAnywhere(sources.artists.format, content)).warnings).toEqual([
    expect.stringContaining('set rows.columns=artist:1'),
  ]);
  const settled = await readCutAnywhere(sources.artists.format, content, { settings: { 'rows.columns': 'artist:2' } });
  expect(settled).toMatchObject({ output: [['Low'], ['Wire']], warnings: [] });
});

it.each([
  ['US, Low\nUK, Wire\n', 'artist:2'],
  ['Land;Interpret\nUS;Low\nUK;Wire\n', 'artist:interpret'],
  ['Interpret\nLow\nWire\n', 'artist:Interpret'],
  ['Low\nWire\n', 'artist:Interpret|1'],
])('reads %j by the setting %s', async (content, value) => {
  const { output } = await readCutAnywhere(sources.artists.format, content, { settings: { 'rows.columns': value } });
  expect(output.flat()).toEqual(['Low', 'Wire']);
});

it.each(['id,artist\n', 'Artist Name\n', 'name\tcountry'])('finds no name in the bare header %j', async (content) => {
  expect(await namesIn(content)).toEqual([]);
});

it('refuses a second header that moves the names', async () => {
  await expect(namesIn('id,artist\n1,Low\n2,Muse\nartist,id\nWire,3\n')).rejects.toThrow('second header at byte 23');
});

describe('a band with the name of a header', () => {
  const read = (content: string, columns = '') =>
    readCutAnywhere(sources.artists.format, content, { settings: { 'rows.columns': columns } });

  it.each([
    ['Band', true],
    ['Standard', true],
    ['B.A.N.D.', true],
    ['Name', false],
    ['Artist', false],
    ['band', false],
  ])('is warned of if %s is the only line, until the setting says that it is one', async (name, isKept) => {
    expect(await read(`${name}\n`)).toMatchObject({
      output: isKept ? [[name]] : [],
      warnings: [expect.stringContaining('set rows.columns=artist:1')],
    });
    expect(await read(`${name}\n`, 'artist:1')).toMatchObject({ output: [[name]], warnings: [] });
  });

  it.each([
    'Band\nLow\n',
    'Band\t17\nLow\t2\n',
    '1\tBand\n2\tLow\n',
    'AR00001,Band\nAR00002,Low\n',
    'Band\tUS\nLow\tUS\n',
  ])('is kept as the first of %j', async (content) => {
    expect((await read(content)).output).toEqual([['Band'], ['Low']]);
  });

  it.each(['Band\tCountry\nLow\tUS\n', 'Id1,Band\n1,Low\n', 'Artist,2024\nLow,17\n', 'ID,Name\n1,Low\nID,Name\n'])(
    'is not seen in the header of %j',
    async (content) => {
      expect((await read(content)).output).toEqual([['Low']]);
    },
  );
});
