import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { Option } from 'commander';
import pMap from 'p-map';
import type { Table } from '../../catalog/catalog';
import { TreeCatalog } from '../../catalog/tree-catalog';
import type { StackRequest } from '../../constructs/runtime/protocol';
import { chooseJob, type JobChoice, jobNameOf, jobOf } from '../../definitions/loading/job-choice';
import type { ProjectJob } from '../../definitions/project/load-project';
import type { Job } from '../../engine/job';
import { blankRecord, type RunRecord } from '../../engine/protocol/run-record';
import { messageOf, RunStopped } from '../../errors';
import { EXIT, reportError } from '../exit';
import { type CliCommand, JOB_OR_PROJECT, parseBytes, parsePair, parsePositive } from '../flags';
import { findStack, type LakeFlags, noLake } from '../lake-choice';
import { type Progress, progressAmongOthers, progressFor } from '../output/progress';
import { ProjectSummary } from '../output/project-summary';
import { printJsonLine } from '../output/rows';
import { sayProblems, saySummary } from '../output/summary';
import { say } from '../output/terminal';
import { checkLakePlace, type InputFlags, openStore } from '../places';
import { brokenName, namesProject, openProject, settingsFor } from '../project/open-project';
import { RunFailed, runLocally } from '../run/local-run';
import { inputSignature, projectWatcher, type Signatures, watchInput } from '../run/watch';
import { WorkerPool } from '../run/worker-pool';
import type { DeployedStack } from '../stack/deployed-stack';

interface RunFlags extends InputFlags, LakeFlags, StackRequest {
  readonly set?: Record<string, string>;
  readonly shardSize?: number;
  readonly workers?: number;
  readonly mirrorDeletes?: boolean;
  readonly watch?: boolean;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

/** A stack takes these from its props. */
const LOCAL_FLAGS = ['input', 'source', 'include', 'exclude', 'set', 'shardSize', 'workers', 'mirrorDeletes', 'watch'];

/** Each polls Step Functions, whose rate of requests is limited. */
const STACK_RUNS_AT_ONCE = 8;

/** For a run that failed before it could store a record. */
const failedRecord = (job: string, error: string): RunRecord => ({
  ...blankRecord(job, '', new Date()),
  status: 'failed',
  error,
});

export const printFailedRecord = (job: string, error: string): Promise<void> => printJsonLine(failedRecord(job, error));

const recordOf = (job: string, error: unknown): RunRecord =>
  (error instanceof RunFailed && error.record) || failedRecord(job, messageOf(error));

const requestOf = ({ rebuild, forget, restore, recover, onMissing }: RunFlags): StackRequest => ({
  rebuild,
  forget,
  restore,
  recover,
  onMissing,
});

const inputWords = ({ input, source = {}, include = [], exclude = [] }: InputFlags): string[] => [
  ...(input === undefined ? [] : ['--input', input]),
  ...Object.entries(source).flatMap(([name, place]) => ['--source', `${name}=${place}`]),
  ...include.flatMap((glob) => ['--include', glob]),
  ...exclude.flatMap((glob) => ['--exclude', glob]),
];

/** What the runs of one command share. */
interface Session {
  readonly flags: RunFlags;
  readonly signal: AbortSignal;
  readonly pool: WorkerPool;
  readonly stack?: DeployedStack | undefined;
  readonly catalogued?: readonly Table[] | undefined;
}

const workersOf = ({ workers }: RunFlags): number => workers ?? availableParallelism();

/** `word` is how a command line names the job. */
function runHere(word: string, choice: JobChoice, job: Job, session: Session, progress: Progress): Promise<RunRecord> {
  const { flags, ...shared } = session;
  const { lake, set: settings, shardSize: shardBytes, mirrorDeletes } = flags;
  if (lake === undefined) throw noLake();
  const invocation = { job: word, flags: [...inputWords(flags), '--lake', lake] };
  const options = { settings, shardBytes, workers: workersOf(flags), mirrorDeletes, invocation, ...requestOf(flags) };
  return runLocally({ ...flags, ...shared, lake, choice, job, options }, progress).finally(() => progress.end());
}

async function runOnStack(job: string, { flags, signal, stack }: Session, quiet = flags.quiet): Promise<RunRecord> {
  const record = await stack!.run(job, requestOf(flags), (arn) => quiet || say(`Started ${arn}`), signal);
  if (record.status === 'failed') throw new RunFailed(new RunStopped(record.error), record);
  return record;
}

/** The flag by which other commands find the lake, and the place of its tables. */
const whereOf = ({ flags: { lake }, stack }: Session): [place: [string, string], where: string] =>
  stack
    ? [['--stack', stack.name], `the Glue database ${stack.database}`]
    : [['--lake', lake!], `${lake!.replace(/\/+$/, '')}/tables/`];

async function runJob(word: string, session: Session): Promise<number> {
  const { flags } = session;
  const choice = session.stack ? undefined : chooseJob(word);
  const record = await (choice
    ? runHere(word, choice, jobOf(choice), session, progressFor(flags.quiet))
    : runOnStack(jobNameOf(word), session));
  sayProblems(record);
  if (!flags.quiet) saySummary(record, ...whereOf(session));
  if (flags.json) await printJsonLine(record);
  return record.files.refused > 0 ? EXIT.refused : EXIT.ok;
}

/** Runs a project's jobs side by side, or only those that `isDue` picks. One that fails stops no other. */
async function runProject(folder: string, session: Session, isDue: (job: string) => boolean): Promise<number> {
  const { stack, signal } = session;
  const { project, flags } = await openProject(folder, session.flags, !stack);
  if (!stack && flags.lake === undefined) throw noLake();
  if (!stack) checkLakePlace(flags.lake!, {});
  const catalogued = stack ? undefined : await new TreeCatalog(openStore(flags.lake!)).tables();
  const jobs = project.jobs.filter(({ job }) => isDue(job.name));
  const summary = new ProjectSummary(flags.quiet);
  const report = async (record: RunRecord): Promise<void> => {
    summary.add(record);
    if (flags.json) await printJsonLine(record);
  };
  for (const module of project.broken) await report(failedRecord(brokenName(module), module.error));
  const runOne = async ({ job, bundle }: ProjectJob): Promise<RunRecord> => {
    if (stack) return runOnStack(job.name, session, true);
    const own = { ...session, catalogued, flags: { ...flags, set: settingsFor(job, flags.set) } };
    return runHere(join(folder, basename(bundle.path)), bundle, job, own, progressAmongOthers(job.name, flags.quiet));
  };
  const settle = async (one: ProjectJob): Promise<void> => {
    if (!signal.aborted) await report(await runOne(one).catch((error: unknown) => recordOf(one.job.name, error)));
  };
  // With twice as many jobs as threads, some can plan or publish while the others keep the threads busy.
  await pMap(jobs, settle, { concurrency: stack ? STACK_RUNS_AT_ONCE : 2 * workersOf(flags) });
  summary.end(folder, ...whereOf(session));
  if (signal.aborted) say('Interrupted. What was published stays, and the next run does the rest.');
  return signal.aborted ? EXIT.interrupted : summary.exitCode;
}

async function runOnce(
  target: string,
  flags: RunFlags,
  signal: AbortSignal,
  isDue: (job: string) => boolean = () => true,
): Promise<number> {
  const pool = new WorkerPool(workersOf(flags));
  try {
    const session = {
      flags,
      signal,
      pool,
      stack: flags.stack === undefined ? undefined : await findStack(flags.stack),
    };
    return await (namesProject(target) ? runProject(target, session, isDue) : runJob(target, session));
  } catch (error) {
    const code = reportError(error instanceof RunFailed ? error.cause : error);
    if (flags.json) await printJsonLine(recordOf(target, error));
    return signal.aborted ? EXIT.interrupted : code;
  } finally {
    await pool.stop();
  }
}

function watcherOf(target: string, flags: RunFlags): () => Promise<Signatures> {
  if (namesProject(target)) return projectWatcher(target, flags);
  const job = jobOf(chooseJob(target));
  return async () => ({ [job.name]: await inputSignature(job, flags) });
}

async function run(target: string, flags: RunFlags): Promise<void> {
  const interrupt = new AbortController();
  // Each job of a project listens to it.
  setMaxListeners(0, interrupt.signal);
  // A second Ctrl-C finds no listener and kills the process, which is safe too.
  process.once('SIGINT', () => interrupt.abort());
  if (!flags.watch) {
    process.exitCode = await runOnce(target, flags, interrupt.signal);
    return;
  }
  let code: number | undefined;
  await watchInput(watcherOf(target, flags), interrupt.signal, async (changed) => {
    const once = { ...flags, rebuild: flags.rebuild && code === undefined };
    code = await runOnce(target, once, interrupt.signal, (job) => changed.includes(job));
    if (code === EXIT.badUsage) interrupt.abort();
    if (!flags.quiet && !interrupt.signal.aborted) say('Watching for changes. Ctrl-C stops.');
  });
  process.exitCode = code === EXIT.badUsage ? code : EXIT.interrupted;
}

function withRunFlags(command: CliCommand, job = 'a built-in job, or the path of your own'): CliCommand {
  command
    .argument('<job>', job)
    .inputFlags()
    .lakeFlags()
    .option('--shard-size <bytes>', 'how much one mapper reads (default: 64MiB)', parseBytes)
    .option('--workers <n>', 'threads to use (default: one for each core)', parsePositive)
    .option('--json', 'print the run record on stdout')
    .option('--quiet', 'print only errors, refusals and warnings');
  command.options.find((option) => option.long === '--stack')!.conflicts(LOCAL_FLAGS);
  return command;
}

export function addRunCommands(program: CliCommand): void {
  withRunFlags(program.command('run').description('bring the tables up to date with the input'), JOB_OR_PROJECT)
    .option('--set <key=value>', 'change a setting; the lake remembers it (repeatable)', parsePair)
    .option('--mirror-deletes', 'retract the rows of files that are no longer in the input')
    .option('--rebuild', 'read every file again')
    .addOption(
      new Option(
        '--on-missing <choice>',
        'the rows of a file that has to be read again, and is deleted or now refused',
      ).choices(['keep', 'drop']),
    )
    .option('--recover', 'if the state of the job is damaged, go back to the last that is whole')
    .option('--watch', 'run again whenever the input changes')
    .examples(
      'run artist-plays --input data --lake lake --set timezone=Europe/Berlin',
      'run artist-plays --source plays=s3://logs/plays --source artists=artists.txt --lake lake',
      "run ./trail.ts --source rows=s3://logs/AWSLogs --exclude 'CloudTrail-Digest/' --lake lake",
      'run ./my-job.ts --input data --lake lake --watch',
      'run tables --input data --lake lake',
      'run artist-plays --stack Shardlake --rebuild',
    )
    .action(run);

  withRunFlags(program.command('forget').description('retract the rows of files that were deleted from the input'))
    .argument('<file...>', 'source and path, such as plays/march.tsv')
    .examples(
      'forget artist-plays plays/march.tsv --input data --lake lake',
      'forget artist-plays plays/march.tsv --stack Shardlake',
    )
    .action((job: string, forget: string[], flags: RunFlags) => run(job, { ...flags, forget }));

  withRunFlags(program.command('restore').description('bring back the rows that left when a file was overwritten'))
    .argument('<file...>', 'source and path, as shardlake status lists them under Replaced')
    .examples(
      'restore artist-plays plays/export.tsv --input data --lake lake',
      'restore artist-plays plays/export.tsv --stack Shardlake',
    )
    .action((job: string, restore: string[], flags: RunFlags) => run(job, { ...flags, restore }));
}
