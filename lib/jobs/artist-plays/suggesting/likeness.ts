/* How alike a spelling and a standard name are, from 0 to 1: the best of several ways to compare them. */
import { editCost, HEARING, TYPING } from './edits';
import { acronymsIn, initialsOf } from './features';
import { FILLER_WEIGHT, type Letters, type Phrase, type Word } from './phrase';
import { LOST_LETTER } from './plain';
import { NICKNAMES, SYNONYMS } from './vocabulary';

/** Less alike than this, two texts have nothing to do with each other. */
const MIN_LIKENESS = 0.35;
/** What an edit takes off, against the length. */
const EDIT_WEIGHT = 1.5;
/** For a mistake that cannot be heard. */
const SAME_SOUND_COST = 0.25;
/** Words that the spelling lacks count a little less against it than words that it adds. */
const [ADDED_EXPONENT, LOST_EXPONENT] = [0.56, 0.5];

/** `doubt` multiplies the cost of the edits that can be heard. */
function byEdits(one: Letters, other: Letters, byEar: boolean, doubt = 1): number {
  if (one.text === other.text) return 1;
  const [shorter, longer] = [
    Math.min(one.text.length, other.text.length),
    Math.max(one.text.length, other.text.length),
  ];
  if (longer > (byEar ? 2.5 : 1.5) * shorter + 1) return 0;
  const scale = ((shorter + longer) / 2 + 1) / EDIT_WEIGHT;
  const limit = (1 - MIN_LIKENESS) * scale;
  const typed = doubt * editCost(one.text, other.text, TYPING, limit);
  const heard = byEar
    ? 1.3 * editCost(one.sound, other.sound, HEARING, limit)
    : doubt * editCost(one.sound, other.sound, TYPING, Math.min(typed, limit));
  const cost = Math.min(typed, heard + SAME_SOUND_COST + (byEar ? 0 : Math.min(0.1 * typed, 0.3)));
  return cost > limit ? 0 : 1 - cost / scale;
}

function wordLikeness(word: Word, listed: Word, byEar: boolean): number {
  if (word.text === listed.text) return 1;
  if (SYNONYMS.get(word.text)?.includes(listed.text)) return 0.95;
  if (NICKNAMES.get(word.text)?.includes(listed.text)) return 0.8;
  const [short, long] = word.text.length < listed.text.length ? [word.text, listed.text] : [listed.text, word.text];
  const isCut = long.startsWith(short) && !/^\d/.test(short);
  const asCut = short.length === 1 ? (short === word.text ? 0.7 : 0.55) : 0.45 + (0.4 * short.length) / long.length;
  return Math.max(isCut ? asCut : 0, byEdits(word, listed, byEar, word.isKnown && !byEar ? 1.4 : 1));
}

/** Some words in a row of each name, as bits, that stand for each other. */
interface Pairing {
  readonly own: number;
  readonly listed: number;
  readonly likeness: number;
}

/** Where one word is several of the other name: run together, or their initials. */
function* runsOf(single: readonly Word[], several: readonly Word[]): Iterable<[word: number, run: number, number]> {
  for (const [at, { text }] of single.entries()) {
    for (let from = 0; from < several.length - 1; from++) {
      if (several[from]!.text[0] !== text[0]) continue;
      let [joined, initials] = [several[from]!.text, text[0]!];
      for (let to = from + 1; to < several.length && initials.length < text.length; to++) {
        joined += several[to]!.text;
        initials += several[to]!.text[0];
        const run = (2 << to) - (1 << from);
        if (joined === text) yield [1 << at, run, 0.98];
        else if (initials === text) yield [1 << at, run, 0.68];
      }
    }
  }
}

function pairingsOf({ words: own }: Phrase, { words: listed }: Phrase, byEar: boolean): Pairing[] {
  const pairings: Pairing[] = [];
  for (let at = 0; at < own.length; at++) {
    for (let to = 0; to < listed.length; to++) {
      const likeness = wordLikeness(own[at]!, listed[to]!, byEar);
      if (likeness > 0) pairings.push({ own: 1 << at, listed: 1 << to, likeness });
    }
  }
  for (const [word, run, likeness] of runsOf(own, listed)) pairings.push({ own: word, listed: run, likeness });
  for (const [word, run, likeness] of runsOf(listed, own)) pairings.push({ own: run, listed: word, likeness });
  return pairings;
}

function weightOf(words: readonly Word[], bits: number): number {
  let weight = 0;
  for (let at = 0; at < words.length; at++) if (bits & (1 << at)) weight += words[at]!.weight;
  return weight;
}

const weightLeft = ({ words, reading }: Phrase, paired: number): number =>
  weightOf(words, ~paired) * (reading.isJoint ? 2.5 : 1);

function lettersOf(words: readonly Word[], bits: number): number {
  let letters = 0;
  for (let at = 0; at < words.length; at++) if (bits & (1 << at)) letters += words[at]!.text.length;
  return letters;
}

/** Pairs the words off, the most alike first, and asks how much of each name is accounted for. */
function byWords(spelling: Phrase, artist: Phrase, byEar: boolean): number {
  const pairings = pairingsOf(spelling, artist, byEar).sort((a, b) => b.likeness - a.likeness);
  const taken: Pairing[] = [];
  let [own, listed, shared, paired, letters] = [0, 0, 0, 0, 0];
  for (const pairing of pairings) {
    if (own & pairing.own || listed & pairing.listed) continue;
    own |= pairing.own;
    listed |= pairing.listed;
    const weight = (weightOf(spelling.words, pairing.own) + weightOf(artist.words, pairing.listed)) / 2;
    paired += weight;
    shared += weight * pairing.likeness;
    letters += Math.min(lettersOf(spelling.words, pairing.own), lettersOf(artist.words, pairing.listed));
    taken.push(pairing);
  }
  if (paired === 0) return 0;
  const [added, lost] = [weightLeft(spelling, own), weightLeft(artist, listed)];
  const isInOrder = taken.every((a) => taken.every((b) => a.own < b.own === a.listed < b.listed));
  // What is added to a name, be it a guest or a title, mostly comes after it.
  const hasOtherLead = !(own & 1) && spelling.words[0]!.weight > FILLER_WEIGHT;
  // The more letters two names share, the less it matters what else either has.
  const chance = Math.max(1.3 - 0.05 * letters, 0.8);
  return (
    (shared / paired) ** Math.max(chance, 1) *
    (paired / (paired + added)) ** (ADDED_EXPONENT * chance) *
    (paired / (paired + lost)) ** (LOST_EXPONENT * chance) *
    (isInOrder ? 1 : 0.94) *
    (hasOtherLead ? 0.95 : 1)
  );
}

/** The family name comes first in much of Asia. */
const turned = ({ words }: Phrase): Letters => {
  const order = [words.at(-1)!, ...words.slice(0, -1)];
  return { text: order.map(({ text }) => text).join(''), sound: order.map(({ sound }) => sound).join('') };
};

/** Whatever the spacing. It would overlook that one word of several is another, so it defers to `byWords`. */
function byLetters(spelling: Phrase, artist: Phrase, byEar: boolean): number {
  if (spelling.text === artist.text) return 1;
  const isSpacedAlike = spelling.words.length === artist.words.length;
  if (isSpacedAlike && spelling.words.length === 1) return 0;
  let likeness = byEdits(spelling, artist, byEar);
  if (byEar && artist.words.length > 1) likeness = Math.max(likeness, byEdits(spelling, turned(artist), true));
  if (byEar && spelling.words.length > 1) likeness = Math.max(likeness, byEdits(turned(spelling), artist, true));
  const asCut = artist.text.startsWith(spelling.text) ? spelling.text.length / artist.text.length : 0;
  const asAffixed = spelling.text.startsWith(artist.text) ? artist.text.length / spelling.text.length : 0;
  return Math.max(0.97 * likeness ** (isSpacedAlike ? 2 : 1.3), 0.85 * Math.max(asCut, asAffixed) ** 0.7);
}

/** One name is the first words of the other. However much follows, enough letters are no chance. */
function byStart(one: Phrase, other: Phrase): number {
  const [short, long] = one.words.length < other.words.length ? [one, other] : [other, one];
  if (long.reading.isJoint || !short.words.every(({ text }, at) => text === long.words[at]!.text)) return 0;
  return Math.min(0.38 + 0.3 * weightOf(short.words, -1) * Math.min(short.text.length / 8, 1), 0.7);
}

/** Each letter makes it less likely to be chance, and of two names that fit, people sooner shorten the longer. */
function byInitials(short: Phrase, long: Phrase): number {
  if (short.text.length > long.words.length + 2 || short.text.length >= long.text.length) return 0;
  const initials = initialsOf(long.words.map(({ text }) => text));
  if (!acronymsIn(short.text).some((acronym) => initials.includes(acronym))) return 0;
  const likeness = Math.min((short.reading.mayBeAcronym ? 0.55 : 0.38) + 0.09 * short.text.length, 0.9);
  const forLength = 0.0004 * (Math.min(long.text.length, 30) - 15);
  return likeness + forLength - (short.text === initials[0] ? 0 : 0.015);
}

export function likeness(spelling: Phrase, artist: Phrase): number {
  const byEar = spelling.reading.isOtherScript !== artist.reading.isOtherScript;
  const best = Math.max(
    byWords(spelling, artist, byEar),
    byLetters(spelling, artist, byEar),
    byStart(spelling, artist),
    byEar ? 0 : Math.max(byInitials(spelling, artist), 0.93 * byInitials(artist, spelling)),
  );
  // A letter of ASCII would not have been lost.
  const forLoss = artist.reading.isAscii && spelling.text.includes(LOST_LETTER) ? 0.92 : 1;
  return best * forLoss * spelling.reading.trust * artist.reading.trust;
}
