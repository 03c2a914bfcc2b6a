import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { Option } from 'commander';
import { folderNamesOf } from '../../constructs/runtime/project-layout';
import { isProject, readProject } from '../../definitions/project/load-project';
import { defineTable } from '../../definitions/table/define-table';
import type { Job } from '../../engine/job';
import { listInput } from '../../engine/plan/listing';
import type { Globs } from '../../engine/protocol/globs';
import { PinnedFile } from '../../engine/protocol/input-file';
import { JOBS_FOLDER, RUNS_FOLDER } from '../../engine/state/layout';
import { BadUsage, RunStopped } from '../../errors';
import type { InputFile } from '../../formats/format';
import type { FormatName } from '../../formats/registry';
import { FORMAT_NAMES, formatEntry } from '../../formats/registry';
import { withFolderColumns } from '../../init/folder-columns';
import { guessTable, type TableGuess } from '../../init/guess-table';
import { moduleText } from '../../init/module-text';
import { tableName } from '../../init/names';
import { surveyOf } from '../../init/survey';
import { builtInJobs } from '../../jobs';
import { shellWord } from '../../shell-word';
import { reportFailedJob } from '../exit';
import { type CliCommand, parseBytes, parsePair, parsePlace } from '../flags';
import { describeGuess, describeInput, warningsOf } from '../output/guess';
import { plural, print, printable, section, warn } from '../output/terminal';
import { folderBelow, holdsAny, type InputFlags, isS3, openSources } from '../places';
import { inputFolders, locateInput, readerOf } from '../project/input';

/** Takes a few seconds. */
const SAMPLE_BYTES = 64 * 1024 * 1024;

interface InitFlags extends Globs {
  readonly name?: string;
  readonly project?: string;
  readonly format?: FormatName;
  readonly records?: string;
  readonly header?: boolean;
  readonly key?: readonly string[];
  readonly set?: Record<string, string>;
  readonly sample?: number;
}

interface Written {
  readonly guess: TableGuess;
  /** Says what was read. */
  readonly input: string;
  readonly warnings: readonly string[];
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

/** A table of one column stands in for the real one, and has its name and settings checked. */
function standIn(name: string, { set: settings = {} }: InitFlags): Job {
  const hasOwnSetting = (one: FormatName): boolean =>
    Object.keys(formatEntry(one).settings ?? {}).some((key) => key in settings);
  const format = FORMAT_NAMES.find(hasOwnSetting) ?? 'csv';
  return defineTable({ name, format, columns: { any: 'string' }, settings }) as unknown as Job;
}

/** The files that a run would read. */
async function filesAt(place: string, name: string, flags: InitFlags, input: InputFlags): Promise<InputFile[]> {
  const { include, exclude } = flags;
  const sources = openSources((await locateInput(standIn(name, flags), { ...input, include, exclude })).sources);
  const {
    store: { url },
    only,
  } = sources.rows!;
  if (only === undefined && (process.cwd() + sep).startsWith(url + sep)) {
    throw new BadUsage(
      `The module and the lake would lie inside ${url}, and be read as input. Run this from outside that folder.`,
    );
  }
  const listed = (await listInput(sources)).filter(({ size, archived }) => size > 0 && !archived);
  const among = include || exclude ? ', among those that --include and --exclude choose' : '';
  if (listed.length === 0)
    throw new RunStopped(`${place} ${only ? 'is empty' : `has no file with anything in it${among}`}.`);
  return listed.map((file) => new PinnedFile({ sources }, file));
}

/** Guesses a table from its files, and writes its module. */
async function writeModule(path: string, name: string, files: InputFile[], flags: InitFlags): Promise<Written> {
  const { set: settings = {}, sample: sampleBytes = SAMPLE_BYTES } = flags;
  if (existsSync(path)) throw inUse(path);
  const survey = await surveyOf(files, { ...flags, settings, sampleBytes });
  const inputBytes = files.reduce((sum, { size }) => sum + size, 0);
  const guess = withFolderColumns(guessTable(name, survey, settings, inputBytes), files);
  defineTable(guess.definition);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, moduleText(guess.definition), { flag: 'wx' });
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).code === 'EEXIST'
      ? inUse(path)
      : new RunStopped(`Cannot write ${path}.`, { cause });
  }
  return {
    guess,
    input: describeInput(survey, files.length, inputBytes),
    warnings: [...warningsOf(survey, guess.definition)],
  };
}

function runCommand(words: readonly string[], flags: InitFlags): string {
  const globs = (['include', 'exclude'] as const).flatMap((flag) =>
    (flags[flag] ?? []).flatMap((glob) => [`--${flag}`, glob]),
  );
  return `shardlake run ${[...words, ...globs].map((word) => printable(shellWord(word))).join(' ')} --lake lake`;
}

async function initTable(place: string, flags: InitFlags): Promise<void> {
  const { name = defaultName(place) } = flags;
  const files = await filesAt(place, name, flags, { source: { rows: place } });
  const path = `./${name}.ts`;
  const { guess, input, warnings } = await writeModule(path, name, files, flags);
  await print(`${input}\n${describeGuess(guess)}\n`);
  for (const warning of warnings) warn(warning);
  await print(`Wrote ${path}. Next:\n  ${runCommand([path, '--source', `rows=${place}`], flags)}\n`);
}

/** Whether a folder of the input is the project itself, or a lake. */
const isOwnFolder = (path: string, project: string): boolean =>
  !isS3(path) && (holdsAny(path, [project]) || [JOBS_FOLDER, RUNS_FOLDER].every((it) => existsSync(join(path, it))));

/** Writes a module for each folder of the input that has none. A folder that fails stops no other. */
async function initProject(input: string, project: string, flags: InitFlags): Promise<void> {
  standIn('any', flags);
  const projectFolders = (await inputFolders(input)).filter((it) => !isOwnFolder(folderBelow(input, it), project));
  if (projectFolders.length === 0)
    throw new RunStopped(
      `${input} has no sub-folder. Put each table's files in a folder of its own, or leave out --project.`,
    );
  const jobs = isProject(project) ? readProject(project).jobs : [];
  const taken = new Set(jobs.flatMap(({ job }) => [job.name, job.newName ?? job.name]));
  let [written, skipped] = [0, 0];
  for (const folder of projectFolders) {
    const name = readerOf(folder);
    try {
      if (name === undefined)
        throw new RunStopped(`A table cannot have this name. Rename the folder, for example to ${tableName(folder)}.`);
      // A module that does not load has no job's name, so it is known by its file's.
      if (taken.has(name) || [name, folder].some((file) => existsSync(join(project, `${file}.ts`)))) {
        skipped++;
        continue;
      }
      const path = join(project, `${name}.ts`);
      const files = await filesAt(folderBelow(input, folder), name, flags, { input, projectFolders });
      const { guess, input: read, warnings } = await writeModule(path, name, files, flags);
      written++;
      await print(
        `${printable(path)}: ${plural(Object.keys(guess.definition.columns).length, 'column')}. ${read}${section('', guess.decisions).slice(1)}`,
      );
      for (const warning of warnings) warn(`${name}: ${warning}`);
      if (!folderNamesOf(name).includes(folder))
        warn(`${name}: a stack reads it from ${name}/ and not from ${folder}/. shardlake upload puts the files there.`);
    } catch (error) {
      reportFailedJob(folder, error);
    }
  }
  if (written + skipped === 0) return;
  const left = skipped > 0 ? `, and skipped ${plural(skipped, 'folder')} that had one` : '';
  const word = Object.hasOwn(builtInJobs, project) ? `./${project}` : project;
  await print(`Wrote ${plural(written, 'module')}${left}. Next:\n  ${runCommand([word, '--input', input], flags)}\n`);
}

const init = (place: string, flags: InitFlags): Promise<void> =>
  flags.project === undefined ? initTable(place, flags) : initProject(place, flags.project, flags);

export function addInitCommand(program: CliCommand): void {
  program
    .command('init')
    .globFlags()
    .description('write the definition of a table for your files')
    .argument('<file|folder>', 'delimited text, JSON, XML, logs or a change feed, here or at s3://…', parsePlace)
    .option('--name <name>', "names the table and its module (default: after the input's name)")
    .addOption(
      new Option('--project <folder>', 'write a module there for each sub-folder of the input')
        .argParser(parsePlace)
        .conflicts(['name', 'key']),
    )
    .option('--set <key=value>', 'settle what the files leave open, such as date-order (repeatable)', parsePair)
    .addOption(new Option('--format <format>', 'in place of a guess').choices(FORMAT_NAMES))
    .option('--records <name>', "the JSON list or XML element that holds the records; '' for none")
    .option('--key <columns>', 'keep the latest row of each value of these, as in id or shop,id', parseKey)
    .option('--header', 'the first row of delimited text names its columns')
    .option('--no-header', 'the first row is a record')
    .option('--sample <bytes>', 'how much of a large input to read (default: 64MiB)', parseBytes)
    .examples(
      'init trips.csv',
      'init data --project tables',
      "init s3://logs/AWSLogs --include 'CloudTrail/' --name trail",
      'init export --set date-order=dmy',
      'init s3://dms/shop/customers --key id',
    )
    .action(init);
}
