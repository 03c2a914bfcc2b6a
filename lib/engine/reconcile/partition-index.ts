import { addTo } from '../groups';
import type { Job } from '../job';
import { entryOf } from '../protocol/reduce-tasks';
import type { IndexChanges } from '../protocol/run-state';
import type { Ledger } from '../state/ledger';
import { EMPTY_PARTITION, type PartialEntry } from '../state/manifest';
import type { WrittenPartial } from '../state/partials/partial-writer';
import { partitionsIn } from '../state/partition-set';
import { numbersOf, type Ranges, RangesBuilder, rangesOf, shared, union, without } from '../state/ranges';
import { type PartitionId, splitPartitionId } from '../state/tables';
import type { Transition } from './transaction';

interface PartitionDelta {
  /** The versions whose status changes, and those of them that end up in each. */
  readonly moved: RangesBuilder;
  readonly live: RangesBuilder;
  readonly replaced: RangesBuilder;
}

/** Neighbouring versions that change alike are taken together, so that many files of many days cost their sum. */
function* runsOf(transitions: readonly Transition[]): Iterable<[first: Transition, endId: number]> {
  for (let start = 0, end = 1; start < transitions.length; start = end++) {
    const { version, from, to } = transitions[start]!;
    const continues = (next: Transition | undefined): boolean =>
      next?.version.id === version.id + end - start &&
      next.from === from &&
      next.to === to &&
      next.version.partitions === version.partitions;
    while (continues(transitions[end])) end++;
    yield [transitions[start]!, version.id + end - start];
  }
}

function deltasOf(
  job: Job,
  transitions: readonly Transition[],
  touched: Set<PartitionId>,
): Map<PartitionId, PartitionDelta> {
  const deltas = new Map<PartitionId, PartitionDelta>();
  for (const [{ version, from, to }, endId] of runsOf(transitions)) {
    for (const partition of partitionsIn(version.partitions)) {
      if (from === to) {
        // The rejects table shows a file's key, and a lookup is read in the order of its keys.
        if (to === 'live' && !Object.hasOwn(job.reducers, splitPartitionId(partition)[0])) touched.add(partition);
        continue;
      }
      if (from === 'live' || to === 'live') touched.add(partition);
      const delta = deltas.get(partition) ?? {
        moved: new RangesBuilder(),
        live: new RangesBuilder(),
        replaced: new RangesBuilder(),
      };
      deltas.set(partition, delta);
      delta.moved.add(version.id, endId);
      if (to !== 'gone') delta[to].add(version.id, endId);
    }
  }
  return deltas;
}

/** Undefined if it has none of these files. */
function narrowed({ size, files, fileBytes, partitions }: PartialEntry, staying: Ranges): PartialEntry | undefined {
  if (staying.length === 0) return undefined;
  const ids = new Set(numbersOf(staying));
  const before = numbersOf(files);
  return { size, files: staying, fileBytes: fileBytes.filter((_, at) => ids.has(before[at]!)), partitions };
}

/** Enters a run's transitions and new partials in the ledger. A partition names a partial only while they share a version. */
export async function updatePartitionIndex(
  job: Job,
  ledger: Ledger,
  transitions: readonly Transition[],
  written: readonly WrittenPartial[],
): Promise<IndexChanges> {
  const { partitionIndex, partials } = ledger;
  const result: IndexChanges = { touched: new Set(), changed: [], dropped: [] };
  const deltas = deltasOf(job, transitions, result.touched);
  const idsOf = (isChosen: (transition: Transition) => boolean): Ranges =>
    rangesOf(transitions.filter(isChosen).map(({ version }) => version.id));
  const [gone, added] = [idsOf(({ to }) => to === 'gone'), idsOf(({ from, to }) => from === 'gone' && to !== 'gone')];
  const put = (key: string, entry: PartialEntry | undefined): void => {
    partials.set(key, entry);
    result[entry ? 'changed' : 'dropped'].push(key);
  };

  await partitionIndex.load(deltas.keys());
  const earlier = new Set(
    [...deltas.keys()].flatMap((partition) => Object.keys(partitionIndex.get(partition)?.partials ?? {})),
  );
  await partials.load(earlier);
  for (const key of gone.length > 0 ? earlier : []) {
    const entry = partials.get(key)!;
    if (shared(entry.files, gone).length > 0) put(key, narrowed(entry, without(entry.files, gone)));
  }
  const links = new Map<PartitionId, [string, readonly number[]][]>();
  for (const partial of written) {
    put(partial.key, narrowed(entryOf(partial), shared(partial.files, added)));
    for (const [partition, bounds] of Object.entries(partial.partitions))
      addTo(links, partition, [partial.key, bounds]);
  }

  for (const [partition, delta] of deltas) {
    const before = partitionIndex.get(partition) ?? EMPTY_PARTITION;
    const files = union(without(before.files, delta.moved.ranges), delta.live.ranges);
    const replaced = union(without(before.replaced, delta.moved.ranges), delta.replaced.ranges);
    const stored = union(files, replaced);
    const needed = [...Object.entries(before.partials), ...(links.get(partition) ?? [])].filter(
      ([key]) => shared(partials.get(key)?.files ?? [], stored).length > 0,
    );
    partitionIndex.set(
      partition,
      stored.length > 0 ? { files, replaced, partials: Object.fromEntries(needed) } : undefined,
    );
  }
  return result;
}
