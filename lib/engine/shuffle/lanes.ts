import type { Job } from '../job';
import { DEFAULT_SHARD_BYTES, MIB } from '../limits';
import type { Lane } from '../protocol/reduce-tasks';
import type { LeaderContext, RunOptions } from '../protocol/run-context';
import { layoutOf } from '../state/layout';
import { segmentsOf } from '../state/ledger';
import type { PartitionEntry } from '../state/manifest';
import { bytesOf } from '../state/partials/read-blocks';
import type { PartitionId } from '../state/tables';

/** A task has a fixed price and first loads the lookups, so it gets at least this much, and an eighth of a shard. */
const MIN_TASK_BYTES = 4 * MIB;
const MIN_LANE_BYTES = 64 * 1024;
/** What a request and a lane's Parquet files cost, in bytes of entries that take as long. */
const SEGMENT_WEIGHT = 16 * 1024;
const LANE_WEIGHT = 128 * 1024;
/** Several tasks for each worker even out their finishing times. */
const TASKS_PER_WORKER = 8;
const LANDED_LANES_PER_WORKER = 1.5;

type Context = Pick<LeaderContext, 'job' | 'runId' | 'catalog'>;

const weightOf = ({ segments }: Lane): number => bytesOf(segments) + segments.length * SEGMENT_WEIGHT + LANE_WEIGHT;

/** Cuts a partition between its slots into lanes of about `laneBytes`. */
function lanesOf(partition: PartitionId, entry: PartitionEntry, laneBytes: number, areJoined: boolean): Lane[] {
  const slotCounts = new Set(Object.values(entry.partials).map((bounds) => bounds.length - 1));
  // Rows kept from an older version of a job may be slotted differently, and then cannot be split.
  const slots = slotCounts.size === 1 ? [...slotCounts][0]! : 1;
  const starts = [0];
  for (let slot = 0, bytes = 0; slot < slots && slots > 1; slot++) {
    const slotBytes = bytesOf(segmentsOf(entry, slot, slot + 1));
    if (bytes > 0 && slotBytes > 0 && bytes + slotBytes > laneBytes) {
      starts.push(slot);
      bytes = 0;
    }
    bytes += slotBytes;
  }
  return starts.map((start, index) => ({
    partition,
    index,
    files: entry.files,
    segments: segmentsOf(entry, start, starts[index + 1]),
    isPart: areJoined && starts.length > 1,
  }));
}

/** How many bytes of entries one reducer takes, of `totalBytes` in all. */
export function reduceTaskBytes(
  totalBytes: number,
  { workers = 1, shardBytes = DEFAULT_SHARD_BYTES }: RunOptions,
): number {
  return Math.max(Math.min(totalBytes / (workers * TASKS_PER_WORKER), shardBytes), shardBytes / 8, MIN_TASK_BYTES);
}

function packLanes(lanes: readonly Lane[], taskBytes: number): Lane[][] {
  const packs: Lane[][] = [];
  let weight = Number.POSITIVE_INFINITY;
  for (const lane of lanes) {
    if (weight + weightOf(lane) > taskBytes) {
      packs.push([]);
      weight = 0;
    }
    packs.at(-1)!.push(lane);
    weight += weightOf(lane);
  }
  return packs;
}

function laneBytesOf({ landing }: Job, totalBytes: number, options: RunOptions): number {
  const { workers = 1, shardBytes } = options;
  const taskBytes = reduceTaskBytes(totalBytes, options);
  // Without a stack, the lanes of a partition have to be joined. So a landed table, whose reducers need
  // no more memory for a larger lane, is cut only where a worker would otherwise stand idle.
  if (landing && shardBytes === undefined) return Math.max(taskBytes, totalBytes / (LANDED_LANES_PER_WORKER * workers));
  return Math.max(Math.min(taskBytes, shardBytes ?? DEFAULT_SHARD_BYTES), MIN_LANE_BYTES);
}

/**
 * Joining writes a partition's Parquet a second time. A run pays that for a partition that it has brought most of, or
 * that is too large for one reducer, and not each time that it adds a little to a small one.
 */
function isWorthJoining(
  { job, runId }: Context,
  entry: PartitionEntry,
  { shardBytes = DEFAULT_SHARD_BYTES }: RunOptions,
): boolean {
  const ownFolder = `${layoutOf(job.name).partials}${runId}/`;
  const segments = segmentsOf(entry);
  const ownBytes = bytesOf(segments.filter(([key]) => key.startsWith(ownFolder)));
  return bytesOf(segments) > shardBytes || 2 * ownBytes > bytesOf(segments);
}

/** Cuts partitions into lanes, and packs those into the shares of tasks. */
export function shareOutLanes(
  context: Context,
  partitions: readonly (readonly [PartitionId, PartitionEntry])[],
  options: RunOptions,
): Lane[][] {
  const totalBytes = partitions.reduce((total, [, entry]) => total + bytesOf(segmentsOf(entry)), 0);
  const laneBytes = laneBytesOf(context.job, totalBytes, options);
  const areJoined = context.catalog.join !== undefined;
  const lanes = partitions.flatMap(([id, entry]) => {
    const staysWhole = areJoined && !isWorthJoining(context, entry, options);
    return lanesOf(id, entry, staysWhole ? Number.POSITIVE_INFINITY : laneBytes, areJoined);
  });
  return packLanes(lanes, reduceTaskBytes(totalBytes, options));
}
