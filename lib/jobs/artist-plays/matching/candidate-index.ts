import { finishHash, HASH_SEED, mixWord } from '../../../engine/entries/key-table';
import type { Artist } from './match';
import { SPACE, type Words } from './words';

/*
 * Narrows the reference to the few artists that a name could be. Names that are the same by `spacing` share a
 * key of their letters, and names that are the same by any other rule share the key of their words. A single
 * key for both would have to ignore the order of letters, and could not tell "Band 1234" from "Band 4321".
 */

/** The key of the words, and that of the letters in two readings, each with and without its article. */
const MAX_KEYS = 5;
/** A link is a key, an artist, and the place of the next link in its bucket. Place 0 ends a chain. */
const LINK_WORDS = 3;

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

/** Equals `wordsKey` for a single word, which then needs only one link. */
function lettersKey(bytes: Uint8Array, start: number, end: number): number {
  let hash = HASH_SEED;
  for (let at = start; at < end; at++) if (bytes[at] !== SPACE) hash = mixWord(hash, bytes[at]!);
  return finishHash(hash, 0);
}

export class CandidateIndex {
  private readonly buckets: Int32Array;
  /** Sized for the worst case: the pages that are never written take no memory. */
  private readonly links: Int32Array;
  private nextLink = LINK_WORDS;
  private readonly keys = new Int32Array(MAX_KEYS);
  private keyCount = 0;

  constructor(artists: number) {
    this.buckets = new Int32Array(2 ** (33 - Math.clz32(artists)));
    this.links = new Int32Array((artists * MAX_KEYS + 1) * LINK_WORDS);
  }

  add(words: Words, artist: Artist): void {
    const { buckets, links, keys } = this;
    this.makeKeys(words);
    for (let index = 0; index < this.keyCount; index++, this.nextLink += LINK_WORDS) {
      const bucket = keys[index]! & (buckets.length - 1);
      links[this.nextLink] = keys[index]!;
      links[this.nextLink + 1] = artist;
      links[this.nextLink + 2] = buckets[bucket]!;
      buckets[bucket] = this.nextLink;
    }
  }

  /** Every artist that a rule could match, and now and then one that none does. An artist may come twice. */
  candidates(words: Words): Artist[] {
    const { buckets, links, keys } = this;
    const found: Artist[] = [];
    this.makeKeys(words);
    for (let index = 0; index < this.keyCount; index++) {
      const key = keys[index]!;
      for (let link = buckets[key & (buckets.length - 1)]!; link !== 0; link = links[link + 2]!) {
        if (links[link] === key && found[0] !== links[link + 1]) found.push(links[link + 1]!);
      }
    }
    return found;
  }

  private makeKeys(words: Words): void {
    this.keys[0] = wordsKey(words);
    this.keyCount = 1;
    this.addReading(words, 0);
    if (words.swap > 0) this.addReading(words, words.swap);
  }

  private addReading(words: Words, start: number): void {
    const rest = words.afterArticle(start);
    this.addKey(lettersKey(words.bytes, start, start + words.length));
    if (rest > start) this.addKey(lettersKey(words.bytes, rest, start + words.length));
  }

  private addKey(key: number): void {
    if (key !== this.keys[0]) this.keys[this.keyCount++] = key;
  }
}
