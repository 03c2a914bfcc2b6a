import type { Random } from './random';

const ONSETS = 'b c d f g h j k l l m m n n p r r s s t t v w z br ch cl dr fl gr sh st th tr'.split(' ');
const VOWELS = 'a a a e e e i i o o u y ai ea ou'.split(' ');
const CODAS = ',,,,,,,,n,n,r,r,s,l,t,m,ck,ng'.split(',');
const ACCENTED: Readonly<Record<string, string>> = { a: 'á', e: 'é', i: 'í', o: 'ö', u: 'ü', y: 'ý' };

export const FIRST_NAMES = (
  'Ada Ben Billy Carla Chris Dave Diana Eddie Ella Frank Grace Hank Ivy Jack James Joan John José Kate Lee Lucy ' +
  'Marc Mary Miles Nina Otis Paul Ray René Rosa Sam Sara Steve Tina Tom Will Zoë'
).split(' ');

/** A pronounceable word of lower-case ASCII letters. */
export function inventWord(random: Random, syllables = 1 + random.below(2)): string {
  let word = '';
  for (let left = syllables; left > 0; left--) word += random.pick(ONSETS) + random.pick(VOWELS) + random.pick(CODAS);
  return word;
}

export const capitalised = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

const accented = (word: string): string => word.replace(/[aeiouy]/, (vowel) => ACCENTED[vowel]!);

/** A capitalised word, now and then with an accent. */
export function inventName(random: Random, syllables?: number): string {
  const word = capitalised(inventWord(random, syllables));
  return random.chance(0.03) ? accented(word) : word;
}
