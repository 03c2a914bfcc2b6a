import { type Count, type Entry, keyText } from '../../engine/entries/entry';
import { RunStopped } from '../../engine/errors';
import { defineReducer, type Partition, type PrepareContext, type Reduce, type Reducer } from '../../engine/job';
import { type Artist, NOBODY, RULES } from './matching/match';
import { MatchCache } from './matching/match-cache';
import { Matcher } from './matching/matcher';
import type { Reference } from './matching/reference';
import { Totals } from './totals';

const tables = {
  artist_plays: { artist: 'string', plays: 'bigint' },
  artist_spellings: { spelling: 'string', artist: 'string?', rule: 'string', plays: 'bigint' },
} as const;

type Day = Partition<typeof tables>;

const MAX_PLAYS = 2n ** 63n - 1n;
const RULE_BYTES = RULES.map((rule) => Buffer.from(rule));

const isTooMany = (plays: Count): boolean => typeof plays === 'bigint' && plays > MAX_PLAYS;

const tooManyPlays = (day: Day, name: string, plays: Count): RunStopped =>
  new RunStopped(
    `The plays of ${JSON.stringify(name)} on ${day.value} add up to ${plays}, and a bigint column holds at most ` +
      `${MAX_PLAYS}. Correct the counts in that day's files.`,
  );

/** Holds what lasts from one day to the next. Names stay bytes from the partial to the Parquet page. */
class DayReducer {
  private readonly reference: Reference;
  private readonly matches: MatchCache;
  private readonly totals: Totals;

  constructor(matcher: Matcher) {
    this.reference = matcher.reference;
    this.matches = new MatchCache(matcher);
    this.totals = new Totals(matcher.reference.size);
  }

  async reduce(day: Day): Promise<void> {
    const { reference, totals } = this;
    const spellings = day.sorter();
    await day.scan(({ bytes, keyStart, keyEnd, count }) => {
      const artist = reference.find(bytes, keyStart, keyEnd);
      if (artist === NOBODY) spellings.sum(bytes, keyStart, keyEnd, count);
      else totals.add(artist, count);
    });
    let unmatched = 0;
    spellings.drain((spelling) => {
      if (this.credit(day, spelling) === NOBODY) unmatched += Number(spelling.count);
    });
    day.tally('plays matched', this.writeTotals(day));
    day.tally('plays unmatched', unmatched);
  }

  private credit(day: Day, spelling: Entry): Artist {
    const { bytes, keyStart, keyEnd, count } = spelling;
    if (isTooMany(count)) throw tooManyPlays(day, keyText(spelling), count);
    this.matches.look(bytes, keyStart, keyEnd);
    const { artist, rule } = this.matches;
    const table = day.tables.artist_spellings;
    const { columns } = table;
    columns.spelling.pushBytes(bytes, keyStart, keyEnd);
    if (artist === NOBODY) {
      columns.artist.push(null);
    } else {
      this.reference.pushTo(columns.artist, artist);
      this.totals.add(artist, count);
    }
    columns.rule.pushBytes(RULE_BYTES[rule]!, 0, RULE_BYTES[rule]!.length);
    columns.plays.push(count);
    table.endRow();
    return artist;
  }

  /** Returns the plays of all artists together. */
  private writeTotals(day: Day): number {
    const table = day.tables.artist_plays;
    const { columns } = table;
    let matched = 0;
    this.totals.drain((artist, plays) => {
      if (isTooMany(plays)) throw tooManyPlays(day, this.reference.text(artist), plays);
      this.reference.pushTo(columns.artist, artist);
      columns.plays.push(plays);
      table.endRow();
      matched += Number(plays);
    });
    return matched;
  }
}

/** Not laned: any two spellings may turn out to be one artist. */
export const playsReducer: Reducer = defineReducer({
  partitionKey: 'dt',
  tables,
  lookups: ['artists', 'aliases'],
  prepare(context: PrepareContext): Reduce<typeof tables> {
    const reducer = new DayReducer(new Matcher(context));
    return (day: Day): Promise<void> => reducer.reduce(day);
  },
});
