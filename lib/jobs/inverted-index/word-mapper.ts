import { isAscii, isUtf8 } from 'node:buffer';
import { hashKey } from '../../engine/entries/key-table';
import type { Emitter, MapContext, Target } from '../../engine/job';
import type { RecordLog } from '../../formats/format';
import { decodeLossy, type Encoding } from '../../formats/text/encoding';
import { isWhiteSpace, type TokenHandler } from '../../formats/words/words';

/** White space of other scripts, which `words` does not cut at. */
const OTHER_SPACE = /[^\P{White_Space}\t-\r ]/gu;
/** A mark is part of a word only after a letter: a Devanagari vowel sign is, and an emoji's selector is not. */
const NOT_OF_A_WORD = /(?:[^\p{L}\p{M}\t-\r ]|(?<![^\t-\r ])\p{M})\p{M}*/gu;
const STOP_IN_TOKEN = /(?<=[^\t-\r ])\./g;

function decode(text: Buffer, encoding: Encoding): string {
  if (encoding !== 'auto' || isUtf8(text)) return decodeLossy(encoding, text);
  // Each run of bytes beyond ASCII by itself, so that neither a cut nor a stray byte changes its neighbours.
  const decodeRun = (run: string): string => decodeLossy(encoding, Buffer.from(run, 'latin1'));
  return text.toString('latin1').replace(/[\x80-\xff]+/g, decodeRun);
}

/**
 * Some whole tokens as UTF-8 with ASCII white space between them, each cut down to its letters, lower-cased and
 * composed. A token without letters stays as a full stop, so that it is still counted.
 */
function unicodeWords(text: Buffer, encoding: Encoding): Buffer {
  const spaced = decode(text, encoding).replace(OTHER_SPACE, ' ');
  const letters = spaced.replace(NOT_OF_A_WORD, '.').replace(STOP_IN_TOKEN, '');
  return Buffer.from(letters.toLowerCase().normalize('NFC'));
}

/*
 * A word's bucket is the sum of its bytes, modulo 16, as a hexadecimal digit: even enough, and one addition a byte.
 * It is part of the stored format. Every document has a block in each bucket, which is why there are no more.
 */
const BUCKET_BITS = 4;
const BUCKETS = 1 << BUCKET_BITS;

/** A byte's class is the byte that it becomes in a word, with these bits above it. */
const LETTER_BIT = 8;
const SPACE_BIT = 9;

const classesWith = (isLetter: (byte: number) => boolean): Uint16Array =>
  Uint16Array.from({ length: 256 }, (_, byte) => {
    if (isWhiteSpace(byte)) return 1 << SPACE_BIT;
    return isLetter(byte) ? (1 << LETTER_BIT) | (byte < 0x80 ? byte | 0x20 : byte) : 0;
  });

const isAsciiLetter = (byte: number): boolean => /[A-Za-z]/.test(String.fromCharCode(byte));
const ASCII_CLASSES = classesWith(isAsciiLetter);
/** For what `unicodeWords` returns. */
const UTF8_CLASSES = classesWith((byte) => byte >= 0x80 || isAsciiLetter(byte));

/** The letters of the latest text, and for each token where its letters end, above the running sum of the letters. */
let letters = new Uint8Array(0);
let lettersView = new DataView(letters.buffer);
let tokenEnds = new Int32Array(0);

/** Fills the buffers above and returns the number of tokens. Has no branch, since word lengths cannot be predicted. */
function cutTokens(text: Buffer, classes: Uint16Array): number {
  if (letters.length <= text.length) {
    letters = new Uint8Array(2 * text.length + 1);
    lettersView = new DataView(letters.buffer);
    tokenEnds = new Int32Array(text.length + 1);
  }
  const out = letters;
  const ends = tokenEnds;
  let length = 0;
  let sum = 0;
  let tokens = 0;
  let afterSpace = 1;
  for (let at = 0; at < text.length; at++) {
    const byteClass = classes[text[at]!]!;
    const isSpace = byteClass >> SPACE_BIT;
    out[length] = byteClass;
    length = (length + ((byteClass >> LETTER_BIT) & 1)) | 0;
    sum = (sum + byteClass) & (BUCKETS - 1);
    ends[tokens] = (length << BUCKET_BITS) | sum;
    tokens = (tokens + (isSpace & ~afterSpace)) | 0;
    afterSpace = isSpace;
  }
  return tokens + 1 - afterSpace;
}

/** Emits each word of a document with its number of occurrences. The entry's file tells the reducer the document. */
export class WordMapper implements TokenHandler {
  private readonly emit: Emitter;
  private readonly keepsAllScripts: boolean;
  private readonly targets: Target[];

  constructor({ emit, settings }: MapContext) {
    this.emit = emit;
    this.keepsAllScripts = settings.words === 'unicode';
    this.targets = Array.from({ length: BUCKETS }, (_, bucket) => emit.target('words', bucket.toString(BUCKETS)));
  }

  /** A token with a letter is accepted, and one without is skipped. */
  tokens(text: Buffer, encoding: Encoding, log: RecordLog): void {
    const isPlain = !this.keepsAllScripts || isAscii(text);
    const tokens = isPlain ? cutTokens(text, ASCII_CLASSES) : cutTokens(unicodeWords(text, encoding), UTF8_CLASSES);
    const words = this.emitWords(tokens);
    log.accepted += words;
    log.skipped += tokens - words;
    this.emit.relieve();
  }

  private emitWords(tokens: number): number {
    const { targets } = this;
    const { combiner } = this.emit;
    const view = lettersView;
    const ends = tokenEnds;
    let words = 0;
    for (let token = 0, previous = 0; token < tokens; token++) {
      const current = ends[token]!;
      if (current === previous) continue;
      const start = previous >> BUCKET_BITS;
      const end = current >> BUCKET_BITS;
      const target = targets[(current - previous) & (BUCKETS - 1)]!;
      combiner.add(combiner.internHashed(hashKey(target, view, start, end), target, view, start, end), 1);
      previous = current;
      words++;
    }
    return words;
  }
}
