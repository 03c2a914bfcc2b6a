/* The bills of docs/costs.md: the default stack with artist-plays fed files at a steady rate, and a large project. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { ALARM_METRICS } from '../lib/constructs/monitoring';
import { METRIC_NAMES, START_MEMORY_MIB } from '../lib/constructs/runtime/protocol';
import type { Setup } from '../lib/cost/estimate';
import type { Profile } from '../lib/cost/profile';
import { listingsFor, RehearsalLake } from '../lib/cost/rehearsal-store';
import { BELL_DOLLARS, type Estimate, LOG_BYTES, PRICES } from '../lib/cost/run-bill';
import { ASSUMED_SECONDS, estimateSmall, rehearse } from '../lib/cost/small-run';
import { layoutOf, runId } from '../lib/engine/state/layout';
import { builtInJobs } from '../lib/jobs';
import { packageRoot } from '../lib/package-root';
import { benchContext } from './context';
import { CACHE } from './inputs';
import { startOfDay } from './inputs/calendar';
import { Random } from './inputs/random';
import type { Cells } from './publish';

const JOB = 'artist-plays';
const MONTH_HOURS = 730;
const PLAYS_PER_FILE = 1000;
const ARTISTS = 1000;
/** Lambda keeps two on an idle queue, each waiting 20 s for a message. */
const POLLS_PER_HOUR = 2 * 180;
/** A check reads each job's lease. */
export const CHECK_GETS = 1;
/** The jobs of a project that are checked side by side. */
const CHECKS_AT_ONCE = 8;
const PROJECT_TABLES = 150;

/** What a stack's idle cost follows from. */
interface Shape {
  /** One for each job under `jobs`, and one for a whole project. */
  readonly pipelines: number;
  readonly jobs: number;
  /** The input folders that a check of all the jobs lists. */
  readonly folders: number;
}

type Bill = Record<string, number>;

/** A month without an upload, in which no folder holds more than a page of files. */
export function idleBill({ pipelines, jobs, folders }: Shape): Bill {
  const gets = jobs * CHECK_GETS;
  const requestSeconds = ((gets + folders) * ASSUMED_SECONDS.request) / Math.min(jobs / pipelines, CHECKS_AT_ONCE);
  const check =
    pipelines * (BELL_DOLLARS + PRICES.lambdaCall + (LOG_BYTES.call / 1e9) * PRICES.logGb) +
    (pipelines * ASSUMED_SECONDS.bell + requestSeconds) * (START_MEMORY_MIB / 1024) * PRICES.lambdaGbSecond +
    gets * PRICES.s3Get +
    folders * PRICES.s3Put;
  return {
    'Hourly checks': MONTH_HOURS * check,
    'Polling the queues': pipelines * MONTH_HOURS * POLLS_PER_HOUR * PRICES.sqsRequest,
    Alarms: pipelines * ALARM_METRICS * PRICES.alarmMetric,
  };
}

/** The mean of a steady feed's runs. */
interface Feed {
  readonly perHour: number;
  readonly fileBytes: number;
  readonly dollarsBy: Estimate['dollarsBy'];
}

const NO_FEED: Feed = { perHour: 0, fileBytes: 0, dollarsBy: { lambda: 0, stepFunctions: 0, s3: 0, other: 0 } };

/** Rehearses a run for each file of some days. Each file leaves once it is read, so the listings are left to the bill. */
async function feed(perHour: number, days: number, profile: Profile, setup: Setup): Promise<Feed> {
  fs.mkdirSync(CACHE, { recursive: true });
  const folder = fs.mkdtempSync(join(CACHE, 'bills-'));
  for (const source of Object.keys(builtInJobs[JOB]!.sources)) fs.mkdirSync(join(folder, source));
  const names = Array.from({ length: ARTISTS }, (_, at) => `Artist ${(at * 7919).toString(36)}`);
  fs.writeFileSync(join(folder, 'artists/list.txt'), names.join('\n'));
  const context = benchContext(JOB, folder, join(folder, 'lake'));
  const lake = new RehearsalLake(context.lake, layoutOf(JOB).scratch);
  const random = new Random(1);
  const runs = perHour * 24 * days;
  const dollarsBy = { ...NO_FEED.dollarsBy };
  let fileBytes = 0;
  for (let run = 0; run < runs; run++) {
    const seconds = startOfDay(0) + (run * 3600) / perHour;
    const text = Array.from({ length: PLAYS_PER_FILE }, () => `${names[random.zipf(ARTISTS)]}\t${seconds}\t1\n`).join(
      '',
    );
    const path = join(folder, `plays/${seconds}.tsv`);
    fs.writeFileSync(path, text);
    const now = (): Date => new Date(seconds * 1000);
    const rehearsal = await rehearse({ ...context, lake, now, runId: runId(now(), crypto.randomUUID()) }, setup);
    if (rehearsal.record.records.accepted !== PLAYS_PER_FILE) throw new Error(`${path} was not read whole.`);
    fs.rmSync(path);
    fileBytes += text.length / runs;
    for (const [item, dollars] of Object.entries(estimateSmall(rehearsal, text.length, profile, setup).dollarsBy)) {
      dollarsBy[item as keyof typeof dollarsBy] += dollars / runs;
    }
  }
  fs.rmSync(folder, { recursive: true });
  return { perHour, fileBytes, dollarsBy };
}

function itemsOf({ perHour, fileBytes, dollarsBy }: Feed, profile: Profile): Bill {
  const jobs = Object.values(builtInJobs);
  const files = perHour * MONTH_HOURS;
  const folders = jobs.flatMap((job) => Object.keys(job.sources)).length;
  // The input grows through the month, so on average it holds half of it.
  const moreListings = (files + MONTH_HOURS) * (listingsFor(files / 2) - 1);
  const storedGb = ((files / 2) * fileBytes * (1 + profile.partialShare + profile.tableShare)) / 1e9;
  return {
    'Runs: Step Functions': files * dollarsBy.stepFunctions,
    'Runs: S3 requests': files * dollarsBy.s3,
    'Runs: Lambda': files * dollarsBy.lambda,
    'Runs: SQS, EventBridge, Glue and logs': files * dollarsBy.other,
    'Listing the input as it grows': moreListings * (PRICES.s3Put + ASSUMED_SECONDS.request * PRICES.lambdaGbSecond),
    'Uploads and storage': files * PRICES.s3Put + storedGb * PRICES.s3GbMonth,
    ...idleBill({ pipelines: jobs.length, jobs: jobs.length, folders }),
    'The job’s own metrics': files > 0 ? METRIC_NAMES.length * PRICES.customMetric : 0,
  };
}

export const totalOf = (bill: Bill): number => Object.values(bill).reduce((a, b) => a + b);

const monthRow = (name: string, dollars: readonly number[]): Cells => [
  name,
  ...dollars.map((it) => `$${it.toFixed(2)}`),
];

/** A column for each bill, and their totals. */
function billRows(bills: readonly Bill[]): Cells[] {
  return [
    ...Object.keys(bills[0]!).map((item) =>
      monthRow(
        item,
        bills.map((bill) => bill[item]!),
      ),
    ),
    monthRow('**In all, with `dashboard: false`**', bills.map(totalOf)),
  ];
}

/** A table's head and rows. */
export async function monthlyBills(profile: Profile, setup: Setup): Promise<[Cells, Cells[]]> {
  const feeds = [NO_FEED, await feed(1, 7, profile, setup), await feed(60, 2, profile, setup)];
  const bills = feeds.map((it) => itemsOf(it, profile));
  const withDashboard = monthRow(
    '**With the dashboard**',
    bills.map((bill) => totalOf(bill) + PRICES.dashboard),
  );
  return [
    ['A month', 'Idle', 'A file an hour', 'A file a minute'],
    [...billRows(bills), withDashboard],
  ];
}

/** Tables under `jobs` beside the same in a project, where a name of several words has two folders. */
export async function projectBills(profile: Profile, setup: Setup): Promise<[Cells, Cells[]]> {
  const jobs = PROJECT_TABLES;
  const columns = [
    { title: 'Under `jobs`, in several stacks', pipelines: jobs, foldersEach: 1 },
    { title: 'A project, names like `orders`', pipelines: 1, foldersEach: 1 },
    { title: 'A project, names like `raw_orders`', pipelines: 1, foldersEach: 2 },
  ];
  const example = join(packageRoot, 'examples/orders');
  fs.mkdirSync(CACHE, { recursive: true });
  const folder = fs.mkdtempSync(join(CACHE, 'bills-'));
  const context = benchContext(join(example, 'orders.ts'), join(example, 'input'), folder);
  const lake = new RehearsalLake(context.lake, layoutOf(context.job.name).scratch);
  const rehearsal = await rehearse({ ...context, lake }, setup);
  fs.rmSync(folder, { recursive: true });
  if (rehearsal.record.status !== 'published') throw new Error(`${example} gave no rows.`);
  const uploads = columns.map(({ foldersEach }) => {
    const puts = rehearsal.puts + foldersEach - 1;
    return estimateSmall({ ...rehearsal, puts }, rehearsal.record.inputBytesRead, profile, setup).dollars;
  });
  return [
    [`An idle month of ${jobs} tables`, ...columns.map(({ title }) => title)],
    [
      ...billRows(
        columns.map(({ pipelines, foldersEach }) => idleBill({ pipelines, jobs, folders: jobs * foldersEach })),
      ),
      ['One small upload', ...uploads.map((dollars) => `$${dollars.toFixed(6)}`)],
    ],
  ];
}
