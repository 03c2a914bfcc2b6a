import pMap from 'p-map';
import { chooseJob, jobNameOf, jobOf } from '../../definitions/loading/job-choice';
import { didYouMean } from '../../did-you-mean';
import type { Job } from '../../engine/job';
import type { RunRecord } from '../../engine/protocol/run-record';
import { JOBS_FOLDER, RUNS_FOLDER } from '../../engine/state/layout';
import { emptyManifest } from '../../engine/state/manifest';
import { loadManifest } from '../../engine/state/stored-manifest';
import { type JobStatus, keptFiles, statusOf } from '../../engine/status';
import { BadUsage, messageOf, RunStopped } from '../../errors';
import { builtInJobs } from '../../jobs';
import { shellWord } from '../../shell-word';
import { EXIT, reportFailedJob } from '../exit';
import type { CliCommand } from '../flags';
import { type ChosenLake, chooseLake, type LakeFlags } from '../lake-choice';
import { describeJobs, type UnknownStatus } from '../output/project-status';
import { jsonText } from '../output/rows';
import { count, plural, print, section, someNames, timeText } from '../output/terminal';
import { foldersIn, hasInput, type InputFlags, openSources } from '../places';
import { locateInput } from '../project/input';
import { brokenName, namesProject, openProject } from '../project/open-project';

const FILES_SHOWN = 20;
/** More jobs than this get a line each, and not a page. */
const JOBS_IN_DETAIL = 5;
const JOBS_AT_ONCE = 16;

interface StatusFlags extends LakeFlags, InputFlags {
  readonly json?: boolean;
}

interface Found {
  readonly status: JobStatus;
  readonly kept: AsyncIterable<string[]>;
}

function runRow({ startedAt, status, error, files, records }: RunRecord): string[] {
  const work = `${plural(files.added + files.changed, 'file')}, ${plural(records.read, 'record')}, ${count(records.rejected)} rejected`;
  const detail =
    error ?? (status === 'idle' ? '' : work + (files.refused > 0 ? `, ${plural(files.refused, 'file')} refused` : ''));
  return [timeText(startedAt), status, detail];
}

/** A row for each of the first files, with what `explain` says of it. */
function fileSection<File extends { readonly file: string }>(
  title: string,
  files: readonly File[],
  explain: (file: File) => string,
  total: number = files.length,
): string {
  const rows = files.slice(0, FILES_SHOWN).map((file) => [file.file, explain(file)]);
  const more = total > FILES_SHOWN ? [[`… and ${count(total - FILES_SHOWN)} more (see --json)`]] : [];
  return section(`${title} (${count(total)})`, [...rows, ...more]);
}

async function describe({ status, kept: pages }: Found): Promise<string> {
  const { job, accepted, settings, tables, runs, refused, replaced, pending, passedOver, keptCount } = status;
  const kept: { file: string }[] = [];
  for await (const keys of pages) if (kept.push(...keys.map((file) => ({ file }))) >= FILES_SHOWN) break;
  const unknown = pending === null ? '. To see pending files, give the job with --input or --source.' : '';
  return [
    `${job}: ${plural(accepted, 'file')} accepted${unknown}\n`,
    section('Settings', Object.entries(settings)),
    section(
      'Tables',
      Object.entries(tables).map(([name, { rows, partitions }]) => [
        name,
        `${plural(rows, 'row')} in ${plural(partitions, 'partition')}`,
      ]),
    ),
    section('Last runs', runs.map(runRow)),
    fileSection(
      'Snapshots',
      status.snapshots.map((it) => ({ ...it, file: it.snapshot })),
      (it) => `${it.state}: ${it.cause}`,
    ),
    fileSection('Refused', refused, (it) => it.cause + (it.hasEarlierVersion ? ' Its earlier version stays.' : '')),
    fileSection('Kept', kept, () => 'no longer in the input; shardlake forget retracts its rows', keptCount),
    fileSection(
      'Replaced',
      replaced,
      ({ records, replacedAt, until }) =>
        `overwritten ${timeText(replacedAt)}; shardlake restore brings back its ${plural(records, 'record')} until ${timeText(until)}`,
    ),
    fileSection('Passed over', passedOver, ({ cause }) => cause),
    fileSection('Pending', pending ?? [], ({ cause }) => `${cause} since the last run`),
  ].join('');
}

/** The kept files go last in each job's object, a page at a time. */
async function printJson(found: readonly Found[]): Promise<void> {
  await print('[');
  for (const [index, { status, kept }] of found.entries()) {
    await print(`${index > 0 ? ',' : ''}${jsonText(status).slice(0, -1)},"kept":[`);
    let comma = '';
    for await (const keys of kept) {
      if (keys.length === 0) continue;
      await print(comma + jsonText(keys).slice(1, -1));
      comma = ',';
    }
    await print(']}');
  }
  await print(']\n');
}

async function jobsOf({ store, stack }: ChosenLake): Promise<readonly string[]> {
  if (stack) return stack.jobs;
  const jobs = [
    ...new Set([...(await foldersIn(store, JOBS_FOLDER)), ...(await foldersIn(store, RUNS_FOLDER))]),
  ].sort();
  if (jobs.length === 0)
    throw new RunStopped(`No job has run in ${store.url}. Give the --lake that you gave to shardlake run.`);
  return jobs;
}

/** `given` is the job whose input the flags name. */
async function findStatus(lake: ChosenLake, job: string, flags: StatusFlags, given: Job | undefined): Promise<Found> {
  const manifest = (await loadManifest(lake.store, job))?.manifest ?? emptyManifest(job);
  const sourceNames = Object.keys({ ...builtInJobs[job]?.sources, ...manifest.sources, ...lake.stack?.placed(job) });
  const sources = given
    ? openSources((await locateInput(given, flags, 'any')).sources)
    : lake.stack?.sources(job, sourceNames);
  return { status: await statusOf(lake.store, manifest, sources, given), kept: keptFiles(lake.store, manifest) };
}

/** A job whose status cannot be found hides no other. */
async function showJobs(
  lake: ChosenLake,
  jobs: readonly { name: string; given?: Job | undefined }[],
  flags: StatusFlags,
  broken: readonly UnknownStatus[] = [],
): Promise<void> {
  const unknown = [...broken];
  const find = ({ name, given }: (typeof jobs)[number]): Promise<Found | []> =>
    findStatus(lake, name, flags, given).catch((error: unknown) => {
      unknown.push({ job: name, error: messageOf(error) });
      return [];
    });
  const found = (await pMap(jobs, find, { concurrency: JOBS_AT_ONCE })).flat();
  if (unknown.length > 0) process.exitCode = EXIT.failed;
  if (flags.json) {
    for (const { job, error } of unknown) reportFailedJob(job, error);
    return printJson(found);
  }
  const place = lake.stack ? `--stack ${shellWord(lake.stack.name)}` : `--lake ${shellWord(flags.lake!)}`;
  await print(
    describeJobs(
      found.map(({ status }) => status),
      unknown,
      place,
    ),
  );
}

async function projectStatus(folder: string, given: StatusFlags): Promise<void> {
  const lake = await chooseLake(given);
  const { project, flags } = await openProject(folder, given, hasInput(given));
  const jobs = project.jobs.map(({ job }) => ({ name: job.name, given: hasInput(flags) ? job : undefined }));
  await showJobs(
    lake,
    jobs,
    flags,
    project.broken.map((module) => ({ job: brokenName(module), error: module.error })),
  );
}

async function status(nameOrPath: string | undefined, flags: StatusFlags): Promise<void> {
  if (hasInput(flags) && nameOrPath === undefined) throw new BadUsage('Name the job or project whose input this is.');
  if ((flags.include || flags.exclude) && !hasInput(flags))
    throw new BadUsage('--include and --exclude choose among the files of --input or --source. Give one of those.');
  if (nameOrPath !== undefined && namesProject(nameOrPath)) return projectStatus(nameOrPath, flags);
  const lake = await chooseLake(flags);
  const all = await jobsOf(lake);
  const isMany = all.length > JOBS_IN_DETAIL || Boolean(lake.stack?.projectJobs.length);
  if (nameOrPath === undefined && isMany)
    return showJobs(
      lake,
      all.map((name) => ({ name })),
      flags,
    );
  const jobs = nameOrPath === undefined ? all : [jobNameOf(nameOrPath)];
  const found: Found[] = [];
  for (const job of jobs) {
    if (!all.includes(job))
      throw new BadUsage(
        `There is no job "${job}" here.${didYouMean(job, all)} There is ${someNames(all, FILES_SHOWN)}.`,
      );
    found.push(await findStatus(lake, job, flags, hasInput(flags) ? jobOf(chooseJob(nameOrPath!)) : undefined));
  }
  await (flags.json ? printJson(found) : print((await Promise.all(found.map(describe))).join('\n')));
}

export function addStatusCommand(program: CliCommand): void {
  program
    .command('status')
    .description('show the last runs, and the files that are kept, replaced, refused or pending')
    .lakeFlags()
    .inputFlags()
    .argument('[job]', 'one job, or a project folder (default: all)')
    .option('--json', 'print everything as JSON')
    .examples(
      'status --lake lake',
      'status artist-plays --lake lake --input data',
      'status tables --lake lake --input data',
      'status --stack Shardlake',
    )
    .action(status);
}
