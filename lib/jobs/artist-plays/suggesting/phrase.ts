import type { ArtistList } from './artist-list';
import { soundOf } from './edits';
import { featureOf, KIND } from './features';
import type { Reading } from './readings';
import { FILLERS, SMALL_WORDS } from './vocabulary';

export interface Letters {
  readonly text: string;
  readonly sound: string;
}

export interface Word extends Letters {
  /** How much it says about who is meant: about 1 for a word that only one artist has. */
  readonly weight: number;
  /** Several artists have it, so it is less likely to be a slip. */
  readonly isKnown: boolean;
}

/** A reading, made ready to be compared. Its own letters are those of all its words. */
export interface Phrase extends Letters {
  readonly reading: Reading;
  readonly words: readonly Word[];
}

/** A short list cannot tell which words are rare, so it is taken for part of one of this size. */
const MIN_LIST_SIZE = 20_000;
export const FILLER_WEIGHT = 0.2;

function wordOf(text: string, list: ArtistList): Word {
  const count = list.count(featureOf(KIND.word, text));
  const size = Math.max(list.size, MIN_LIST_SIZE);
  const rarity = Math.log(size / Math.min(Math.max(count, 1), size)) / Math.log(size);
  const weight = (0.25 + 0.75 * rarity) * Math.min(1, 0.4 + 0.12 * text.length);
  return {
    text,
    sound: soundOf(text),
    weight: SMALL_WORDS.has(text) ? 0.12 : FILLERS.has(text) ? FILLER_WEIGHT : weight,
    isKnown: count > size / MIN_LIST_SIZE,
  };
}

export function phraseOf(reading: Reading, list: ArtistList): Phrase {
  const words = reading.words.map((text) => wordOf(text, list));
  return { text: reading.words.join(''), sound: words.map(({ sound }) => sound).join(''), words, reading };
}
