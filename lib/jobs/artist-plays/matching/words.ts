import { SPACE } from '../../../formats/text/bytes';
import { unaccent } from './unicode';

const [LETTER, GAP, COMMA, IGNORED, AMPERSAND, PLUS, HYPHEN] = [0, 1, 2, 3, 4, 5, 6];
const KINDS = new Uint8Array(256);
for (const [kind, marks] of [
  [GAP, ' '],
  [COMMA, ','],
  [IGNORED, '!?.:\'"`'],
  [AMPERSAND, '&'],
  [PLUS, '+'],
  [HYPHEN, '-/\\_'],
] as const) {
  for (const byte of Buffer.from(marks)) KINDS[byte] = kind;
}

const AND = Buffer.from('and ');

const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;

const isGap = (byte: number): boolean => KINDS[byte] === GAP || KINDS[byte] === COMMA;

/** A comma in "10,000" parts nothing. */
const isInNumber = (text: Uint8Array, at: number, length: number): boolean =>
  at > 0 && at + 1 < length && isDigit(text[at - 1]!) && isDigit(text[at + 1]!);

/** A plus is a word in "A + B" and in "A+B", but part of one in "+44". */
const isWord = (text: Uint8Array, at: number, length: number): boolean =>
  (at === 0 || isGap(text[at - 1]!)) === (at + 1 === length || isGap(text[at + 1]!));

function endWord(bytes: Uint8Array, length: number): number {
  if (length === 0 || bytes[length - 1] === SPACE) return length;
  bytes[length] = SPACE;
  return length + 1;
}

/**
 * A name's words without punctuation, each followed by one space, in a buffer that is used again for the next name.
 *
 * The words before a single comma are repeated at the end, so that both readings are `length` bytes in a row:
 * "wonder, stevie" is "wonder stevie wonder ", read from 0 or from `swap`.
 */
export class Words {
  bytes: Buffer = Buffer.alloc(1024);
  length = 0;
  /** Where the words after the only comma start, or 0. */
  swap = 0;
  hasHyphen = false;

  /** `text` is case-folded, with single spaces. */
  read(text: Uint8Array, textLength: number): void {
    const bytes = this.reserve(textLength * AND.length);
    let length = 0;
    let commas = 0;
    let swap = 0;
    this.hasHyphen = false;
    for (let at = 0; at < textLength; at++) {
      const byte = text[at]!;
      const kind = KINDS[byte]!;
      if (kind === LETTER) {
        bytes[length++] = byte;
      } else if (kind === GAP) {
        length = endWord(bytes, length);
      } else if (kind === COMMA) {
        if (isInNumber(text, at, textLength)) continue;
        swap = length = endWord(bytes, length);
        commas++;
      } else if (kind === AMPERSAND || (kind === PLUS && isWord(text, at, textLength))) {
        length = endWord(bytes, length);
        for (let letter = 0; letter < AND.length; letter++) bytes[length++] = AND[letter]!;
      } else if (kind !== IGNORED) {
        this.hasHyphen ||= kind === HYPHEN;
        bytes[length++] = byte;
      }
    }
    this.finish(endWord(bytes, length), commas === 1 ? swap : 0);
  }

  /** Takes the words of `strict`, split at hyphens, slashes and underscores, and without accents. */
  loosen(strict: Words, isAscii: boolean): void {
    let { bytes: text, length, swap } = strict;
    if (!isAscii) {
      const head = unaccent(text.toString('utf8', 0, swap));
      text = Buffer.from(head + unaccent(text.toString('utf8', swap, length)));
      length = text.length;
      swap = Buffer.byteLength(head);
    }
    this.reserve(length);
    const headLength = this.appendSplit(0, text, 0, swap);
    this.finish(this.appendSplit(headLength, text, swap, length), headLength);
  }

  /** Whether the word that starts at `at` is "the". */
  isThe(at: number): boolean {
    const { bytes } = this;
    return bytes[at] === 0x74 && bytes[at + 1] === 0x68 && bytes[at + 2] === 0x65 && bytes[at + 3] === SPACE;
  }

  /** Where the reading from `start` goes on after its leading "the". "The The" keeps both its words. */
  afterArticle(start: number): number {
    const end = start + this.length;
    let at = start;
    while (at < end && this.isThe(at)) at += 4;
    return at < end ? at : start;
  }

  private appendSplit(to: number, text: Uint8Array, start: number, end: number): number {
    const { bytes } = this;
    let length = to;
    for (let at = start; at < end; at++) {
      const byte = text[at]!;
      if (byte === SPACE || KINDS[byte] === HYPHEN) length = endWord(bytes, length);
      else bytes[length++] = byte;
    }
    return length;
  }

  private reserve(length: number): Buffer {
    const twice = 2 * (length + 1);
    if (this.bytes.length < twice) this.bytes = Buffer.alloc(twice);
    return this.bytes;
  }

  private finish(length: number, swap: number): void {
    this.length = length;
    this.swap = swap < length ? swap : 0;
    for (let at = 0; at < this.swap; at++) this.bytes[length + at] = this.bytes[at]!;
  }
}
