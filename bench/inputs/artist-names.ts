import { distinct, Random } from './random';
import { FIRST_NAMES, inventName } from './words';

const ARTISTS = 50_000;
const MANGLINGS_PER_ARTIST = 8;
const UNKNOWN_NAMES = 150_000;
const MANGLED_SHARE = 0.15;
const UNKNOWN_SHARE = 0.05;

export function inventArtist(random: Random): string {
  const word = (syllables = 2): string => inventName(random, syllables);
  const person = (): string => `${random.pick(FIRST_NAMES)} ${word(2 + random.below(2))}`;
  const shape = random.below(100);
  if (shape < 34) return person();
  if (shape < 54) return `${word()} ${word()}`;
  if (shape < 64) return word(2 + random.below(2));
  if (shape < 76) return `The ${word()}s`;
  if (shape < 83) return `The ${word()} ${word()}s`;
  if (shape < 88) return `${person()} & The ${word()}s`;
  if (shape < 92) return `${word()} of ${word()} ${word()}`;
  if (shape < 94) return `${word()}, ${word()} and ${word()}`;
  if (shape < 96) return `${word()}'s ${word()}`;
  if (shape < 98) return `${random.pick(['Dr.', 'St.', 'J.J.'])} ${word()}`;
  return shape < 99 ? `${word()}-${word()}` : `${word()} ${word()}!`;
}

type Mangling = (name: string, random: Random) => string;

/** What the rules down to `article` undo. The first kind changes the words, and the second their look. */
const REWORDINGS: readonly Mangling[] = [
  (name) => name,
  (name) => (name.startsWith('The ') ? name.slice(4) : `The ${name}`),
  (name) => (name.includes(',') ? name : name.replace(/^(\S+) (.+)$/, '$2, $1')),
  (name) => name.replace(/ & | and /, (word) => (word === ' & ' ? ' and ' : ' & ')).replace(/[!.']/g, ''),
];
const RESTYLINGS: readonly Mangling[] = [
  (name) => name,
  (name) => name.toLowerCase(),
  (name) => name.toUpperCase(),
  (name) => name.replace(' ', '  '),
  (name) => `${name.replace("'", '’')}.`,
];

/** What only the later rules undo. */
const DAMAGE: readonly Mangling[] = [
  (name) => name.normalize('NFD').replace(/\p{M}/gu, '').replace('-', ' '),
  (name) => name.replace(' ', ''),
  (name) => name.split(' ').reverse().join(' '),
  (name) => Buffer.from(name).toString('latin1').replace('&', '&amp;'),
  (name) => name.replaceAll(' ', '%20'),
  (name, random) => `${name} feat. ${inventName(random)}`,
];

function mangle(name: string, random: Random): string {
  for (;;) {
    const spelling = random.chance(0.15)
      ? random.pick(DAMAGE)(name, random)
      : random.pick(RESTYLINGS)(random.pick(REWORDINGS)(name, random), random);
    if (spelling !== name) return spelling;
  }
}

export interface ArtistNames {
  /** The most played first. */
  readonly reference: readonly string[];
  /** The reference, then each artist's manglings, then the unknown names. */
  readonly spellings: readonly string[];
}

export function artistNames(): ArtistNames {
  const random = new Random(1);
  const names = distinct(ARTISTS + UNKNOWN_NAMES, () => inventArtist(random));
  const reference = names.slice(0, ARTISTS);
  const mangled = reference.flatMap((name) => Array.from({ length: MANGLINGS_PER_ARTIST }, () => mangle(name, random)));
  return { reference, spellings: [...reference, ...mangled, ...names.slice(ARTISTS)] };
}

/** The place in `spellings` of one play's name. */
export function drawSpelling(random: Random): number {
  const kind = random.fraction();
  if (kind < UNKNOWN_SHARE) return ARTISTS * (1 + MANGLINGS_PER_ARTIST) + random.zipf(UNKNOWN_NAMES);
  const artist = random.zipf(ARTISTS);
  if (kind >= UNKNOWN_SHARE + MANGLED_SHARE) return artist;
  return ARTISTS + artist * MANGLINGS_PER_ARTIST + random.below(MANGLINGS_PER_ARTIST);
}
