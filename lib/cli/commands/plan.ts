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
import { MIB } from '../../engine/limits';
import { surveyInput } from '../../engine/plan/listing';
import { draftRun } from '../../engine/plan/plan';
import type { Shard } from '../../engine/protocol/run-state';
import { checkSettings } from '../../engine/protocol/settings';
import { pieceBytes, shardBytesOf, textBytes } from '../../engine/protocol/shards';
import { runsReports } from '../../engine/reports';
import { layoutOf, runId } from '../../engine/state/layout';
import { type CliCommand, parseBytes, parsePair, parsePlace, parsePositive } from '../flags';
import { printJsonLine } from '../output/rows';
import { byteSize, count, duration, plural, print, section } from '../output/terminal';
import { type InputFlags, locateSources } from '../places';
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

const sizeOf = (shard: Shard): ShardSize => ({
  bytes: shardBytesOf(shard),
  textBytes: shard.reduce((total, piece) => total + textBytes(piece, pieceBytes(piece)), 0),
  files: shard.length,
});

const money = (dollars: number): string => `$${dollars < 1 ? dollars.toPrecision(2) : dollars.toFixed(2)}`;

async function plan(jobName: string, flags: PlanFlags): Promise<void> {
  const { set: settings = {}, rebuild, concurrency = DEFAULT_CONCURRENCY } = flags;
  const memory = taskMemory(flags.memory && flags.memory / MIB, flags.maxMemory && flags.maxMemory / MIB);
  const shardBytes = flags.shardSize ?? defaultShardMib(memory) * MIB;
  const choice = chooseJob(jobName);
  const job = jobOf(choice);
  checkSettings(job, settings);
  // Only read, so a folder that does not exist serves as an empty lake.
  const lake = flags.lake ?? join(tmpdir(), crypto.randomUUID());
  const context = contextOf(job, { runId: '', lake, sources: await locateSources(job, flags) });
  const options = { settings, rebuild, shardBytes, workers: concurrency };
  const listing = await surveyInput(context.sources);
  const { state } = await draftRun(context, options, listing);

  const shards = state.shards.map(sizeOf);
  const reports = runsReports(job) ? Object.keys(job.reports).length : 0;
  const setup = { shardBytes, concurrency, memory, reports, listedFiles: listing.files.length };
  const isBuiltIn = typeof choice === 'string';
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
  if (flags.json)
    return printJsonLine({ ...work, setup, basis: basis.name, estimate: likely, estimateOnHalfSpeedCpu: slow });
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
  await print(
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
      ]),
  );
}

export function addPlanCommand(program: CliCommand): void {
  program
    .command('plan')
    .description('show what a run would read, and estimate its time and cost on AWS')
    .inputFlags()
    .argument('<job>', 'a built-in job, or the path of your own')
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
