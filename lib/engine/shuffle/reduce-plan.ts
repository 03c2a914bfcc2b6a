import { checkLookupsMapped } from '../protocol/lookup-checks';
import type { ReducePlan } from '../protocol/reduce-tasks';
import type { LeaderContext, RunContext } from '../protocol/run-context';
import type { RunRecord } from '../protocol/run-record';
import type { Plan } from '../protocol/run-state';
import { keysOf, type Ledger, locationsOf, segmentsOf } from '../state/ledger';
import { type Holding, NO_HOLDING } from '../state/manifest';
import { bytesOf } from '../state/partials/read-blocks';
import { countOf, type Ranges, shared, union } from '../state/ranges';
import { lookupId, type PartitionId, partitionId, reducersOf, splitPartitionId } from '../state/tables';
import { addressesOf } from './file-order';
import type { Reindexing } from './holdings';
import { shareOutLanes } from './lanes';
import { planMerges } from './merges';

/** Up to this many, reducers get the keys of all their files, for their messages. Otherwise only those that they use. */
const FEW_KEYS = 10_000;

/** The touched partitions, and all those of a reducer whose code, settings or lookups have changed. */
async function partitionsToReduce(
  { job }: RunContext,
  plan: Plan,
  ledger: Ledger,
  touched: ReadonlySet<PartitionId>,
): Promise<PartitionId[]> {
  const partitions = new Set<PartitionId>();
  for (const [name, reducer] of reducersOf(job)) {
    for (const id of touched) if (splitPartitionId(id)[0] === name) partitions.add(id);
    if (!plan.areTablesStale && !reducer.lookups?.some((source) => touched.has(lookupId(source)))) continue;
    for await (const entries of ledger.holdings.scan(`${name}/`)) for (const [id] of entries) partitions.add(id);
    for (const table of Object.keys(reducer.tables)) {
      for (const value of (await locationsOf(ledger, table)).keys()) partitions.add(partitionId(name, value));
    }
  }
  return [...partitions].sort();
}

/** Those that have rows, each without the partials that it has only for its replaced versions. */
async function liveHoldings(
  { holdings, partials }: Ledger,
  ids: readonly PartitionId[],
): Promise<[PartitionId, Holding][]> {
  await holdings.load(ids);
  const filled = ids
    .map((id) => [id, holdings.get(id) ?? NO_HOLDING] as const)
    .filter(([, { files }]) => files.length > 0);
  await partials.load(filled.flatMap(([, holding]) => Object.keys(holding.partials)));
  return filled.map(([id, holding]) => {
    if (holding.replaced.length === 0) return [id, holding];
    const live = Object.entries(holding.partials).filter(
      ([key]) => shared(partials.get(key)!.files, holding.files).length > 0,
    );
    return [id, { ...holding, partials: Object.fromEntries(live) }];
  });
}

function keyedFiles({ job }: RunContext, holdings: readonly [PartitionId, Holding][]): Ranges {
  const filesOf = (some: readonly [PartitionId, Holding][]): Ranges =>
    some.reduce<Ranges>((all, [, { files }]) => union(all, files), []);
  const all = filesOf(holdings);
  if (countOf(all) <= FEW_KEYS || Object.values(job.sources).some(({ readsPath }) => readsPath)) return all;
  return filesOf(holdings.filter(([id]) => !Object.hasOwn(job.reducers, splitPartitionId(id)[0])));
}

/** Finds the partitions to rewrite, and shares them out among tasks. The largest tasks come first. The ledger has been saved. */
export async function planReduce(
  context: LeaderContext,
  plan: Plan,
  ledger: Ledger,
  { touched, changed }: Reindexing,
  { round, folder, record }: { round: number; folder: string; record: RunRecord },
): Promise<ReducePlan> {
  const partitions = await partitionsToReduce(context, plan, ledger, touched);
  const filled = await liveHoldings(ledger, partitions);
  const reducers = reducersOf(context.job);
  const sources = [...new Set(filled.flatMap(([id]) => reducers.get(splitPartitionId(id)[0])!.lookups ?? []))];
  const joined = new Map(await liveHoldings(ledger, sources.map(lookupId)));
  const lookups = Object.fromEntries(sources.map((source) => [source, segmentsOf(joined.get(lookupId(source)))]));
  await checkLookupsMapped(context, ledger, lookups, record);

  const inUse = [...filled, ...joined];
  await ledger.partials.load(changed);
  const crowds = inUse.map(([id]) => Object.keys(ledger.holdings.get(id)!.partials));
  const merges = await planMerges(context, ledger, crowds, changed);
  const work = [
    ...shareOutLanes(context, filled, plan.options).map((lanes) => ({
      lanes,
      workBytes: bytesOf(lanes.flatMap((lane) => lane.segments)),
    })),
    ...merges.map((merge) => ({ lanes: [], merge, workBytes: merge.reduce((sum, { size }) => sum + size, 0) })),
  ];
  const tasks = work
    .sort((a, b) => b.workBytes - a.workBytes)
    .map((task, index) => ({ code: context.code, name: `reduce-${round}-${index}`, round, ...task }));
  const keys = await keysOf(ledger, keyedFiles(context, inUse));
  const addresses = tasks.length > 0 ? await addressesOf(context, plan, ledger, record) : [];
  return {
    partitions,
    tasks,
    snapshot: { settings: plan.terms.settings, keys, addresses, lookups, firstNewId: plan.root.nextFileId, folder },
  };
}
