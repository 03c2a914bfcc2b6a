import { START_MEMORY_MIB } from '../constructs/runtime/protocol';
import { isSmallPhase } from '../constructs/runtime/sizes';
import type { LeaderContext, RunContext, RunOptions } from '../engine/protocol/run-context';
import type { RunRecord } from '../engine/protocol/run-record';
import { GRACE_MS } from '../engine/publish/sweep';
import { runJob, runTask } from '../engine/run';
import type { Setup } from './estimate';
import type { Profile } from './profile';
import { countedSource, type RehearsalLake, type Requests } from './rehearsal-store';
import { billOf, type Estimate, LAMBDA } from './run-bill';

/*
 * A small run's price is that of its requests, which follow from how many days its records fall on and from what the
 * lake holds of those. No formula knows that, so the run is rehearsed and its requests are counted.
 */

/** Assumed: a cold start with the code's first pass, one request after another, and the call that answers a bell. */
export const ASSUMED_SECONDS = { coldStart: 1.5, request: 0.03, bell: 0.5 };

/** Counted on the simulated stack, where a test holds them true: what the handlers add to the engine's steps. */
const AROUND_STEPS = { transitions: 3, calls: 2, gets: 8, puts: 3 };

/** What the state machine adds for stored reports, besides a query and a copy of each. */
const AROUND_REPORTS = { transitions: 3, calls: 2, gets: 1 };

export interface Rehearsal extends Readonly<Requests> {
  readonly record: RunRecord;
  readonly scratchObjects: number;
  readonly glueRequests: number;
}

/** Takes a run's steps as a small run would. Throws if a phase is not small, or the run would fail. */
export async function rehearse(
  given: RunContext & { readonly lake: RehearsalLake },
  options: RunOptions & { readonly shardBytes: number },
): Promise<Rehearsal> {
  const { lake, job } = given;
  const { requests } = lake;
  // A stack lists each source, also one that a folder lacks.
  Object.assign(requests, { gets: 0, puts: Object.keys(job.sources).length - Object.keys(given.sources).length });
  lake.scratchObjects = 0;
  const sources = Object.entries(given.sources).map(([name, { store, ...rest }]) => [
    name,
    { ...rest, store: countedSource(store, requests) },
  ]);
  let tables = 0;
  const context: LeaderContext = {
    ...given,
    sources: Object.fromEntries(sources),
    catalog: { sync: async (): Promise<void> => void tables++ },
    graceMs: GRACE_MS,
    fence: async (): Promise<void> => void requests.gets++,
  };
  const record = await runJob(context, options, async (step, tasks) => {
    if (!isSmallPhase(tasks, options.shardBytes)) throw new Error('It is not a small run.');
    for (const task of tasks) await runTask(context, step, task);
  });
  const glueRequests = tables + Object.keys(record.tables).length;
  return { record, ...requests, scratchObjects: lake.scratchObjects, glueRequests };
}

/** The time and the bill of a rehearsed run of `textBytes`. Its requests were counted, but nothing was timed on AWS. */
export function estimateSmall(rehearsal: Rehearsal, textBytes: number, profile: Profile, setup: Setup): Estimate {
  const { slowdown = 1, memory } = setup;
  const { glueRequests, scratchObjects, record } = rehearsal;
  const reports = record.status === 'published' ? (setup.reports ?? 0) : 0;
  // Each report lists the partitions, of which only those that this run wrote are known.
  const partitions = Object.values(record.tables).reduce((total, { written }) => total + written, 0);
  const withReports = (count: number): number => (reports > 0 ? count : 0);
  const counts = {
    transitions: AROUND_STEPS.transitions + withReports(AROUND_REPORTS.transitions + reports),
    calls: AROUND_STEPS.calls + withReports(AROUND_REPORTS.calls),
    gets: AROUND_STEPS.gets + rehearsal.gets + withReports(AROUND_REPORTS.gets),
    puts: AROUND_STEPS.puts + rehearsal.puts + withReports(scratchObjects + (2 + partitions) * reports),
  };
  const cpuSeconds = (textBytes / 1e9) * (profile.mapSecondsPerGb + profile.reduceSecondsPerGb);
  const seconds =
    (ASSUMED_SECONDS.coldStart + cpuSeconds / Math.min(memory.reduceMib / LAMBDA.mibPerVcpu, 1)) * slowdown +
    (counts.gets + counts.puts + glueRequests) * ASSUMED_SECONDS.request +
    textBytes / LAMBDA.networkBytesPerSecond;
  const mibSeconds =
    seconds * memory.reduceMib +
    ASSUMED_SECONDS.bell * (START_MEMORY_MIB + withReports(AROUND_REPORTS.calls * memory.leadMib));
  const bill = billOf({ ...counts, runs: 1, mibSeconds, glueRequests, reports });
  return { seconds, ...bill, limit: 'it is a small run, which one function takes whole' };
}
