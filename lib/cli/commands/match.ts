import type { PrepareContext } from '../../engine/job';
import { checkSettings, withDefaults } from '../../engine/protocol/settings';
import { readLookups } from '../../engine/read-lookups';
import { committedLookups } from '../../engine/reduce/lookups';
import { loadManifest } from '../../engine/state/stored-manifest';
import { BadUsage, RunStopped } from '../../errors';
import { artistPlays as job } from '../../jobs/artist-plays';
import { type Explanation, Matcher } from '../../jobs/artist-plays/matching/matcher';
import { type CliCommand, parsePair } from '../flags';
import { chooseLake, type LakeFlags } from '../lake-choice';
import { printJsonLine } from '../output/rows';
import { print, printable } from '../output/terminal';
import { hasInput, type InputFlags, locateSources, openSources } from '../places';

interface MatchFlags extends LakeFlags, InputFlags {
  readonly set?: Record<string, string>;
  readonly json?: boolean;
}

const LOOKUPS = Object.keys(job.sources).filter((source) => job.sources[source]!.lookup);

/** The lists as they are in the input, or else as the lake last took them in. */
async function contextOf(flags: MatchFlags): Promise<PrepareContext> {
  checkSettings(job, flags.set ?? {});
  const lake = flags.lake === undefined && flags.stack === undefined ? undefined : (await chooseLake(flags)).store;
  const manifest = lake && (await loadManifest(lake, job.name))?.manifest;
  const settings = withDefaults(job, { ...manifest?.settings, ...flags.set });
  if (hasInput(flags)) {
    const sources = openSources(await locateSources(job, flags, 'lookups'));
    return { settings, lookup: await readLookups({ job, sources }, settings) };
  }
  if (lake === undefined)
    throw new BadUsage('Say where the artist list is, with --input, --source artists=<file>, --lake or --stack.');
  if (manifest === undefined) throw new RunStopped(`${job.name} has published nothing in ${lake.url} yet.`);
  return { settings, lookup: await committedLookups(lake, manifest, LOOKUPS) };
}

function verdict({ rule, artist, rivals, unlisted }: Explanation): string {
  if (artist !== null) return `${artist} (rule: ${rule})`;
  if (unlisted.length > 0)
    return `nobody (${rule}: its alias names ${unlisted.join(' | ')}, which is not in the artist list)`;
  return rivals.length > 0 ? `nobody (ambiguous: ${rivals.join(' | ')})` : 'nobody (none: no rule finds a candidate)';
}

async function match(names: string[], flags: MatchFlags): Promise<void> {
  const matcher = new Matcher(await contextOf(flags));
  for (const name of names) {
    const explanation = matcher.explain(name);
    if (flags.json) await printJsonLine({ name, ...explanation });
    else await print(`${printable(`${name} → ${verdict(explanation)}`)}\n`);
  }
}

export function addMatchCommand(program: CliCommand): void {
  program
    .command('match')
    .description('show which artist a name counts for, and by which rule')
    .inputFlags()
    .lakeFlags()
    .argument('<name...>', 'as it might stand in a log')
    .option('--set <key=value>', 'a setting, for this command only (repeatable)', parsePair)
    .option('--json', 'print a JSON line for each name')
    .examples('match "Beatles, The" --lake lake', 'match Bjork "Jay Z" --source artists=artists.txt')
    .action(match);
}
