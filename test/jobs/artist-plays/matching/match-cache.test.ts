import { MatchCache } from '../../../../lib/jobs/artist-plays/matching/match-cache';
import { matcherOf } from './matcher-of';

const artists = Array.from({ length: 100 }, (_, number) => `Band ${number}`);
const spellings = artists
  .flatMap((name) => [`The ${name}`, name.toUpperCase(), `${name} Live`])
  .map((name) => Buffer.from(name));

it.each([
  ['matches each spelling once', undefined, 1],
  ['forgets when it is full, and still answers rightly', 1000, 2],
])('%s', (_, budgetBytes, matchesEach) => {
  const matcher = matcherOf(artists);
  const expected = spellings.map((bytes) => matcher.matchInexact(bytes, 0, bytes.length));
  const match = jest.spyOn(matcher, 'matchInexact');
  const cache = new MatchCache(matcher, budgetBytes);
  const found = [...spellings, ...spellings].map((bytes) => {
    cache.look(bytes, 0, bytes.length);
    return { rule: cache.rule, artist: cache.artist };
  });
  expect(found).toEqual([...expected, ...expected]);
  expect(match).toHaveBeenCalledTimes(spellings.length * matchesEach);
});
