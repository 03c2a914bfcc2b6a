import { isUtf8 } from 'node:buffer';
import { decodeLossy, type Encoding } from '../../formats/text/encoding';

const TOKEN_WITH_HIGH_BYTES = /(?<![^\t-\r ])[^\t-\r \x80-\xff]*[\x80-\xff][^\t-\r ]*/g;
/** White space of other scripts, which `words` does not cut at. */
const OTHER_SPACE = /[^\P{White_Space}\t-\r ]/gu;
/** A mark is part of a word only after a letter: a Devanagari vowel sign is, and an emoji's selector is not. */
const NOT_OF_A_WORD = /(?:[^\p{L}\p{M}\t-\r ]|(?<![^\t-\r ])\p{M})\p{M}*/gu;
const STOP_IN_TOKEN = /(?<=[^\t-\r ])\./g;

function decode(text: Buffer, encoding: Encoding): string {
  if (encoding !== 'auto' || isUtf8(text)) return decodeLossy(encoding, text);
  // Each token by itself, so that the result does not depend on where the file was cut.
  const decodeToken = (token: string): string => decodeLossy(encoding, Buffer.from(token, 'latin1'));
  return text.toString('latin1').replace(TOKEN_WITH_HIGH_BYTES, decodeToken);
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
