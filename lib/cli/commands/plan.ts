import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  DEFAULT_CONCURRENCY,
  DEFAULT_MEMORY,
  DEFAULT_SHARD_MIB,
  defaultShardMib,
  entryBytes,
  isSmallPhase,
  mostFiles,
  taskMemory,
} from '../../constructs/runtime/sizes';
import { estimate, type ShardSize } from '../../cost/estimate';
import { basisOf } from '../../cost/profile';
import { RehearsalLake } from '../../cost/rehearsal-store';
import { estimateSmall, rehearse } from '../../cost/small-run';
import { chooseJob, jobOf } from '../../definitions/loading/job-choice';
import type { Job } from '../../engine/job';
import { MIB } from '../../engine/limits';
import { surveyInput } from '../../engine/plan/listing';
import { draftRun } from '../../engine/plan/plan';
import type { Shard } from '../../engine/protocol/run-state';
import { checkSettings } from '../../engine/protocol/settings';
import { pieceBytes, shardBytesOf, textBytes } from '../../engine/protocol/shards';
import { runsReports } from '../../engine/reports';
import { layoutOf, runId } from '../../engine/state/layout';
import { reportFailedJob } from '../exit';
import { type CliCommand, JOB_OR_PROJECT, parseBytes, parsePair, parsePlace, parsePositive } from '../flags';
import { printJsonLine } from '../output/rows';
import { byteSize, count, duration, plural, print, printable, section } from '../output/terminal';
import type { InputFlags } from '../places';
import { locateInput } from '../project/input';
import { brokenName, namesProject, openProject, settingsFor } from '../project/open-project';
import { contextOf } from '../run/worker-setup';

interface PlanFlags extends InputFlags {
  readonly lake?: string;
  readonly set?: Record<string, string>;
  readonly rebuild?: boolean;
  readonly shardSize?: number;
  readonly memory?: number;
  readonly maxMemory?: number;
  readonly concurrency?: number;
  readonly json?: boolean;
}

const JOBS_SHOWN = 15;

const sizeOf = (shard: Shard): ShardSize => ({
  bytes: shardBytesOf(shard),
  textBytes: shard.reduce((total, piece) => total + textBytes(piece, pieceBytes(piece)), 0),
  files: shard.length,
});

const money = (dollars: number): string => `$${dollars < 1 ? dollars.toPrecision(2) : dollars.toFixed(2)}`;

interface JobPlan {
  readonly work: { job: string; files: number; unchanged: number; bytes: number; shards: number };
  readonly estimate: ReturnType<typeof estimate>;
  readonly hasWork: boolean;
  readonly json: object;
  readonly text: string;
}

async function planJob(job: Job, isBuiltIn: boolean, flags: PlanFlags): Promise<JobPlan> {
  const { set: settings = {}, rebuild, concurrency = DEFAULT_CONCURRENCY } = flags;
  const memory = taskMemory(flags.memory && flags.memory / MIB, flags.maxMemory && flags.maxMemory / MIB);
  const shardBytes = flags.shardSize ?? defaultShardMib(memory) * MIB;
  checkSettings(job, settings);
  // Only read, so a folder that does not exist serves as an empty lake.
  const lake = flags.lake ?? join(tmpdir(), crypto.randomUUID());
  const context = contextOf(job, { runId: '', lake, sources: (await locateInput(job, flags)).sources });
  const options = { settings, rebuild, shardBytes, workers: concurrency };
  const listing = await surveyInput(context.sources);
  const { state } = await draftRun(context, options, listing);

  const shards = state.shards.map(sizeOf);
  const reports = runsReports(job) ? Object.keys(job.reports).length : 0;
  const setup = { shardBytes, concurrency, memory, reports, listedFiles: listing.files.length };
  const basis = basisOf(job, isBuiltIn);
  const tasks = shards.map(({ bytes }) => ({ workBytes: bytes }));
  const rehearsed = {
    ...context,
    runId: runId(new Date(), crypto.randomUUID()),
    lake: new RehearsalLake(context.lake, layoutOf(job.name).scratch),
  };
  // A small run that fails, or whose reducers have much to do, goes through the state machine.
  const isSmall = isSmallPhase(tasks, shardBytes) && setup.listedFiles <= mostFiles(entryBytes(memory.reduceMib));
  const rehearsal = isSmall && (await rehearse(rehearsed, options).catch(() => undefined));
  const text = shards.reduce((total, shard) => total + shard.textBytes, 0);
  const [likely, slow] = [1, 2].map((slowdown) =>
    rehearsal
      ? estimateSmall(rehearsal, text, basis.profile, { ...setup, slowdown })
      : estimate(shards, basis.profile, { ...setup, slowdown }),
  );
  const { files, lookups } = state.record;
  const work = {
    job: job.name,
    files: new Set(state.shards.flat().map((piece) => piece.id)).size,
    unchanged: files.unchanged + lookups.files.unchanged,
    bytes: shards.reduce((total, shard) => total + shard.bytes, 0),
    shards: shards.length,
  };
  const json = { ...work, setup, basis: basis.name, estimate: likely, estimateOnHalfSpeedCpu: slow };
  const passedOver = files.passedOver > 0 ? `, ${count(files.passedOver)} passed over` : '';
  const leftOut = [
    ...(!rehearsal && state.plan.baseEtag !== undefined && (shards.length > 0 || state.plan.areTablesStale)
      ? ['rewriting earlier rows of the touched partitions is not included']
      : []),
    ...(reports > 0 ? ['the stored reports scan whole tables, and only the least that Athena bills is included'] : []),
    ...(isBuiltIn || job.landing
      ? []
      : ['that job sums a few keys: one that keeps every row, or has slow code, costs more']),
  ];
  const description =
    section(`${job.name}: a dry run, which changed nothing`, [
      [
        'files',
        `${count(work.files)} to read (${byteSize(work.bytes)}), ${count(work.unchanged)} unchanged${passedOver}`,
      ],
      ['shards', `${plural(work.shards, 'shard')} of up to ${byteSize(shardBytes)}`],
    ]) +
    section(`Estimated for AWS, from ${basis.name}`, [
      ['time', `${duration(likely!.seconds)}, or ${duration(slow!.seconds)} if Lambda's CPU is half as fast`],
      ['cost', `${money(likely!.dollars)}, or ${money(slow!.dollars)}`],
      ['limit', likely!.limit],
      ...leftOut.map((text) => ['also', text]),
    ]);
  const hasWork = shards.length > 0 || (state.plan.baseEtag !== undefined && state.plan.areTablesStale);
  return { work, estimate: likely!, hasWork, json, text: description };
}

function describeProject(folder: string, plans: readonly JobPlan[]): string {
  const due = plans.filter(({ hasWork }) => hasWork).sort((a, b) => b.estimate.dollars - a.estimate.dollars);
  const sum = (of: (plan: JobPlan) => number): number => due.reduce((total, plan) => total + of(plan), 0);
  const rows = due
    .slice(0, JOBS_SHOWN)
    .map(({ work, estimate }) => [
      work.job,
      `${plural(work.files, 'file')} (${byteSize(work.bytes)})`,
      duration(estimate.seconds),
      money(estimate.dollars),
    ]);
  const total = [
    'in all',
    `${plural(
      sum(({ work }) => work.files),
      'file',
    )} (${byteSize(sum(({ work }) => work.bytes))})`,
    '',
    money(sum(({ estimate }) => estimate.dollars)),
  ];
  const more = due.length > JOBS_SHOWN ? [[`… and ${count(due.length - JOBS_SHOWN)} more`]] : [];
  const title = `${printable(folder)}: a dry run, which changed nothing. Of ${plural(plans.length, 'job')}, ${count(due.length)} would read files or rewrite tables.\n`;
  return title + section('Estimated for AWS, the most costly first', due.length > 0 ? [...rows, ...more, total] : []);
}

async function planProject(folder: string, given: PlanFlags): Promise<void> {
  const { project, flags } = await openProject(folder, given, true);
  const plans: JobPlan[] = [];
  for (const module of project.broken) reportFailedJob(brokenName(module), module.error);
  for (const { job } of project.jobs) {
    try {
      plans.push(await planJob(job, false, { ...flags, set: settingsFor(job, flags.set) }));
      if (flags.json) await printJsonLine(plans.at(-1)!.json);
    } catch (error) {
      reportFailedJob(job.name, error);
    }
  }
  if (!flags.json) await print(describeProject(folder, plans));
}

async function plan(target: string, flags: PlanFlags): Promise<void> {
  if (namesProject(target)) return planProject(target, flags);
  const choice = chooseJob(target);
  const { json, text } = await planJob(jobOf(choice), typeof choice === 'string', flags);
  await (flags.json ? printJsonLine(json) : print(text));
}

export function addPlanCommand(program: CliCommand): void {
  program
    .command('plan')
    .description('show what a run would read, and estimate its time and cost on AWS')
    .inputFlags()
    .argument('<job>', JOB_OR_PROJECT)
    .option('--lake <folder|s3://…>', 'count only what this lake lacks (default: everything)', parsePlace)
    .option('--set <key=value>', 'as for run (repeatable)', parsePair)
    .option('--rebuild', 'as for run')
    .option('--shard-size <bytes>', `the stack's shardSize (default: ${DEFAULT_SHARD_MIB}MiB)`, parseBytes)
    .option(
      '--memory <bytes>',
      `the stack's memorySize (default: ${DEFAULT_MEMORY.mapMib}MiB to map, ${DEFAULT_MEMORY.reduceMib}MiB to reduce)`,
      parseBytes,
    )
    .option('--max-memory <bytes>', "the stack's maxMemory", parseBytes)
    .option('--concurrency <n>', `the stack's concurrency (default: ${DEFAULT_CONCURRENCY})`, parsePositive)
    .option('--json', 'print the figures as JSON')
    .examples('plan artist-plays --input s3://logs/artist-plays', 'plan top-pages --input wiki --concurrency 10')
    .action(plan);
}
