import { EntryReader, EntryWriter } from '../../../lib/engine/entries/codec';
import { RULES } from '../../../lib/jobs/artist-plays/matching/match';
import { Spellings } from '../../../lib/jobs/artist-plays/spellings';
import { Totals } from '../../../lib/jobs/artist-plays/totals';
import { matcherOf } from './matching/matcher-of';

const artists = Array.from({ length: 200 }, (_, number) => `Band ${number}`);

/** Plays each name once with this count, and returns the rows of the inexact ones. */
function playDay(spellings: Spellings, names: string[], count: number) {
  const writer = new EntryWriter(16);
  for (const name of names.map((text) => Buffer.from(text))) {
    writer.field(name, 0, name.length);
    writer.count(count);
  }
  const reader = new EntryReader(false);
  for (reader.open(writer.bytes, 0, writer.length); reader.next(); ) spellings.add(reader);
  spellings.settle();
  const rows: string[] = [];
  spellings.drain((bytes, start, end, plays, _, rule) =>
    rows.push(`${bytes.toString('utf8', start, end)}\t${RULES[rule]} ${plays}`),
  );
  return rows;
}

it.each([
  ['matches each spelling once', false, 1],
  ['answers the same after it has forgotten them', true, 2],
])('keeps the days apart, and %s', (_, forgets, matchesEach) => {
  const matcher = matcherOf(artists);
  const match = jest.spyOn(matcher, 'match');
  const spellings = new Spellings(matcher, new Totals(artists.length));
  const names = artists.flatMap((name) => [name, `The ${name}`, `${name} Live`]);
  const rows = (plays: number) =>
    artists.flatMap((name) => [`The ${name}\tarticle ${plays}`, `${name} Live\tnone ${plays}`]).sort();
  expect(playDay(spellings, [...names, ...names], 3)).toEqual(rows(6));
  expect(playDay(spellings, [], 1)).toEqual([]);
  if (forgets) spellings.forget();
  expect(playDay(spellings, names.toReversed(), 0)).toEqual(rows(0));
  expect(match).toHaveBeenCalledTimes(names.length * matchesEach);
});
