import { availableParallelism } from 'node:os';
import { Option } from 'commander';
import type { StackRequest } from '../../constructs/runtime/protocol';
import { chooseJob, jobNameOf, jobOf } from '../../definitions/loading/job-choice';
import { blankRecord, type RunRecord } from '../../engine/protocol/run-record';
import { messageOf, RunStopped } from '../../errors';
import { EXIT, reportError } from '../exit';
import { type CliCommand, parseBytes, parsePair, parsePositive } from '../flags';
import { findStack, type LakeFlags, noLake } from '../lake-choice';
import { progressFor } from '../output/progress';
import { printJsonLine } from '../output/rows';
import { sayProblems, saySummary } from '../output/summary';
import { say } from '../output/terminal';
import type { InputFlags } from '../places';
import { RunFailed, runLocally } from '../run/local-run';
import { watchInput } from '../run/watch';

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

/** For a run that failed before it could store a record. */
export const printFailedRecord = (job: string, error: string): Promise<void> =>
  printJsonLine({ ...blankRecord(job, '', new Date()), status: 'failed', error } satisfies RunRecord);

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

async function runHere(jobName: string, flags: RunFlags, signal: AbortSignal): Promise<RunRecord> {
  const { lake, set: settings, shardSize: shardBytes, workers = availableParallelism(), mirrorDeletes } = flags;
  const choice = chooseJob(jobName);
  if (lake === undefined) throw noLake();
  const invocation = { job: jobName, flags: [...inputWords(flags), '--lake', lake] };
  const options = { settings, shardBytes, workers, mirrorDeletes, invocation, ...requestOf(flags) };
  const progress = progressFor(flags.quiet);
  const record = await runLocally({ ...flags, lake, choice, job: jobOf(choice), options, signal }, progress).finally(
    () => progress.end(),
  );
  sayProblems(record);
  if (!flags.quiet) saySummary(record, ['--lake', lake], `${lake.replace(/\/+$/, '')}/tables/`);
  return record;
}

async function runOnStack(jobName: string, flags: RunFlags, signal: AbortSignal): Promise<RunRecord> {
  const { quiet } = flags;
  const stack = await findStack(flags.stack!);
  const record = await stack.run(jobNameOf(jobName), requestOf(flags), (arn) => quiet || say(`Started ${arn}`), signal);
  if (record.status === 'failed') throw new RunFailed(new RunStopped(record.error), record);
  sayProblems(record);
  if (!quiet) saySummary(record, ['--stack', stack.name], `the Glue database ${stack.database}`);
  return record;
}

async function runOnce(jobName: string, flags: RunFlags, signal: AbortSignal): Promise<number> {
  try {
    const record = await (flags.stack === undefined ? runHere : runOnStack)(jobName, flags, signal);
    if (flags.json) await printJsonLine(record);
    return record.files.refused > 0 ? EXIT.refused : EXIT.ok;
  } catch (error) {
    const { cause, record } = error instanceof RunFailed ? error : new RunFailed(error, undefined);
    const code = reportError(cause);
    if (flags.json) await (record ? printJsonLine(record) : printFailedRecord(jobName, messageOf(error)));
    return signal.aborted ? EXIT.interrupted : code;
  }
}

async function run(jobName: string, flags: RunFlags): Promise<void> {
  const interrupt = new AbortController();
  // A second Ctrl-C finds no listener and kills the process, which is safe too.
  process.once('SIGINT', () => interrupt.abort());
  if (!flags.watch) {
    process.exitCode = await runOnce(jobName, flags, interrupt.signal);
    return;
  }
  let code: number | undefined;
  await watchInput(jobOf(chooseJob(jobName)), flags, interrupt.signal, async () => {
    code = await runOnce(jobName, { ...flags, rebuild: flags.rebuild && code === undefined }, interrupt.signal);
    if (code === EXIT.badUsage) interrupt.abort();
    if (!flags.quiet && !interrupt.signal.aborted) say('Watching for changes. Ctrl-C stops.');
  });
  process.exitCode = code === EXIT.badUsage ? code : EXIT.interrupted;
}

function withRunFlags(command: CliCommand): CliCommand {
  command
    .argument('<job>', 'a built-in job, or the path of your own')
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
  withRunFlags(program.command('run').description('bring the tables up to date with the input'))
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
