import { availableParallelism } from 'node:os';
import { type Command, Option } from 'commander';
import { messageOf } from '../../engine/errors';
import { blankRecord, type RunRecord } from '../../engine/run-record';
import { EXIT, reportError } from '../exit';
import { parseBytes, parsePair, parsePlace, parsePositive } from '../flags';
import { chooseJob, jobOf } from '../job-choice';
import { jsonText } from '../output/rows';
import { sayProblems, saySummary } from '../output/summary';
import { byteSize, plural, print, say } from '../output/terminal';
import type { InputFlags } from '../places';
import { type Progress, RunFailed, runLocally } from '../run/local-run';

interface RunFlags extends InputFlags {
  readonly lake: string;
  readonly set?: Record<string, string>;
  readonly shardSize?: number;
  readonly workers?: number;
  readonly mirrorDeletes?: boolean;
  readonly rebuild?: boolean;
  readonly onMissing?: 'keep' | 'drop';
  readonly json?: boolean;
  readonly quiet?: boolean;
}

/** For a run that failed before it could store a record. */
export const printFailedRecord = (job: string, error: string): Promise<void> =>
  print(`${jsonText({ ...blankRecord(job, '', new Date()), status: 'failed', error } satisfies RunRecord)}\n`);

const plainProgress = (tell: (line: string) => void): Progress => ({
  waiting: () => tell('Waiting for another run of this job to finish.'),
  phase: (step, tasks) =>
    tell(`${step}: ${plural(tasks.length, 'task')}, ${byteSize(tasks.reduce((sum, task) => sum + task.workBytes, 0))}`),
  done: () => undefined,
});

async function run(jobName: string, flags: RunFlags, forget?: readonly string[]): Promise<number> {
  const interrupt = new AbortController();
  // A second Ctrl-C finds no listener and kills the process, which is safe too.
  process.once('SIGINT', () => interrupt.abort());
  try {
    const choice = chooseJob(jobName);
    const job = jobOf(choice);
    const {
      set: settings,
      shardSize: shardBytes,
      workers = availableParallelism(),
      mirrorDeletes,
      rebuild,
      onMissing,
    } = flags;
    const options = { settings, shardBytes, workers, mirrorDeletes, rebuild, onMissing, forget };
    const progress = plainProgress(flags.quiet ? () => undefined : say);
    const record = await runLocally({ ...flags, choice, job, options, signal: interrupt.signal }, progress);
    sayProblems(record);
    if (!flags.quiet) saySummary(job, record, flags.lake);
    if (flags.json) await print(`${jsonText(record)}\n`);
    return record.files.refused > 0 ? EXIT.refused : EXIT.ok;
  } catch (error) {
    const failure = error instanceof RunFailed ? error : new RunFailed(error, undefined);
    const code = reportError(failure.cause);
    if (flags.json)
      await (failure.record ? print(`${jsonText(failure.record)}\n`) : printFailedRecord(jobName, messageOf(error)));
    return interrupt.signal.aborted ? EXIT.interrupted : code;
  }
}

const withRunFlags = (command: Command): Command =>
  command
    .argument('<job>', 'a built-in job, or the path of your own')
    .option('--input <folder|s3://…>', 'holds one folder for each source of the job', parsePlace)
    .requiredOption('--lake <folder|s3://…>', 'where the tables are kept', parsePlace)
    .option('--source <name=file|folder>', 'read one source from somewhere else (repeatable)', parsePair)
    .option('--shard-size <bytes>', 'how much one mapper reads (default: 64MiB)', parseBytes)
    .option('--workers <n>', 'threads to use (default: one for each core)', parsePositive)
    .option('--json', 'print the run record on stdout')
    .option('--quiet', 'print only errors, refusals and warnings');

export function addRunCommands(program: Command): void {
  withRunFlags(program.command('run').description('bring the tables up to date with the input'))
    .option('--set <key=value>', 'change a setting; the lake remembers it (repeatable)', parsePair)
    .option('--mirror-deletes', 'retract the rows of files that are no longer in the input')
    .option('--rebuild', 'read every file again')
    .addOption(
      new Option('--on-missing <choice>', 'the rows of a deleted file that has to be read again').choices([
        'keep',
        'drop',
      ]),
    )
    .action(async (job: string, flags: RunFlags) => {
      process.exitCode = await run(job, flags);
    });

  withRunFlags(program.command('forget').description('retract the rows of files that were deleted from the input'))
    .argument('<file...>', 'source and path, such as plays/march.tsv')
    .action(async (job: string, files: string[], flags: RunFlags) => {
      process.exitCode = await run(job, flags, files);
    });
}
