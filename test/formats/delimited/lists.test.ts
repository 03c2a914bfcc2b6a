import iconv from 'iconv-lite';
import { sources } from '../../../lib/jobs/artist-plays/sources';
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
