import { InvalidArgumentError, Option } from 'commander';
import { artistPlays as job } from '../../jobs/artist-plays';
import { guarded } from '../../jobs/artist-plays/formula-guard';
import { Aliases } from '../../jobs/artist-plays/matching/aliases';
import { ArtistList } from '../../jobs/artist-plays/suggesting/artist-list';
import { DEFAULT_MIN_SCORE, rank, type Suggestion } from '../../jobs/artist-plays/suggesting/rank';
import { type CliCommand, parsePositive } from '../flags';
import { chooseLake, type LakeFlags, withSql } from '../lake-choice';
import { printRows, ROW_FORMATS, type RowFormat } from '../output/rows';
import { count, plural, printable, say } from '../output/terminal';
import { lookupsIn, playsByArtist, type Unmatched, unmatchedNames } from '../suggest/lake-names';

interface SuggestFlags extends LakeFlags {
  readonly top: number;
  readonly limit: number;
  readonly minScore: number;
  readonly format: RowFormat;
}

const COLUMNS = ['spelling', 'artist', 'score', 'plays'];

function parseScore(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text) || Number(text) > 1)
    throw new InvalidArgumentError('Give a number from 0 to 1.');
  return Number(text);
}

const someOf = (names: readonly string[]): string =>
  printable(`"${names[0]}"${names.length > 1 ? ` and ${count(names.length - 1)} more` : ''}`);

/** What the rows do not show, and what to do with them. */
function* notes(
  names: readonly Unmatched[],
  shown: readonly Suggestion[][],
  { top, limit, minScore, format }: SuggestFlags,
): Iterable<string> {
  const found = shown.filter((suggestions) => suggestions.length > 0).length;
  const which = names.length === limit ? 'most played unmatched name' : 'unmatched name';
  const rest =
    found < names.length ? ` No artist scores ${minScore} for the rest: --min-score 0 shows the nearest.` : '';
  yield `Suggestions for ${count(found)} of the ${plural(names.length, which)}.${rest}`;
  const ambiguous = names.filter(({ isAmbiguous }) => isAmbiguous).map(({ spelling }) => spelling);
  if (ambiguous.length > 0 && top === 1)
    yield `The rules find several artists for ${someOf(ambiguous)}: --top 3 shows the others.`;
  if (found === 0 || format === 'json') return;
  const save = format === 'csv' ? 'Delete' : 'They are guesses. Save them with --format csv, delete';
  yield `${save} the wrong lines${top > 1 ? ' so that no name has two' : ''}, add the file to aliases/ under a new name, and run ${job.name} again.`;
}

async function suggest(flags: SuggestFlags): Promise<void> {
  const lake = await chooseLake(flags);
  lake.stack?.checkJob(job.name);
  const lookup = await lookupsIn(lake.store);
  const { names, aliased, plays } = await withSql(lake, job.name, async (sql) => {
    const unmatched = await unmatchedNames(sql, new Aliases(lookup), flags.limit);
    return { ...unmatched, plays: unmatched.names.length > 0 ? await playsByArtist(sql) : undefined };
  });
  const list = plays && new ArtistList(lookup, plays);
  const spellings = names.map(({ spelling }) => spelling);
  const ranked = list ? rank(spellings, list, flags.top) : [];
  const shown = ranked.map((suggestions) => suggestions.filter(({ score }) => score >= flags.minScore));

  const cellOf = flags.format === 'csv' ? guarded : String;
  const rows = names.flatMap(({ spelling, plays }, at) =>
    shown[at]!.map(({ artist, score }) => [cellOf(spelling), cellOf(artist), score, plays]),
  );
  if (rows.length > 0 || flags.format !== 'table') await printRows({ columns: COLUMNS, batches: [rows] }, flags.format);

  if (list) for (const note of notes(names, shown, flags)) say(note);
  else if (aliased.length === 0) say('No name is unmatched.');
  if (aliased.length > 0) {
    say(
      `Left out, since aliases/ has a line for it already: ${someOf(aliased)}. shardlake match tells why such a name counts for nobody.`,
    );
  }
}

export function addSuggestCommand(program: CliCommand): void {
  program
    .command('suggest')
    .description('show which listed artists the unmatched names may mean')
    .lakeFlags()
    .option('--top <n>', 'how many artists to show for each name', parsePositive, 1)
    .option('--limit <n>', 'how many names to take, the most played first', parsePositive, 100)
    .option('--min-score <score>', 'hide the guesses that score less, from 0 to 1', parseScore, DEFAULT_MIN_SCORE)
    .addOption(new Option('--format <format>', 'csv is a file for aliases/').choices(ROW_FORMATS).default('table'))
    .examples(
      'suggest --lake lake',
      'suggest --lake lake --format csv > suggested.csv',
      'suggest --stack Shardlake --top 3 --min-score 0',
    )
    .action(suggest);
}
