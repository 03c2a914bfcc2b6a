import { DEFAULT_SHARD_BYTES } from '../limits';
import type { RunContext, RunOptions } from '../protocol/run-context';
import type { RunRecord } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { findJson } from '../protocol/scratch';
import { packShare } from '../protocol/shards';
import { policyOf } from '../source-policy';
import { recordKeysSince } from '../state/run-records';
import type { Comparison } from './compare';

/** So few files or shards are not what a function died of, nor worth the requests that it takes to ask. */
const FEW = 100;
const RECENT = { runs: 20, ms: 24 * 3_600_000 };

interface Amount {
  readonly files: number;
  readonly shards: number;
}

/** How much of the start of `files` fits in `most`. The first file always does. */
function fitting(files: readonly ListedFile[], shardBytes: number, most: Amount): Amount {
  let [count, shards] = [0, 0];
  for (const file of files) {
    const fill = packShare(file, shardBytes);
    // Packs end part empty, but never more than half on average.
    const needed = fill > 0.5 ? Math.ceil(file.size / shardBytes) : 2 * fill;
    if (count > 0 && (count >= most.files || shards + needed > most.shards)) break;
    shards += needed;
    count++;
  }
  return { files: count, shards };
}

/**
 * What a file costs the lead function shows only once it is mapped: it may have one partition, or thousands. So each
 * recent run that died leaves this one a quarter of the work.
 */
async function afterCrashes({ lake, job, now }: RunContext, { files, shards }: Amount): Promise<Amount | undefined> {
  if (files <= FEW && shards <= FEW) return undefined;
  const keys = (await recordKeysSince(lake, job.name, now().getTime() - RECENT.ms)).slice(-RECENT.runs);
  // A record that cannot be read counts as no crash.
  const records = await Promise.all(keys.map((key) => findJson<RunRecord>(lake, key).catch(() => undefined)));
  const share = 4 ** -records.filter((record) => record?.crashed).length;
  return { files: Math.max(files * share, FEW), shards: Math.max(shards * share, FEW) };
}

/**
 * The files that fit in this run. All the lookups do, so that no table is joined with half of one. Changed files come
 * next, so that a rotation is seen whole.
 */
export async function withinBacklog(
  context: RunContext,
  { shardBytes = DEFAULT_SHARD_BYTES, maxShards = Number.POSITIVE_INFINITY }: RunOptions,
  { toRead, changed }: Comparison,
): Promise<ListedFile[]> {
  const { job, limits } = context;
  const files = [...toRead.filter((file) => changed.has(file)), ...toRead.filter((file) => !changed.has(file))];
  const data = files.filter((file) => !policyOf(job, file.source).isLoadedWhole);
  const usual = fitting(data, shardBytes, { files: limits?.filesPerRun ?? data.length, shards: maxShards });
  // Only a stack has limits, and only there does a run outlive its function.
  const less = limits && (await afterCrashes(context, usual));
  const count = (less ? fitting(data, shardBytes, less) : usual).files;
  return [...files.filter((file) => policyOf(job, file.source).isLoadedWhole), ...data.slice(0, count)];
}
