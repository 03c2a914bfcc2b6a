import { isUtf8 } from 'node:buffer';

/** What Windows-1252 shows for the bytes 80 to 9F, where Latin-1 has control characters. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const TRAIL = `[\\x80-\\xbf${WINDOWS_1252}]`;
/** One UTF-8 character that was read a byte at a time, less its last byte. */
const HEAD = `(?:[\\xc2-\\xdf]|[\\xe0-\\xef]${TRAIL}|[\\xf0-\\xf4]${TRAIL}{2})`;
const MISREAD = new RegExp(HEAD + TRAIL, 'g');
const CUT_SHORT = new RegExp(`(${HEAD})(?!${TRAIL}) ?`, 'g');
const CUT_AT_SPACE = new RegExp(`(${HEAD})(?: |$)`, 'g');
/** A misread Latin letter or sign. No language writes these pairs, unlike the É’ in "BEYONCÉ’S". */
const PLAINLY_MISREAD = new RegExp(`[ÂÃÄÅ]${TRAIL}`);
/** Misread, these two bytes are white space, which programs trim, drop or turn into a plain space. */
const SPACE_LIKE_BYTES = ['\xa0', '\x85'];

const PERCENT_ESCAPES = /(?:%[0-9a-f]{2})+/gi;
const ENTITY = /&#?\w+;/;
const MAX_LAYERS = 2;

function byteOf(character: string): number {
  const code = character.charCodeAt(0);
  return code < 256 ? code : 0x80 + WINDOWS_1252.indexOf(character);
}

const reread = (text: string): string =>
  text.replace(MISREAD, (characters) => {
    const bytes = Buffer.from(Array.from(characters, byteOf));
    return isUtf8(bytes) ? bytes.toString() : characters;
  });

/** Inside a word only if there are other signs of misreading: the Â in "CHÂTEAU" is just a letter. */
const restore = (text: string, lostByte: string): string =>
  text.replace(text.search(MISREAD) < 0 ? CUT_AT_SPACE : CUT_SHORT, `$1${lostByte}`);

const decodePercents = (text: string): string =>
  text.replace(PERCENT_ESCAPES, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
    return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  });

let entities: typeof import('entities/decode') | undefined;

function decodeEntities(text: string): string {
  if (!ENTITY.test(text)) return text;
  // Loaded on first use: it takes milliseconds that most workers need not spend.
  entities ??= require('entities/decode') as typeof import('entities/decode');
  return entities.decodeHTMLStrict(text);
}

/** Each step towards the name as it was, until a layer has nothing left to undo. */
function* undo(name: string, misreading: (text: string) => string): Iterable<string> {
  let text = name;
  for (let layer = 0; layer < MAX_LAYERS; layer++) {
    const before = text;
    for (const step of [decodePercents, decodeEntities, misreading]) {
      const repaired = step(text);
      if (repaired !== text) yield repaired;
      text = repaired;
    }
    if (text === before) return;
  }
}

export const isPlainlyMisread = (name: string): boolean => PLAINLY_MISREAD.test(name);

/** A quick test that spares most names the search for repairs. */
export const mayBeDamaged = (name: string): boolean => /[%;\xc2-\xf4]/.test(name);

/** What the name may have been before it was escaped or misread, once or twice, the least repaired first. */
export function* repairsOf(name: string): Iterable<string> {
  yield* undo(name, reread);
  for (const lostByte of SPACE_LIKE_BYTES) yield* undo(name, (text) => reread(restore(text, lostByte)));
}
