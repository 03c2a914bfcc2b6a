import { isAscii, isOtherScript, LOST_LETTER, plainWords, repaired } from './plain';
import { numbersAsDigits, numbersAsWords } from './vocabulary';

/* What files and video sites put around a name. Each function gives the text back if it has none of it. */

const SITE = /(?:https?:\/\/|\bwww\.)[a-z0-9./]+|\b[a-z0-9]+\.(?:com|net|org|info|biz|ru|ua|pl|de)(?![a-z0-9])/gi;
const DISC_OR_FILE_TYPE = /(?:[\s(]+(?:cd|dis[ck]) ?\d\)?|\.(?:mp3|m4a|wma|ogg|flac|wav))$/i;
const LOOSE_ENDS = /^[-–—_:|@\s]+|[-–—_:|@\s]+$/g;
const TRACK_NUMBER = /^\W*(?:(?:\d-?)?0\d\s|(?:\d-)?\d{1,3}\s*[-._)\]]|(?:19|20)\d\d\s+-\s)[-._\s]*(?=\S)/;
/** Perhaps after the number of the disc. No album has a track 50, as "50 Cent" would need. */
const BARE_TRACK_NUMBER = /^(?:[1-3]?\d|[12][0-2]\d)\s+(?=\S)/;
const CHANNEL = /^official|(?:vevo|official|(?<=\S)music|(?<=\S)channel|-\s*topic)+$/gi;
/** Too many names end in these letters, so only capitals set them off. */
const SHORT_CHANNEL = /(?<=[a-z])(?:TV|HD|Band)$/;
const WORD_START = /(?<=[a-z])(?=[A-Z])/g;

function without(text: string, ...patterns: RegExp[]): string {
  const rest = patterns.reduce((left, pattern) => left.replace(pattern, ''), text);
  return rest === text ? text : rest.replace(LOOSE_ENDS, '');
}

/** "www.mp3.com - 04. Queen.mp3" as "Queen". */
const withoutFileMarks = (text: string): string => without(without(text, SITE, DISC_OR_FILE_TYPE), TRACK_NUMBER);

/** "12 Nirvana" as "Nirvana". It is less sure, since "10 Years" is a name. */
const withoutBareNumber = (text: string): string => without(text, BARE_TRACK_NUMBER);

/** "TheKillersVEVO" as "The Killers". */
function withoutChannel(text: string): string {
  const rest = without(text, CHANNEL, SHORT_CHANNEL);
  return rest === text || rest.includes(' ') ? rest : rest.replace(WORD_START, ' ');
}

/** A name, or a part of it that may be all that was meant. */
export interface Reading {
  readonly words: readonly string[];
  readonly isOtherScript: boolean;
  readonly isAscii: boolean;
  readonly mayBeAcronym: boolean;
  /** It credits several artists, so one that is missing from the other name is no small matter. */
  readonly isJoint: boolean;
  /** The score that it gets if it is just the other name. */
  readonly trust: number;
}

/** Longer text is no name, and would take long to compare. */
const MAX_CHARACTERS = 200;
const MAX_WORDS = 16;
const MAX_CREDITS = 4;

const ASIDE = /[([{（【]([^)\]}）】]*)(?:[)\]}）】]|$)/g;
/** Seldom part of one artist's name. */
const SURE_JOINT =
  /[/;|、]|\s[-–—~]+\s|[_:]\s|[\s([](?:feat|ft|f|vs|pres)\.|[\s([](?:feat|ft|featuring|vs|versus|(?:duet )?with|[wf]\/|x|×|meets|pres|presents|a\.?k\.?a\.?)\s/i;
const JOINT = /[,&+]|\s(?:and|y|e|et|und|con|mit|avec|и)\s/i;
const BAND = /(?:[&+]|\s(?:and|with|y|et|und|e))\s*(?:the|his|her|los|sus?|son|ses|seine?|sua)\s/i;
/** "Yellow - Coldplay". More often the artist comes first. */
const AFTER_TITLE = /^(?:(?!\s[-–—]\s).)+\s(?:[-–—]|by)\s((?:(?!\s[-–—]\s).)+)$/;
/** Two tags that were run together. */
const TWICE = /^(.{3,})\s+\1$/i;
/** RHCP, SoaD, o.m.d. or rhcp. */
const ACRONYM = /^(?:[^a-z]+|[A-Z]\w*[A-Z]|(?:\w\. ?)+\w?|[^aeiou]+)$/;
/** Composers, above all, go by it alone. */
const SURNAME = /(?<=\S\s)[^\s\d]{4,}$/;
/** Where "Jay Chou 周杰倫" goes from one script to the other. */
const SCRIPT_CHANGE = /(?<=[a-z.])\s+(?=[^\0-\u036f])|(?<=[^\0-\u036f])\s+(?=[a-z])/i;

type Part = readonly [text: string, trust: number];

/** "Bj?rk", but not "??? ?a", of which too little is left. */
const mayHaveLostLetters = (text: string): boolean =>
  text.includes(LOST_LETTER) && text.replace(/[^?]/g, '').length < text.replace(/[^a-z]/gi, '').length;

function readingsOf(parts: readonly Part[]): Reading[] {
  const readings = new Map<string, Reading>();
  const add = (reading: Reading): void => {
    const key = reading.words.join(' ');
    if (key !== '' && reading.trust > (readings.get(key)?.trust ?? 0)) readings.set(key, reading);
  };
  for (const [text, trust] of parts) {
    const reading: Reading = {
      words: plainWords(text).slice(0, MAX_WORDS),
      isOtherScript: isOtherScript(text),
      isAscii: isAscii(text),
      mayBeAcronym: ACRONYM.test(text.trim()),
      isJoint: SURE_JOINT.test(text),
      trust,
    };
    add(reading);
    if (mayHaveLostLetters(text))
      add({ ...reading, words: plainWords(text, true).slice(0, MAX_WORDS), trust: 0.98 * trust });
  }
  return [...readings.values()];
}

const textOf = (name: string): string => repaired(name.slice(0, MAX_CHARACTERS)).replaceAll('\ufffd', LOST_LETTER);

/** The credits that `joint` parts, if there are several. The first is the lead. */
function credits(text: string, joint: RegExp, leadTrust: number, guestTrust: number): Part[] {
  const found = text.split(joint, MAX_CREDITS);
  return found.length === 1 ? [] : found.map((credit, at) => [credit, at === 0 ? leadTrust : guestTrust - at / 100]);
}

/** The whole of an unmatched name comes first. */
export function readingsOfSpelling(spelling: string): Reading[] {
  const whole = textOf(spelling);
  const unmarked = withoutFileMarks(whole);
  const bare = unmarked.replace(ASIDE, ' ');
  const lead = bare.split(SURE_JOINT, 1)[0]!;
  const readings = readingsOf([
    [whole, 1],
    [unmarked, 0.95],
    [bare, 0.94],
    [withoutChannel(bare), 0.92],
    [TWICE.exec(bare)?.[1] ?? '', 0.84],
    [withoutBareNumber(lead), 0.84],
    [AFTER_TITLE.exec(bare)?.[1] ?? '', 0.83],
    ...Array.from(unmarked.matchAll(ASIDE), ([, aside]): Part => [aside!, 0.7]).slice(0, MAX_CREDITS),
    ...credits(bare, SURE_JOINT, 0.92, 0.73),
    ...credits(lead, BAND, 0.9, 0.7),
    ...credits(lead, JOINT, 0.85, 0.71),
    ...credits(lead, SCRIPT_CHANGE, 0.88, 0.88),
    ...credits(lead, /-/, 0.76, 0.6),
    ...(lead.includes(' ') ? credits(lead, /_/, 0.88, 0.7) : []),
  ]);
  const [first] = readings;
  if (first === undefined) return [];
  const renumbered = [numbersAsWords(first.words), numbersAsDigits(first.words)]
    .filter((words) => words.join() !== first.words.join())
    .map((words): Reading => ({ ...first, words: words.slice(0, MAX_WORDS), trust: 0.96 }));
  return [...readings, ...renumbered];
}

/** "Nick Cave" is likely to mean "Nick Cave & The Bad Seeds", but "Fat Joe" not "Fat Joe featuring Opera Steve". */
export function readingsOfArtist(artist: string): Reading[] {
  const whole = textOf(artist);
  const bare = whole.replace(ASIDE, ' ');
  const lead = bare.split(SURE_JOINT, 1)[0]!;
  const parts: Part[] = [[whole, 1]];
  if (SURE_JOINT.test(whole)) parts.push([lead, 0.7]);
  else if (bare !== whole) parts.push([bare, 0.9]);
  else if (JOINT.test(bare)) parts.push(...credits(bare, BAND, 0.86, 0).slice(0, 1));
  else parts.push([SURNAME.exec(bare)?.[0] ?? '', 0.75]);
  return readingsOf(parts);
}

export const wordsOfArtist = (artist: string): string[] => plainWords(textOf(artist)).slice(0, MAX_WORDS);
