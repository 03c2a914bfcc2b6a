import { chooseJob, jobNameOf, jobOf } from '../../definitions/loading/job-choice';
import { didYouMean } from '../../did-you-mean';
import type { RunRecord } from '../../engine/protocol/run-record';
import { JOBS_FOLDER, RUNS_FOLDER } from '../../engine/state/layout';
import { emptyManifest } from '../../engine/state/manifest';
import { loadManifest } from '../../engine/state/stored-manifest';
import { type JobStatus, keptFiles, statusOf } from '../../engine/status';
import { BadUsage, RunStopped } from '../../errors';
import { builtInJobs } from '../../jobs';
import type { ObjectStore } from '../../storage/object-store';
import type { CliCommand } from '../flags';
import { type ChosenLake, chooseLake, type LakeFlags } from '../lake-choice';
import { jsonText } from '../output/rows';
import { count, plural, print, section } from '../output/terminal';
import { hasInput, type InputFlags, locateSources, openSources } from '../places';

const FILES_SHOWN = 20;

interface StatusFlags extends LakeFlags, InputFlags {
  readonly json?: boolean;
}

interface Found {
  readonly status: JobStatus;
  readonly kept: AsyncIterable<string[]>;
}

const timeText = (iso: string): string => `${iso.slice(0, 19).replace('T', ' ')} UTC`;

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

/** Skips from each job's folder to the next, since one may hold years of objects. */
async function jobsBelow(store: ObjectStore, folder: string): Promise<string[]> {
  const jobs: string[] = [];
  for (let after = ''; ; ) {
    const [next] = await store.list(folder, { after, limit: 1 });
    if (next === undefined) return jobs;
    const [, job, rest] = next.key.split('/');
    // "0" is the character after "/".
    after = rest === undefined ? next.key : `${folder}${job}0`;
    if (rest !== undefined) jobs.push(job!);
  }
}

async function jobsOf({ store, stack }: ChosenLake): Promise<readonly string[]> {
  if (stack) return stack.jobs;
  const jobs = [
    ...new Set([...(await jobsBelow(store, JOBS_FOLDER)), ...(await jobsBelow(store, RUNS_FOLDER))]),
  ].sort();
  if (jobs.length === 0)
    throw new RunStopped(`No job has run in ${store.url}. Give the --lake that you gave to shardlake run.`);
  return jobs;
}

async function status(nameOrPath: string | undefined, flags: StatusFlags): Promise<void> {
  if (hasInput(flags) && nameOrPath === undefined) throw new BadUsage('Name the job whose input this is.');
  if ((flags.include || flags.exclude) && !hasInput(flags))
    throw new BadUsage('--include and --exclude choose among the files of --input or --source. Give one of those.');
  const lake = await chooseLake(flags);
  const all = await jobsOf(lake);
  const jobs = nameOrPath === undefined ? all : [jobNameOf(nameOrPath)];
  const found: Found[] = [];
  for (const job of jobs) {
    if (!all.includes(job))
      throw new BadUsage(`There is no job "${job}" here.${didYouMean(job, all)} There is ${all.join(', ')}.`);
    const manifest = (await loadManifest(lake.store, job))?.manifest ?? emptyManifest(job);
    const sourceNames = Object.keys({ ...builtInJobs[job]?.sources, ...manifest.sources, ...lake.stack?.placed(job) });
    const given = hasInput(flags) ? jobOf(chooseJob(nameOrPath!)) : undefined;
    const sources = given
      ? openSources(await locateSources(given, flags, 'any'))
      : lake.stack?.sources(job, sourceNames);
    found.push({ status: await statusOf(lake.store, manifest, sources, given), kept: keptFiles(lake.store, manifest) });
  }
  await (flags.json ? printJson(found) : print((await Promise.all(found.map(describe))).join('\n')));
}

export function addStatusCommand(program: CliCommand): void {
  program
    .command('status')
    .description('show the last runs, and the files that are kept, replaced, refused or pending')
    .lakeFlags()
    .inputFlags()
    .argument('[job]', 'one job (default: all)')
    .option('--json', 'print everything as JSON')
    .examples('status --lake lake', 'status artist-plays --lake lake --input data', 'status --stack Shardlake')
    .action(status);
}
