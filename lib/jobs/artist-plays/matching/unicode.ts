/* What the rules do to letters and marks beyond ASCII. */

/** Compatibility form would turn ´, which people type for an apostrophe, into a space and an accent. */
const ALL_BUT_ACUTE = /[^´]+/g;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
const SPACES = /\p{White_Space}+/gu;
const QUOTES_AND_INVERTED_MARKS = /[‘’‚‛“”„‟′ʻʼ´¡¿]/g;
const DASHES_AND_SLASHES = /[\p{Dash}⁄∕]/gu;
/** In other scripts a mark makes another letter: й is not и, and ガ is not カ. */
const MARKED_LATIN = /(\p{Script=Latin})\p{M}+/gu;

/** Latin letters that Unicode does not decompose. Case folding has already turned ß into ss and ı into i. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ŧ: 't',
  ŋ: 'n',
  ƒ: 'f',
  ƀ: 'b',
  ǥ: 'g',
  ɨ: 'i',
  ʉ: 'u',
  ƶ: 'z',
};
const UNDECOMPOSED = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');

/** Going through upper case joins the letters that share a capital, such as ß and ss. */
export const foldLetterCase = (text: string): string =>
  text.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFC');

/** All that the rule `case` ignores. */
export function foldCase(text: string): string {
  const compatible = text.replace(INVISIBLE, '').replace(ALL_BUT_ACUTE, (run) => run.normalize('NFKC'));
  return foldLetterCase(compatible).replace(SPACES, ' ').trim();
}

/** Writes the typographic forms of ignored punctuation as a mark that ASCII has. */
export const straighten = (text: string): string => text.replace(QUOTES_AND_INVERTED_MARKS, "'");

/** Takes the accents off case-folded Latin letters, and writes every dash and slash as a hyphen. */
export const unaccent = (text: string): string =>
  text
    .normalize('NFD')
    .replace(MARKED_LATIN, '$1')
    .replace(UNDECOMPOSED, (letter) => PLAIN_LETTERS[letter]!)
    .replace(DASHES_AND_SLASHES, '-');
