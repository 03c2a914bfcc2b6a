import { SPACE } from '../../../formats/text/bytes';
import { RULE, type Rule } from './match';
import type { Name } from './name';
import type { Words } from './words';

/** Compares the readings of two names that start at the given places. */
type SameReading = (a: Words, aStart: number, b: Words, bStart: number) => boolean;

function sameBytes(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number, length: number): boolean {
  for (let at = 0; at < length; at++) if (a[aStart + at] !== b[bStart + at]) return false;
  return true;
}

const sameWords: SameReading = (a, aStart, b, bStart) =>
  a.length === b.length && sameBytes(a.bytes, aStart, b.bytes, bStart, a.length);

const sameButForArticle: SameReading = (a, aStart, b, bStart) => {
  const aRest = a.afterArticle(aStart);
  const bRest = b.afterArticle(bStart);
  const length = aStart + a.length - aRest;
  return length === bStart + b.length - bRest && sameBytes(a.bytes, aRest, b.bytes, bRest, length);
};

/** Only a "the" that is a word may be dropped: "TheWho" is "The Who", but "Them" is not "M". */
const sameButForSpaces: SameReading = (a, aStart, b, bStart) => {
  const aEnd = aStart + a.length;
  const bEnd = bStart + b.length;
  const same = (aFrom: number, bFrom: number): boolean => {
    for (let aAt = aFrom, bAt = bFrom; ; aAt++, bAt++) {
      if (aAt < aEnd && a.bytes[aAt] === SPACE) aAt++;
      if (bAt < bEnd && b.bytes[bAt] === SPACE) bAt++;
      if (aAt === aEnd || bAt === bEnd) return aAt === aEnd && bAt === bEnd;
      if (a.bytes[aAt] !== b.bytes[bAt]) return false;
    }
  };
  const aRest = a.afterArticle(aStart);
  const bRest = b.afterArticle(bStart);
  return same(aStart, bStart) || same(aRest, bRest) || same(aStart, bRest) || same(aRest, bStart);
};

/** Tries each name as it stands and with the parts around its comma swapped. */
const inAnyReading = (same: SameReading, a: Words, b: Words): boolean =>
  same(a, 0, b, 0) ||
  (a.swap > 0 && same(a, a.swap, b, 0)) ||
  (b.swap > 0 && (same(a, 0, b, b.swap) || same(a, a.swap, b, b.swap)));

const sortedWords = ({ bytes, length }: Words): string =>
  bytes
    .toString('latin1', 0, length - 1)
    .split(' ')
    .filter((word) => word !== 'the')
    .sort()
    .join(' ');

function sameButForOrder(a: Words, b: Words): boolean {
  const words = sortedWords(a);
  return words !== '' && words === sortedWords(b);
}

/** The first rule from `case` to `word_order` by which two names are the same. Both must have at least one word. */
export function firstRule(a: Name, b: Name): Rule {
  if (a.foldedLength === b.foldedLength && sameBytes(a.folded, 0, b.folded, 0, a.foldedLength)) return RULE.case;
  if (sameWords(a.strict, 0, b.strict, 0)) return RULE.punctuation;
  if (inAnyReading(sameWords, a.strict, b.strict)) return RULE.comma;
  if (inAnyReading(sameButForArticle, a.strict, b.strict)) return RULE.article;
  if (a.isMisread !== b.isMisread) return RULE.none;
  if (inAnyReading(sameButForArticle, a.loose, b.loose)) return RULE.accents;
  if (inAnyReading(sameButForSpaces, a.loose, b.loose)) return RULE.spacing;
  return sameButForOrder(a.loose, b.loose) ? RULE.word_order : RULE.none;
}
