import { isUtf8 } from 'node:buffer';
import { decodeLossy, type Encoding } from '../../formats/text/encoding';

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
export function unicodeWords(text: Buffer, encoding: Encoding): Buffer {
  const spaced = decode(text, encoding).replace(OTHER_SPACE, ' ');
  const letters = spaced.replace(NOT_OF_A_WORD, '.').replace(STOP_IN_TOKEN, '');
  return Buffer.from(letters.toLowerCase().normalize('NFC'));
}
