import { originsOf } from '../protocol/config-hashes';
import { checkLookupsMapped } from '../protocol/lookup-checks';
import type { ReducePlan } from '../protocol/reduce-tasks';
import type { LeaderContext, RunContext } from '../protocol/run-context';
import { type RunRecord, warn } from '../protocol/run-record';
import type { IndexChanges, Plan } from '../protocol/run-state';
import { stagedIn } from '../protocol/snapshots';
import { addressOf, nameIn, originNow, type Version } from '../state/files';
import { keysOf, type Ledger, locationsOf, segmentsOf } from '../state/ledger';
import { EMPTY_PARTITION, idKey, type PartitionEntry } from '../state/manifest';
import { bytesOf } from '../state/partials/read-blocks';
import { countOf, type Ranges, rangesOf, shared, union } from '../state/ranges';
import { lookupId, type PartitionId, partitionId, reducersOf, splitPartitionId } from '../state/tables';
import { planMerges } from './compaction';
import { shareOutLanes } from './lanes';

/** Up to this many, reducers get the keys of all their files, for their messages. Otherwise only those that they use. */
const FEW_KEYS = 10_000;

/** The touched partitions, and all those of a reducer whose code, settings or lookups have changed. */
async function partitionsToReduce(
  { job }: RunContext,
  plan: Plan,
  ledger: Ledger,
  touched: ReadonlySet<PartitionId>,
): Promise<PartitionId[]> {
  const partitions = new Set<PartitionId>(plan.lostPartitions);
  for (const [name, reducer] of reducersOf(job)) {
    for (const id of touched) if (splitPartitionId(id)[0] === name) partitions.add(id);
    if (!plan.areTablesStale && !reducer.lookups?.some((source) => touched.has(lookupId(source)))) continue;
    for await (const entries of ledger.partitionIndex.scan(`${name}/`)) for (const [id] of entries) partitions.add(id);
    for (const table of Object.keys(reducer.tables)) {
      for (const value of (await locationsOf(ledger, table)).keys()) partitions.add(partitionId(name, value));
    }
  }
  return [...partitions].sort();
}

/** Those that have rows, each without the partials that it has only for its replaced versions. */
async function livePartitions(
  { partitionIndex, partials }: Ledger,
  ids: readonly PartitionId[],
): Promise<[PartitionId, PartitionEntry][]> {
  await partitionIndex.load(ids);
  const filled = ids
    .map((id) => [id, partitionIndex.get(id) ?? EMPTY_PARTITION] as const)
    .filter(([, { files }]) => files.length > 0);
  await partials.load(filled.flatMap(([, entry]) => Object.keys(entry.partials)));
  return filled.map(([id, entry]) => {
    if (entry.replaced.length === 0) return [id, entry];
    const live = Object.entries(entry.partials).filter(
      ([key]) => shared(partials.get(key)!.files, entry.files).length > 0,
    );
    return [id, { ...entry, partials: Object.fromEntries(live) }];
  });
}

function keyedFiles({ job }: RunContext, partitions: readonly [PartitionId, PartitionEntry][]): Ranges {
  const filesOf = (some: readonly [PartitionId, PartitionEntry][]): Ranges =>
    some.reduce<Ranges>((all, [, { files }]) => union(all, files), []);
  const all = filesOf(partitions);
  if (countOf(all) <= FEW_KEYS || Object.values(job.sources).some(({ readsPath }) => readsPath)) return all;
  return filesOf(partitions.filter(([id]) => !Object.hasOwn(job.reducers, splitPartitionId(id)[0])));
}

/** Finds the partitions to rewrite, and shares them out among tasks. The largest tasks come first. The ledger has been saved. */
export async function planReduce(
  context: LeaderContext,
  plan: Plan,
  ledger: Ledger,
  { touched, changed }: IndexChanges,
  { round, folder, record }: { round: number; folder: string; record: RunRecord },
): Promise<ReducePlan> {
  const partitions = await partitionsToReduce(context, plan, ledger, touched);
  const filled = await livePartitions(ledger, partitions);
  const reducers = reducersOf(context.job);
  const sources = [...new Set(filled.flatMap(([id]) => reducers.get(splitPartitionId(id)[0])!.lookups ?? []))];
  const joined = new Map(await livePartitions(ledger, sources.map(lookupId)));
  const lookups = Object.fromEntries(sources.map((source) => [source, segmentsOf(joined.get(lookupId(source)))]));
  await checkLookupsMapped(context, ledger, lookups, record);

  const inUse = [...filled, ...joined];
  await ledger.partials.load(changed);
  const partialsByPartition = inUse.map(([id]) => Object.keys(ledger.partitionIndex.get(id)!.partials));
  const merges = await planMerges(context, ledger, partialsByPartition, changed);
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
    snapshot: {
      settings: plan.terms.settings,
      keys,
      addresses,
      columns: plan.root.columns,
      lookups,
      firstNewId: plan.root.nextFileId,
      staged: rangesOf(stagedIn(plan.root)),
      folder,
    },
  };
}

/*
 * A version's key is its path below the folder that it was read from, so the keys of two folders do not compare.
 * Reducers that put files in order are given addresses, which no change of folder alters.
 */

const sideBySide = (source: string, remedy: string): string =>
  `The files of ${source} come from folders side by side, so the folders' names count in the order of their paths. ${remedy}`;

/** Of each live version of the sources that are `ordered`. None while the keys will do. The ledger has been saved. */
async function addressesOf(
  context: RunContext,
  plan: Plan,
  { root, listed, kept }: Ledger,
  record: RunRecord,
): Promise<[id: number, address: string][]> {
  const addresses: [number, string][] = [];
  if (Object.keys(root.origins).length < 2) return addresses;
  const here = originsOf(context);
  for (const [source, { ordered }] of Object.entries(context.job.sources)) {
    if (!ordered) continue;
    const origins = new Set<string>();
    const add = (mapKey: string, { id }: Version, origin: string): void => {
      const known = root.origins[origin];
      origins.add(origin);
      // A folder that the lake no longer remembers is among its oldest, so its files come first.
      const folder = known && 'url' in known ? known.url.split('/') : undefined;
      addresses.push([id, folder ? addressOf(folder, nameIn(mapKey)).join('/') : `\0${idKey(id)}`]);
    };
    for await (const entries of listed.scan(`${source}/`))
      for (const [key, { accepted, refused }] of entries)
        if (accepted) add(key, accepted, (!refused && here[source]) || originNow(root, accepted.origin));
    for await (const entries of kept.scan(`${source}/`))
      for (const [key, versions] of entries)
        for (const version of versions) add(key, version, originNow(root, version.origin));
    const isNewFolder = source in here && !(here[source]! in plan.root.origins);
    if (ordered.remedy && isNewFolder && origins.size > 1) warn(record, sideBySide(source, ordered.remedy));
  }
  return addresses;
}
