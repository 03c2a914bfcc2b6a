/* What the rules do to letters and marks beyond ASCII. */

/** Compatibility form would turn ´, which people type for an apostrophe, into a space and an accent. */
const ALL_BUT_ACUTE = /[^´]+/g;
/** Single-spaced words of ASCII and Latin-1 letters but ß, which lower case alone folds. */
const PLAIN_LATIN = /^(?! |.* {2}|.* $)[ -~À-Þà-ÿ]*$/;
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
  if (PLAIN_LATIN.test(text)) return text.toLowerCase();
  const compatible = text.replace(INVISIBLE, '').replace(ALL_BUT_ACUTE, (run) => run.normalize('NFKC'));
  return foldLetterCase(compatible).replace(SPACES, ' ').trim();
}

/** Writes the typographic forms of ignored punctuation as a mark that ASCII has. */
export const straighten = (text: string): string => text.replace(QUOTES_AND_INVERTED_MARKS, "'");

const unaccentAny = (text: string): string =>
  text
    .normalize('NFD')
    .replace(MARKED_LATIN, '$1')
    .replace(UNDECOMPOSED, (letter) => PLAIN_LETTERS[letter]!)
    .replace(DASHES_AND_SLASHES, '-');

/** The characters below U+0180 have no marks that stand apart, so each can be done by itself, and only once. */
const unaccented = new Array<string | undefined>(0x180);

/** Takes the accents off case-folded Latin letters, and writes every dash and slash as a hyphen. */
export function unaccent(text: string): string {
  let plain = '';
  let from = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 128) continue;
    if (code >= unaccented.length) return unaccentAny(text);
    unaccented[code] ??= unaccentAny(text[at]!);
    plain += text.slice(from, at) + unaccented[code];
    from = at + 1;
  }
  return plain + text.slice(from);
}
