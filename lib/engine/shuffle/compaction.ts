import { MIB } from '../limits';
import type { PartialMerge } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import { layoutOf } from '../state/layout';
import type { Ledger } from '../state/ledger';
import type { PartialEntry } from '../state/manifest';
import { partitionsIn } from '../state/partition-set';

/** Above this, reading a partial costs more than asking for it. */
const SMALL_PARTIAL_BYTES = 8 * MIB;
/**
 * A partition that is read from this many small partials of about one size has them merged. Each size is this many
 * times the last, so a byte is copied at most three times, and not once for every few runs that follow it.
 */
const MERGE_FACTOR = 16;
const MAX_MERGE = { partials: 1000, bytes: 64 * MIB };
/** Less than this is not worth a task. */
const MIN_WASTE_BYTES = 256 * 1024;

const neededBytes = ({ fileBytes }: PartialEntry): number => fileBytes.reduce((total, bytes) => total + bytes, 0);

/** From 0, for up to 32 KiB, to 2. */
const tierOf = ({ size }: PartialEntry): number =>
  Number(size > SMALL_PARTIAL_BYTES / MERGE_FACTOR) + Number(size > SMALL_PARTIAL_BYTES / MERGE_FACTOR ** 2);

function isWasteful(entry: PartialEntry): boolean {
  const waste = entry.size - neededBytes(entry);
  return waste > entry.size / 2 && waste >= MIN_WASTE_BYTES;
}

function batchesOf(keys: Iterable<string>, { partials }: Ledger): string[][] {
  const batches: string[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const key of keys) {
    if (bytes >= MAX_MERGE.bytes || batches.at(-1)!.length >= MAX_MERGE.partials) {
      batches.push([]);
      bytes = 0;
    }
    batches.at(-1)!.push(key);
    bytes += partials.get(key)!.size;
  }
  return batches;
}

async function mergeOf(keys: readonly string[], { partials, partitionIndex }: Ledger): Promise<PartialMerge> {
  const entries = keys.map((key) => [key, partials.get(key)!, partitionsIn(partials.get(key)!.partitions)] as const);
  await partitionIndex.load(entries.flatMap(([, , partitions]) => partitions));
  return entries.map(([key, { size, files }, partitions]) => {
    const index = partitions.map((partition) => [partition, partitionIndex.get(partition)?.partials[key]]);
    return { key, size, files, partitions: Object.fromEntries(index.filter(([, bounds]) => bounds)) };
  });
}

/** Rows kept from an older version of a job may be slotted differently, and one index cannot hold both. */
function isSlottedAlike(merge: PartialMerge): boolean {
  const index = merge.flatMap(({ partitions }) => Object.entries(partitions));
  const slots = new Map(index.map(([partition, bounds]) => [partition, bounds.length]));
  return index.every(([partition, bounds]) => slots.get(partition) === bounds.length);
}

/**
 * `partialsByPartition` has the partials of each partition that this run reads. Only earlier runs' partials are merged for being
 * many, so a lake that is written once never pays for it. Any of `changed` is, if most of it is no longer needed.
 * The ledger has all of them loaded.
 */
export async function planMerges(
  { job, runId }: RunContext,
  ledger: Ledger,
  partialsByPartition: readonly string[][],
  changed: readonly string[],
): Promise<PartialMerge[]> {
  const ownFolder = `${layoutOf(job.name).partials}${runId}/`;
  const wasteful = new Set(changed.filter((key) => isWasteful(ledger.partials.get(key)!)));
  const tiers = [0, 1, 2].map(() => new Set<string>());
  for (const ofPartition of partialsByPartition.filter(({ length }) => length >= MERGE_FACTOR)) {
    const small = ofPartition.filter(
      (key) => ledger.partials.get(key)!.size < SMALL_PARTIAL_BYTES && !key.startsWith(ownFolder) && !wasteful.has(key),
    );
    for (const [tier, keys] of tiers.entries()) {
      const alike = small.filter((key) => tierOf(ledger.partials.get(key)!) === tier);
      if (alike.length >= MERGE_FACTOR) for (const key of alike) keys.add(key);
    }
  }
  const batches = [
    ...batchesOf(wasteful, ledger),
    ...tiers.flatMap((keys) => batchesOf(keys, ledger)).filter(({ length }) => length > 1),
  ];
  const merges: PartialMerge[] = [];
  for (const keys of batches) merges.push(await mergeOf(keys, ledger));
  return merges.filter(isSlottedAlike);
}
