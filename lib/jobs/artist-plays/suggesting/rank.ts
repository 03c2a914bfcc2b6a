import { distance } from 'fastest-levenshtein';
import type { ArtistList } from './artist-list';
import { likeness } from './likeness';
import { phraseOf } from './phrase';
import { type Reading, readingsOfArtist, readingsOfSpelling, wordsOfArtist } from './readings';
import { type Search, searchesFor } from './searches';

/** A played artist must be on the list if its fame might lift it to the top. */
const FAME_BONUS = 2;
/** Of two artists with the same features in common, the one with fewer others is nearer. */
const SIZE_EXPONENT = 0.4;
const FILTER_BITS = 22;

type Found = readonly [artist: string, nearness: number];

/** Leaves the best `keep`, and returns what another has to beat. */
function trim(found: Found[], keep: number): number {
  if (found.length < keep) return 0;
  found.sort((a, b) => b[1] - a[1]).length = keep;
  return found[keep - 1]![1];
}

/**
 * The candidates of each search. It is the searches that are indexed, and the artists that pass by once: an index of
 * millions of artists would take longer to build than to use.
 */
function shortlists(searches: readonly Search[], list: ArtistList): string[][] {
  /** By feature: a search and its weight, by turns. */
  const wanted = new Map<number, number[]>();
  const mayBeWanted = new Uint8Array(2 ** FILTER_BITS);
  for (const [search, { weights }] of searches.entries()) {
    for (const [feature, weight] of weights) {
      if (!wanted.get(feature)?.push(search, weight)) wanted.set(feature, [search, weight]);
      mayBeWanted[feature >>> (32 - FILTER_BITS)] = 1;
    }
  }
  const found = searches.map((): Found[] => []);
  const floors = new Float64Array(searches.length);
  const sums = new Float64Array(searches.length);
  const touched = new Int32Array(searches.length);
  list.forEach((artist, features) => {
    let count = 0;
    for (let place = 0; place < features.length; place++) {
      const feature = features[place]!;
      const entries = mayBeWanted[feature >>> (32 - FILTER_BITS)] ? wanted.get(feature) : undefined;
      if (entries === undefined || features.indexOf(feature) < place) continue;
      for (let at = 0; at < entries.length; at += 2) {
        const search = entries[at]! | 0;
        if (sums[search] === 0) touched[count++] = search;
        sums[search]! += entries[at + 1]!;
      }
    }
    if (count === 0) return;
    const factor = (1 + FAME_BONUS * list.fame(artist)) / features.length ** SIZE_EXPONENT;
    for (let at = 0; at < count; at++) {
      const search = touched[at]!;
      const nearness = sums[search]! * factor;
      sums[search] = 0;
      if (nearness <= floors[search]!) continue;
      const { keep } = searches[search]!;
      if (found[search]!.push([artist, nearness]) >= 2 * keep) floors[search] = trim(found[search]!, keep);
    }
  });
  return found.map((ofSearch, search) => {
    trim(ofSearch, searches[search]!.keep);
    return ofSearch.map(([artist]) => artist);
  });
}

export interface Suggestion {
  readonly artist: string;
  /** From 0 to 1, in hundredths. It orders guesses, and is no probability. */
  readonly score: number;
}

/** Below it, most names of a real log were of artists that the list did not have. */
export const DEFAULT_MIN_SCORE = 0.8;

/** Each pass over the list serves this many names, which bounds the memory. */
const NAMES_PER_PASS = 1000;
/** Even the same letters leave a doubt, for plays to settle between the rivals of an ambiguous name. */
const MOST_ALIKE = 0.98;
/** The very characters settle ties, and rank the names that have no words. */
const LITERAL_SHARE = 0.001;
const MAX_LITERAL_CHARACTERS = 64;

/** A rival that is this far behind casts no doubt on the best guess. One that is level takes off the most. */
const [CLEAR_LEAD, MOST_DOUBT] = [0.04, 0.12];

/** How many of the best guesses are searched for in the others' names, and the most of its doubt that this spares one. */
const [RENOWN_PLACES, MOST_RENOWN] = [8, 0.15];
/** It orders weak guesses, and lifts none to the default. */
const MAX_RENOWN_SCORE = DEFAULT_MIN_SCORE - 0.01;

function literalLikeness(spelling: string, artist: string): number {
  const [one, other] = [spelling, artist].map((name) => name.slice(0, MAX_LITERAL_CHARACTERS).toLowerCase());
  return 1 - distance(one!, other!) / Math.max(one!.length, other!.length);
}

const byScore = (a: Suggestion, b: Suggestion): number => b.score - a.score || (a.artist < b.artist ? -1 : 1);

/** `candidates` has the readings that found each artist. */
function best(
  spelling: string,
  readings: readonly Reading[],
  candidates: ReadonlyMap<string, ReadonlySet<number>>,
  list: ArtistList,
): Suggestion[] {
  const phrases = readings.map((reading) => phraseOf(reading, list));
  return Array.from(candidates, ([artist, finders]): Suggestion => {
    const literal = literalLikeness(spelling, artist);
    let alike = 0;
    const listed = readingsOfArtist(artist).map((reading) => phraseOf(reading, list));
    for (const phrase of listed)
      for (const finder of finders) alike = Math.max(alike, likeness(phrases[finder]!, phrase));
    if (phrases.length === 0 && listed.length === 0) alike = literal;
    const score = MOST_ALIKE * alike + LITERAL_SHARE * literal;
    return { artist, score: score + list.fame(artist) * (1 - score) * Math.min(1, 2 * score) };
  }).sort(byScore);
}

/** Others' names hold that of a well-known artist: "The Jimi Hendrix Experience". A single word may be there by chance. */
function withRenown(ranked: readonly Suggestion[]): Suggestion[] {
  const names = ranked.map(({ artist }) => artist.toLowerCase());
  return ranked
    .map((guess, place): Suggestion => {
      const { artist, score } = guess;
      if (place >= RENOWN_PLACES || score >= MAX_RENOWN_SCORE || wordsOfArtist(artist).length < 2) return guess;
      const name = names[place]!;
      const mentions = names.filter((other) => other.length > name.length + 4 && other.includes(name)).length;
      const spared = (MOST_RENOWN * mentions) / (mentions + 1);
      return { artist, score: Math.min(score + spared * (1 - score) * Math.min(1, 2 * score), MAX_RENOWN_SCORE) };
    })
    .sort(byScore);
}

/** Lowers all the scores, so that their order stays. Another spelling of the best artist is no rival. */
function doubted(ranked: readonly Suggestion[]): Suggestion[] {
  const [first] = ranked;
  if (first === undefined) return [];
  const lettersOf = (artist: string): string => wordsOfArtist(artist).join('');
  const letters = lettersOf(first.artist);
  const rival = ranked.find(({ artist }) => lettersOf(artist) !== letters);
  const doubt = rival ? MOST_DOUBT * Math.max(0, 1 - (first.score - rival.score) / CLEAR_LEAD) : 0;
  return ranked.map(({ artist, score }) => ({ artist, score: score * (1 - doubt) }));
}

function rankSome(spellings: readonly string[], list: ArtistList, top: number): Suggestion[][] {
  const readings = spellings.map(readingsOfSpelling);
  const searches = readings.map((ofName) => ofName.map((reading) => searchesFor(reading, list)));
  const found = shortlists(searches.flat(2), list).values();
  return spellings.map((spelling, name) => {
    const candidates = new Map<string, Set<number>>();
    const add = (artist: string, finder?: number): void => {
      const finders = candidates.get(artist) ?? new Set();
      candidates.set(artist, finder === undefined ? finders : finders.add(finder));
    };
    for (const [finder, ofReading] of searches[name]!.entries())
      for (const _ of ofReading) for (const artist of found.next().value!) add(artist, finder);
    const hasWords = readings[name]!.length > 0;
    if (!hasWords) for (const artist of list.wordless) add(artist);
    if (candidates.size < top) for (const artist of list.first) add(artist, hasWords ? 0 : undefined);
    return doubted(withRenown(best(spelling, readings[name]!, candidates, list)))
      .slice(0, top)
      .map(({ artist, score }) => ({ artist, score: Math.round(100 * score) / 100 }));
  });
}

/** The `top` artists that each spelling most likely means, the best first. */
export function rank(spellings: readonly string[], list: ArtistList, top: number): Suggestion[][] {
  const ranked: Suggestion[][] = [];
  for (let from = 0; from < spellings.length; from += NAMES_PER_PASS)
    ranked.push(...rankSome(spellings.slice(from, from + NAMES_PER_PASS), list, top));
  return ranked;
}
