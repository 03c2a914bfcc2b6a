import { isGzip } from '../../formats/codecs/gzip';
import { MAX_LINE_BYTES } from '../../formats/limits';
import { collect, ObjectChanged, type ObjectInfo, type ObjectStore } from '../../storage/object-store';
import { DEFAULT_SHARD_BYTES, MIB } from '../limits';
import type { Outcome } from '../protocol/map-tasks';
import type { RunContext } from '../protocol/run-context';
import type { MapRound, Piece, Plan, PlannedFile, Shard } from '../protocol/run-state';
import { type Cutting, cutShards } from '../protocol/shards';
import { overlapProbes } from './overlap-probes';
import type { FileResult, Results } from './results';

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
  if (isGzip(await read(0, Math.min(size, 2)))) return 0;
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
async function secondTry(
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
  results: Results,
): Promise<MapRound> {
  const { code, record } = last;
  let { nextFileId } = last;
  const renewed = (file: PlannedFile): PlannedFile => ({ ...file, id: nextFileId++, isSecondTry: true });
  const cutting = { shardBytes: DEFAULT_SHARD_BYTES, settings: plan.terms.settings, record };
  const shards = results.deadPacks.flatMap(splitPack);
  for (const result of results.files) {
    const isSettled = result.round !== round || result.outcomes.every(({ kind }) => kind === 'mapped');
    if (!isSettled) shards.push(...(await secondTry(context, cutting, result, renewed)));
  }
  if (shards.length === 0) shards.push(...(await cutShards(context, cutting, overlapProbes(plan, results))));
  return { step: 'map', code, record, shards, nextFileId };
}
