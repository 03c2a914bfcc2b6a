import { finishHash, HASH_SEED, mixWord } from '../../../engine/entries/key-table';
import { SPACE } from '../../../formats/text/bytes';
import type { Artist } from './match';
import type { Words } from './words';

/**
 * An open-addressed table from 32-bit keys to artists, any number a key. A slot is the key and the artist
 * plus one, side by side, so that a search costs one cache miss.
 */
class ArtistsByKey {
  private slots: Int32Array;
  private size = 0;

  constructor(expected: number) {
    this.slots = new Int32Array(2 ** (34 - Math.clz32(expected)));
  }

  add(key: number, artist: Artist): void {
    if (++this.size * 3 > this.slots.length) this.grow();
    this.place(key, artist);
  }

  search(key: number, visit: (artist: Artist) => void): void {
    const { slots } = this;
    const mask = slots.length - 2;
    for (let slot = (key << 1) & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] === key) visit(slots[slot + 1]! - 1);
    }
  }

  private place(key: number, artist: Artist): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (key << 1) & mask;
    while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
    slots[slot] = key;
    slots[slot + 1] = artist + 1;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    for (let slot = 0; slot < old.length; slot += 2)
      if (old[slot + 1] !== 0) this.place(old[slot]!, old[slot + 1]! - 1);
  }
}

/*
 * Narrows the reference to the few artists that a name could be. Names that are the same by `spacing` share a
 * key of their letters, and names that are the same by any other rule share the key of their words. A single
 * key for both would have to ignore the order of letters, and could not tell "Band 1234" from "Band 4321".
 */

/** Two readings, each with and without its article. */
const MAX_LETTERS_KEYS = 4;

/** A sum, so that the order of the words does not matter. Leaves out every "the". */
function wordsKey(words: Words): number {
  const { bytes, length } = words;
  let key = 0;
  for (let at = 0; at < length; at++) {
    const counts = !words.isThe(at);
    let hash = HASH_SEED;
    for (; bytes[at] !== SPACE; at++) hash = mixWord(hash, bytes[at]!);
    if (counts) key = (key + finishHash(hash, 0)) | 0;
  }
  return key;
}

function lettersKey(bytes: Uint8Array, start: number, end: number): number {
  let hash = HASH_SEED;
  for (let at = start; at < end; at++) if (bytes[at] !== SPACE) hash = mixWord(hash, bytes[at]!);
  return finishHash(hash, 0);
}

/** Searches give every artist that their rules could match, and now and then one that none does. */
export class CandidateIndex {
  private readonly words: ArtistsByKey;
  private readonly letters: ArtistsByKey;
  private readonly lettersKeys = new Int32Array(MAX_LETTERS_KEYS);

  constructor(artists: number) {
    this.words = new ArtistsByKey(artists);
    this.letters = new ArtistsByKey(artists);
  }

  add(words: Words, artist: Artist): void {
    this.words.add(wordsKey(words), artist);
    for (let left = this.makeLettersKeys(words); left-- > 0; ) this.letters.add(this.lettersKeys[left]!, artist);
  }

  /** For every rule but `spacing`. */
  byWords(words: Words, visit: (artist: Artist) => void): void {
    this.words.search(wordsKey(words), visit);
  }

  /** For `spacing`. An artist may come twice. */
  byLetters(words: Words, visit: (artist: Artist) => void): void {
    for (let left = this.makeLettersKeys(words); left-- > 0; ) this.letters.search(this.lettersKeys[left]!, visit);
  }

  /** Returns how many it made. */
  private makeLettersKeys(words: Words): number {
    let count = 0;
    for (let start = words.swap; ; start = 0) {
      const rest = words.afterArticle(start);
      this.lettersKeys[count++] = lettersKey(words.bytes, start, start + words.length);
      if (rest > start) this.lettersKeys[count++] = lettersKey(words.bytes, rest, start + words.length);
      if (start === 0) return count;
    }
  }
}
