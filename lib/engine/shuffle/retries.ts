import { RunStopped } from '../../errors';
import { detectCodec, MAGIC_BYTES } from '../../formats/codecs';
import { MAX_LINE_BYTES } from '../../formats/limits';
import { collect, ObjectChanged, type ObjectInfo, type ObjectStore } from '../../storage/object-store';
import { addTo } from '../groups';
import { DEFAULT_SHARD_BYTES, MIB } from '../limits';
import { type FileResult, type MapResults, recordsOf } from '../protocol/map-results';
import type { Outcome } from '../protocol/map-tasks';
import { lengthFinder } from '../protocol/prefix-checkpoints';
import { reduceReceipts } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import { someOf } from '../protocol/run-record';
import type { MapRound, Piece, Plan, PlannedFile, ReduceRound, Shard } from '../protocol/run-state';
import { type Cutting, cutShards } from '../protocol/shards';

/** A pack whose mapper died is split this many ways, so two more rounds single out one file in a thousand. */
const PACK_SPLIT = 32;

/** A file whose mapper died on more than this gets one more try in smaller shards, in case the job is just slow. */
const RECUT_ABOVE_BYTES = MIB;
const RECUT_WAYS = 8;

function splitPack(pack: Shard): Shard[] {
  const size = Math.ceil(pack.length / PACK_SPLIT);
  return Array.from({ length: Math.ceil(pack.length / size) }, (_, part) => pack.slice(part * size, (part + 1) * size));
}

const LF = 0x0a;
const TAIL_BYTES = 64 * 1024;

/** Where the last whole line of a text ends, or 0 if it has none. */
async function endOfLastLine(store: ObjectStore, { key, size }: ObjectInfo): Promise<number> {
  const read = (startByte: number, endByte: number): Promise<Buffer> =>
    collect(store.read(key, { startByte, endByte }), endByte - startByte);
  if (detectCodec(await read(0, Math.min(size, MAGIC_BYTES)))) return 0;
  for (let end = size; end > Math.max(0, size - MAX_LINE_BYTES); end -= TAIL_BYTES) {
    const start = Math.max(0, end - TAIL_BYTES);
    const tail = await read(start, Math.min(end + 1, size));
    const at = tail.lastIndexOf(LF, end - start - 1);
    // In UTF-16LE, a zero byte completes the line end.
    if (at >= 0) return start + at + (tail[at + 1] === 0 && (start + at) % 2 === 0 ? 2 : 1);
  }
  return 0;
}

/** The whole lines that a file has now, if it changed under its mapper only by being appended to. */
async function asGrown({ sources }: RunContext, file: PlannedFile): Promise<PlannedFile | undefined> {
  const { store } = sources[file.source]!;
  const now = store.hasGrown && (await store.list(file.path)).find(({ key }) => key === file.path);
  if (!now || !store.hasGrown?.(file.etag, now)) return undefined;
  const size = await endOfLastLine(store, now).catch((error: unknown) => {
    if (error instanceof ObjectChanged) return 0;
    throw error;
  });
  return size > 0 ? { ...file, size, etag: now.etag, isGrowing: true } : undefined;
}

/** `renewed` gives the file a new id, which leaves the blocks of its first try dead. */
async function retryOf(
  context: RunContext,
  cutting: Cutting,
  result: FileResult,
  renewed: (file: PlannedFile) => PlannedFile,
): Promise<Shard[]> {
  const { cut: _, ...file }: Piece = result.file;
  const has = (kind: Outcome['kind']): boolean => result.outcomes.some((outcome) => outcome.kind === kind);
  if (file.isProbe || file.isGrowing) return [];
  if (has('changed')) {
    const grown = await asGrown(context, file);
    return grown ? [[renewed(grown)]] : [];
  }
  if (has('uncuttable')) return [[renewed(file)]];
  const bytes = result.diedOnBytes ?? 0;
  if (file.isSecondTry || bytes <= RECUT_ABOVE_BYTES) return [];
  const shards = await cutShards(context, { ...cutting, shardBytes: Math.ceil(bytes / RECUT_WAYS) }, [renewed(file)]);
  return shards.length > 1 ? shards : [];
}

/** The map round that has to follow `last`. It has no shards if every file has had its last try. */
export async function nextMapRound(
  context: RunContext,
  plan: Plan,
  last: MapRound,
  round: number,
  results: MapResults,
): Promise<MapRound> {
  const { code, record } = last;
  let { nextFileId } = last;
  const renewed = (file: PlannedFile): PlannedFile => ({ ...file, id: nextFileId++, isSecondTry: true });
  const cutting = { shardBytes: DEFAULT_SHARD_BYTES, settings: plan.terms.settings, record };
  const shards = results.deadPacks.flatMap(splitPack);
  for (const result of results.files) {
    const isSettled = result.round !== round || result.outcomes.every(({ kind }) => kind === 'mapped');
    if (!isSettled) shards.push(...(await retryOf(context, cutting, result, renewed)));
  }
  if (shards.length === 0) shards.push(...(await cutShards(context, cutting, overlapProbes(plan, results))));
  return { step: 'map', code, record, shards, nextFileId };
}

/** So that files which all open alike cost no more than a few reads. */
const MOST_PROBES = 4;

/** A shorter file has too little beyond its header for its opening to rule the others out, so runs would read old files by chance. */
const FEWEST_RECORDS = 8;

/**
 * The latest accepted files that may start with one which this run has read, as far as their openings tell.
 * A usual run has none, and no run asks twice.
 */
function overlapProbes({ changes }: Plan, { files, deadPacks }: MapResults): PlannedFile[] {
  const latest = changes.bystanders.flatMap(({ latest }) => latest ?? []);
  if (latest.length === 0 || deadPacks.length > 0 || files.some(({ file }) => file.seeks)) return [];
  const finders = new Map<string, (opening: string) => number[]>();
  for (const source of new Set(latest.map(({ file }) => file.source))) {
    const lengths = new Map<string, number[]>();
    for (const { file, outcomes } of files) {
      if (file.source !== source || !outcomes.every((outcome) => outcome.kind === 'mapped')) continue;
      if (recordsOf(outcomes).accepted >= FEWEST_RECORDS)
        addTo(lengths, outcomes[0]!.opening, outcomes.at(-1)!.content.end);
    }
    finders.set(source, lengthFinder({ lengths: [...lengths], heads: [], sizes: [] }));
  }
  return latest
    .map(({ file, opening, length }): PlannedFile => {
      const seeks = finders.get(file.source)!(opening).filter((shorter) => shorter < length);
      return { ...file, id: 0, isProbe: true, seeks };
    })
    .filter(({ seeks }) => seeks!.length > 0)
    .slice(0, MOST_PROBES);
}

/** Each finds at least one file, and usually all. */
const MAX_REDUCE_ROUNDS = 20;

/** The versions to refuse after a reduce round that was given up, each with its cause. Stops if the code is to blame. */
export async function blamedAfter(
  context: RunContext,
  plan: Plan,
  last: ReduceRound,
  reduceRounds: number,
): Promise<ReduceRound['poisoned']> {
  const receipts = await reduceReceipts(context, last.reduce);
  const found = receipts.flatMap(({ poisons }) => poisons);
  const keys = new Map(last.reduce.snapshot.keys);
  // One file that fails halfway is likelier to be bad than the code, and several that all fail are not.
  const isOneBadFile = new Set(found.map(({ id }) => id)).size === 1 && receipts.some(({ wroteRows }) => wroteRows);
  const hasWorked = !plan.areTablesStale || receipts.some(({ finishedLane }) => finishedLane);
  const isCodeToBlame = context.job.isOwnCode && !hasWorked && !isOneBadFile;
  if (isCodeToBlame || reduceRounds >= MAX_REDUCE_ROUNDS) {
    const files = someOf([...new Set(found.flatMap(({ id }) => keys.get(id) ?? []))]) || 'its input';
    const extent = isCodeToBlame ? 'fails on all its files' : 'fails on too many files to refuse them one by one';
    throw new RunStopped(
      `${context.job.name} ${extent}, so its code is likely to blame. On ${files}, ${found[0]!.cause} Nothing was changed.`,
    );
  }
  // A bad lookup makes good files fail too.
  const blamed = found.some(({ isLookup }) => isLookup) ? found.filter(({ isLookup }) => isLookup) : found;
  return { ...last.poisoned, ...Object.fromEntries(blamed.map(({ id, cause }) => [id, cause])) };
}
