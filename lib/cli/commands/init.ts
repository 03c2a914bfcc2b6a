import { existsSync, writeFileSync } from 'node:fs';
import { basename, resolve, sep } from 'node:path';
import { Option } from 'commander';
import { defineTable } from '../../definitions/table/define-table';
import type { Job } from '../../engine/job';
import { listInput } from '../../engine/plan/listing';
import type { Globs } from '../../engine/protocol/globs';
import { PinnedFile } from '../../engine/protocol/input-file';
import { BadUsage, RunStopped } from '../../errors';
import type { InputFile } from '../../formats/format';
import type { FormatName } from '../../formats/registry';
import { FORMAT_NAMES, formatEntry } from '../../formats/registry';
import { withFolderColumns } from '../../init/folder-columns';
import { guessTable } from '../../init/guess-table';
import { moduleText } from '../../init/module-text';
import { tableName } from '../../init/names';
import { surveyOf } from '../../init/survey';
import { builtInJobs } from '../../jobs';
import { shellWord } from '../../shell-word';
import { type CliCommand, parseBytes, parsePair, parsePlace } from '../flags';
import { describeGuess, describeInput, warningsOf } from '../output/guess';
import { print, printable, say } from '../output/terminal';
import { isS3, locateSources, openSources } from '../places';

/** Takes a few seconds. */
const SAMPLE_BYTES = 64 * 1024 * 1024;

interface InitFlags extends Globs {
  readonly name?: string;
  readonly format?: FormatName;
  readonly records?: string;
  readonly header?: boolean;
  readonly key?: readonly string[];
  readonly set?: Record<string, string>;
  readonly sample?: number;
}

function defaultName(place: string): string {
  const name = tableName(basename(isS3(place) ? place : resolve(place)));
  return Object.hasOwn(builtInJobs, name) ? `my-${name}` : name;
}

const parseKey = (text: string, earlier: readonly string[] = []): string[] => [
  ...new Set([...earlier, ...text.split(',').map((name) => name.trim())]),
];

const inUse = (path: string): BadUsage =>
  new BadUsage(`${path} is there already, and is left as it is. Delete it, or choose another name with --name.`);

/** The files that a run would read. A table of one column stands in for the real one, and has its name and settings checked. */
async function filesAt(place: string, name: string, flags: InitFlags): Promise<InputFile[]> {
  const { set: settings = {}, include, exclude } = flags;
  const hasOwnSetting = (one: FormatName): boolean =>
    Object.keys(formatEntry(one).settings ?? {}).some((key) => key in settings);
  const format = FORMAT_NAMES.find(hasOwnSetting) ?? 'csv';
  const job = defineTable({ name, format, columns: { any: 'string' }, settings }) as unknown as Job;
  const places = await locateSources(job, { source: { rows: place }, include, exclude });
  const { url, only } = places.rows!;
  if (only === undefined && (process.cwd() + sep).startsWith(url + sep)) {
    throw new BadUsage(
      `The module and the lake would lie inside ${url}, and be read as input. Run this from outside that folder.`,
    );
  }
  const sources = openSources(places);
  const listed = (await listInput(sources)).filter(({ size, archived }) => size > 0 && !archived);
  const among = include || exclude ? ', among those that --include and --exclude choose' : '';
  if (listed.length === 0)
    throw new RunStopped(`${place} ${only ? 'is empty' : `has no file with anything in it${among}`}.`);
  return listed.map((file) => new PinnedFile({ sources }, file));
}

async function init(place: string, flags: InitFlags): Promise<void> {
  const { name = defaultName(place), set: settings = {}, sample: sampleBytes = SAMPLE_BYTES } = flags;
  const files = await filesAt(place, name, flags);
  const path = `./${name}.ts`;
  if (existsSync(path)) throw inUse(path);
  const survey = await surveyOf(files, { ...flags, settings, sampleBytes });
  const inputBytes = files.reduce((sum, { size }) => sum + size, 0);
  const guess = withFolderColumns(guessTable(name, survey, settings, inputBytes), files);
  defineTable(guess.definition);
  try {
    writeFileSync(path, moduleText(guess.definition), { flag: 'wx' });
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).code === 'EEXIST'
      ? inUse(path)
      : new RunStopped(`Cannot write ${path}.`, { cause });
  }
  await print(`${describeInput(survey, files.length, inputBytes)}\n${describeGuess(guess)}\n`);
  for (const warning of warningsOf(survey, guess.definition)) say(printable(`warning: ${warning}`));
  const globs = (['include', 'exclude'] as const).flatMap((flag) =>
    (flags[flag] ?? []).flatMap((glob) => [`--${flag}`, glob]),
  );
  const input = ['--source', `rows=${place}`, ...globs].map((word) => printable(shellWord(word))).join(' ');
  await print(`Wrote ${path}. Next:\n  shardlake run ${path} ${input} --lake lake\n`);
}

export function addInitCommand(program: CliCommand): void {
  program
    .command('init')
    .globFlags()
    .description('write the definition of a table for your files')
    .argument('<file|folder>', 'delimited text, JSON, XML, logs or a change feed, here or at s3://…', parsePlace)
    .option('--name <name>', "names the table and its module (default: after the input's name)")
    .option('--set <key=value>', 'settle what the files leave open, such as date-order (repeatable)', parsePair)
    .addOption(new Option('--format <format>', 'in place of a guess').choices(FORMAT_NAMES))
    .option('--records <name>', "the JSON list or XML element that holds the records; '' for none")
    .option('--key <columns>', 'keep the latest row of each value of these, as in id or shop,id', parseKey)
    .option('--header', 'the first row of delimited text names its columns')
    .option('--no-header', 'the first row is a record')
    .option('--sample <bytes>', 'how much of a large input to read (default: 64MiB)', parseBytes)
    .examples(
      'init trips.csv',
      "init s3://logs/AWSLogs --include 'CloudTrail/' --name trail",
      'init export --set date-order=dmy',
      'init s3://dms/shop/customers --key id',
    )
    .action(init);
}
