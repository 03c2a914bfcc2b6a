import iconv from 'iconv-lite';
import { matcherOf } from './matcher-of';

const ARTISTS = [
  ...['Led Zeppelin', 'The Doors', 'Stevie Wonder', 'The Beatles', 'Foo Fighters', 'The Foo Bar Baz Fighters'],
  ...['Ben Harper', 'Ben Harper & The Innocent Criminals', 'Killers', 'The Killers', 'Tyler, The Creator'],
  ...['Björk', 'Beyoncé', 'Jay-Z', 'Mutemath', 'AC/DC', 'R.E.M.', "Guns N' Roses", 'Florence + The Machine'],
  ...['Incubus', 'Fat Joe featuring Opera Steve', '10,000 Maniacs', 'Little', 'Little Feat', 'M', 'Simon & Garfunkel'],
  ...['!!!', 'The The', '+44', 'Bløf', 'Łzy', 'Ætherial', 'Đorđe Balašević', 'Die Weiße Rose', 'Οδός', 'Чайф', 'ガガ'],
  ...['Mana', 'Maná', 'Ala', 'Alí', 'Voilà', 'Åke', 'Kristofer Åström', 'Štefan', 'Mazowsze Są', 'Chteau'],
];
const full = matcherOf(ARTISTS);

describe('the rules', () => {
  it.each([
    ['  Killers ', 'exact', 'Killers'],
    ['The Killers', 'exact', 'The Killers'],
    ['!!!', 'exact', '!!!'],
    ['LED  ZEPPELIN', 'case', 'Led Zeppelin'],
    ['Led\u00a0\u2009Zeppelin\u200b', 'case', 'Led Zeppelin'],
    ['Bjo\u0308rk', 'case', 'Björk'],
    ['Ｉｎｃｕｂｕｓ', 'case', 'Incubus'],
    ['DIE WEISSE ROSE', 'case', 'Die Weiße Rose'],
    ['ΟΔΌΣ', 'case', 'Οδός'],
    ['the killers', 'case', 'The Killers'],
    ['THE THE', 'case', 'The The'],
    ['Ben Harper and the Innocent Criminals', 'punctuation', 'Ben Harper & The Innocent Criminals'],
    ['Florence & the Machine', 'punctuation', 'Florence + The Machine'],
    ['Simon+Garfunkel', 'punctuation', 'Simon & Garfunkel'],
    ['Simon&Garfunkel', 'punctuation', 'Simon & Garfunkel'],
    ['REM', 'punctuation', 'R.E.M.'],
    ['Guns N’ Roses', 'punctuation', "Guns N' Roses"],
    ['Guns N´ Roses', 'punctuation', "Guns N' Roses"],
    ['“Incubus”!', 'punctuation', 'Incubus'],
    ['10000 Maniacs', 'punctuation', '10,000 Maniacs'],
    ['The, The', 'punctuation', 'The The'],
    ['Doors, The', 'comma', 'The Doors'],
    ['Killers,The', 'comma', 'The Killers'],
    ['Wonder, Stevie', 'comma', 'Stevie Wonder'],
    ['Harper and the Innocent Criminals, Ben', 'comma', 'Ben Harper & The Innocent Criminals'],
    ['The Creator Tyler', 'comma', 'Tyler, The Creator'],
    ['Maniacs, 10,000', 'comma', '10,000 Maniacs'],
    ['Beatles', 'article', 'The Beatles'],
    ['The Foo Fighters', 'article', 'Foo Fighters'],
    ['foo fighters, the', 'article', 'Foo Fighters'],
    ['The +44', 'article', '+44'],
    ['Bjork', 'accents', 'Björk'],
    ['Jay Z', 'accents', 'Jay-Z'],
    ['Jay–Z', 'accents', 'Jay-Z'],
    ['the_beatles', 'accents', 'The Beatles'],
    ['Simon_and_Garfunkel', 'accents', 'Simon & Garfunkel'],
    ['Blof', 'accents', 'Bløf'],
    ['Lzy', 'accents', 'Łzy'],
    ['Aetherial', 'accents', 'Ætherial'],
    ['Balasevic, Dorde', 'accents', 'Đorđe Balašević'],
    ['Mute Math', 'spacing', 'Mutemath'],
    ['ACDC', 'spacing', 'AC/DC'],
    ['R. E. M.', 'spacing', 'R.E.M.'],
    ['TheBeatles', 'spacing', 'The Beatles'],
    ['FooFighters, The', 'spacing', 'Foo Fighters'],
    ['Fighters Foo The Baz Bar', 'word_order', 'The Foo Bar Baz Fighters'],
    ['Foo, Bar, The, Baz, Fighters', 'word_order', 'The Foo Bar Baz Fighters'],
    ['Harper, Ben & Innocent Criminals', 'word_order', 'Ben Harper & The Innocent Criminals'],
    ['BeyoncÃ©', 'encoding', 'Beyoncé'],
    ['BeyoncA\u0303©', 'encoding', 'Beyoncé'],
    ['the bjÃ¶rk', 'encoding', 'Björk'],
    ['Led%20Zeppelin', 'encoding', 'Led Zeppelin'],
    ['Led%2520Zeppelin', 'encoding', 'Led Zeppelin'],
    ['Bj%C3%B6rk', 'encoding', 'Björk'],
    ['Bj%F6rk', 'encoding', 'Björk'],
    ['Simon &amp; Garfunkel', 'encoding', 'Simon & Garfunkel'],
    ['Simon &amp;amp; Garfunkel', 'encoding', 'Simon & Garfunkel'],
    ['Guns N&#39; Roses', 'encoding', "Guns N' Roses"],
    ['Guns Nâ€™ Roses', 'encoding', "Guns N' Roses"],
    ['Bj&Atilde;&para;rk', 'encoding', 'Björk'],
    ['VoilÃƒÂ', 'encoding', 'Voilà'],
    ['Å tefan', 'encoding', 'Štefan'],
    ['Kristofer ÃƒÂstrÃƒÂ¶m', 'encoding', 'Kristofer Åström'],
    ['IncubusÂ', 'encoding', 'Incubus'],
    ['Incubus feat. Big Pun', 'featuring', 'Incubus'],
    ['INCUBUS FT.BIG PUN', 'featuring', 'Incubus'],
    ['Incubus ft Big Pun', 'featuring', 'Incubus'],
    ['Incubus (feat. Big Pun)', 'featuring', 'Incubus'],
    ['Incubus - [Featuring A feat. B]', 'featuring', 'Incubus'],
    ['Doors, The, feat. Snoop Dogg', 'featuring', 'The Doors'],
    ['BeyoncÃ© feat. Jay-Z', 'featuring', 'Beyoncé'],
    ['Little Feat feat. Bonnie Raitt', 'featuring', 'Little Feat'],
    ['Little Feat ft Bonnie Raitt', 'featuring', 'Little Feat'],
    ['!!! feat. Lea Lea', 'featuring', '!!!'],
  ])('%j is, by %s, %s', (name, rule, artist) => {
    expect(full.explain(name)).toMatchObject({ rule, artist });
  });

  it.each([
    ['a word added', ['Foo Bar Fighters', 'Foo Foo Fighters', 'Ben Harper & Friends', 'Little Feat & Friends']],
    ['a word lost', ['Fighters', 'Simon Garfunkel', 'Fat Joe', 'The', '44', 'and 44']],
    ['a letter changed', ['Led Zepplin', 'Beatels', 'Them', 'CHÂTEAU']],
    ['a name that reduces to nothing', ['???', '! ! !', '-', '']],
    ['a mark on another script', ['Чаиф', 'カカ', 'Οδος']],
    ['a credit without host or guest', ['feat. Incubus', 'Incubus feat.', 'Incubus Feather', 'Incubusft. X']],
  ])('matches nobody after %s', (_, names) => {
    for (const name of names) expect([name, full.explain(name).rule]).toEqual([name, 'none']);
  });

  it.each(['latin1', 'windows-1252'])('undoes a misreading as %s, once or twice', (encoding) => {
    // Programs pass on the five bytes that Windows-1252 leaves undefined.
    const shown = (byte: number) =>
      iconv.decode(Buffer.of(byte), encoding).replace('\ufffd', String.fromCharCode(byte));
    const misread = (text: string) => Array.from(Buffer.from(text), shown).join('');
    const everyByte = Array.from({ length: 64 }, (_, low) => `X${String.fromCharCode(0x4e00 + low)}`);
    const artists = [...ARTISTS.filter((name) => misread(name) !== name), ...everyByte];
    const matcher = matcherOf([...ARTISTS, ...everyByte]);
    for (const artist of artists) {
      for (const name of [misread(artist), misread(misread(artist))]) {
        expect([name, matcher.explain(name).artist]).toEqual([name, artist]);
      }
    }
  });

  it('does not take the pieces of a misread letter for accents and punctuation', () => {
    expect(matcherOf(['Ala', 'Nia']).explain('AlÃ\u00ad').rule).toBe('none');
    expect(matcherOf(['Ala', 'Nia']).explain('NIÃ‘').rule).toBe('none');
    expect(matcherOf(["Beyonce's"]).explain('BEYONCÉ’S').rule).toBe('accents');
  });

  it('stops after article when match is basic', () => {
    const basic = matcherOf(ARTISTS, [['Fab Four', 'The Beatles']], 'basic');
    const rules = (...names: string[]) => names.map((name) => basic.explain(name).rule);
    expect(rules('Fab Four', 'Doors, The', 'Beatles')).toEqual(['alias', 'comma', 'article']);
    const later = rules('Bjork', 'Mute Math', 'Zeppelin Led', 'BeyoncÃ©', 'Incubus feat. X');
    expect(new Set(later)).toEqual(new Set(['none']));
  });

  it('copes with names as long as a record may be', () => {
    const long = `${'a & b '.repeat(170_000)}c`;
    expect(matcherOf([long]).explain(`C, ${long.slice(0, -1)}`).rule).toBe('comma');
    for (const filler of [' ', ' (', '&', '%20', 'Ã', ' ft ']) {
      expect(full.explain(`x${filler.repeat(100_000)}x ft`).rule).toBe('none');
    }
  });
});

describe('several candidates', () => {
  it('count for nobody, and no later rule is asked', () => {
    expect(matcherOf(['Mána', 'Maná', 'Ma Na']).explain('Mana')).toEqual({
      rule: 'ambiguous',
      artist: null,
      rivals: ['Maná', 'Mána'],
      unlisted: [],
    });
    expect(full.explain('Mána feat. X')).toMatchObject({ rule: 'ambiguous', rivals: ['Mana', 'Maná'] });
  });

  it('yield to the first in byte order if they differ only in letter case', () => {
    const matcher = matcherOf(['Mgmt', 'mgmt', 'MGMT', 'MGMT']);
    expect(matcher.explain('M.G.M.T.')).toMatchObject({ rule: 'punctuation', artist: 'MGMT' });
    expect(matcher.explain('mgmt')).toMatchObject({ rule: 'exact', artist: 'mgmt' });
  });
});

describe('aliases', () => {
  const matcher = matcherOf(
    ['The Beatles', 'Bush', 'Kate Bush', 'Prince', 'Wings', 'Mana', 'Maná', 'Format'],
    [
      ['Fab Four', 'The Beatles'],
      ['Fab Four', 'Beatles, The'],
      ['bush', 'Kate Bush'],
      ['Prince', 'Wings'],
      ['Macca', 'Wings'],
      ['Macca', 'The Beatles'],
      ['TAFKAP', 'PRINCE'],
      ['Symbol', 'TAFKAP'],
      ['The Format', 'The Format'],
      ['Fher', 'Màna'],
      ['Paul', 'Wings'],
      ['Paul', 'Paul McCartney'],
    ],
  );

  it.each([
    ['repeated for one artist', 'Fab Four', { rule: 'alias', artist: 'The Beatles' }],
    ['in another case', 'FAB  FOUR', { rule: 'alias', artist: 'The Beatles' }],
    ['after a repair', 'Fab%20Four', { rule: 'encoding', artist: 'The Beatles' }],
    ['before the rule case', 'bush', { rule: 'alias', artist: 'Kate Bush' }],
    ['in another case, after the rule case', 'BUSH', { rule: 'case', artist: 'Bush' }],
    ['after an exact match', 'Prince', { rule: 'exact', artist: 'Prince' }],
    ['in conflict', 'Macca', { rule: 'ambiguous', rivals: ['The Beatles', 'Wings'] }],
    ['in conflict with one to nobody', 'Paul', { rule: 'ambiguous', artist: null, unlisted: ['Paul McCartney'] }],
    ['to a name spelled otherwise', 'TAFKAP', { rule: 'alias', artist: 'Prince' }],
    ['to an ambiguous name', 'Fher', { rule: 'ambiguous', rivals: ['Mana', 'Maná'] }],
    ['to another alias', 'Symbol', { rule: 'none', unlisted: ['TAFKAP'] }],
    ['to a name that is not listed', 'The Format', { rule: 'none', artist: null, unlisted: ['The Format'] }],
  ])('%s', (_, name, expected) => {
    expect(matcher.explain(name)).toMatchObject(expected);
  });
});
