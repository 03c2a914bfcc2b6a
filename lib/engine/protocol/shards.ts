import { crc32 } from 'node:zlib';
import pMap from 'p-map';
import { hasCodecSuffix } from '../../formats/codecs';
import { openingOf } from '../../formats/fingerprint/opening';
import type { Dialect } from '../../formats/format';
import { withoutShown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { ObjectChanged, ObjectUnreadable } from '../../storage/object-store';
import { omitsText } from '../job-settings';
import { policyOf } from '../source-policy';
import { FetchFailed, PinnedFile } from './input-file';
import type { RunContext } from './run-context';
import type { RunRecord } from './run-record';
import type { ListedFile, Piece, PlannedFile, Shard } from './run-state';
import { SMALL_READS } from './scratch';

/** At some 20 ms a request, read ahead, a full pack of tiny files takes a mapper about a second. */
const FILES_PER_PACK = 1000;
/** Roughly what a byte of compressed text unpacks to. */
const COMPRESSED_WEIGHT = 4;

/** About how much text `bytes` of the file hold, going by its name. */
export const textBytes = ({ path }: ListedFile, bytes: number): number =>
  hasCodecSuffix(path) ? bytes * COMPRESSED_WEIGHT : bytes;

/** How much of a pack the file fills: more than 1 if it does not fit in one. */
export function packShare(file: ListedFile, shardBytes: number): number {
  return Math.max(textBytes(file, file.size) / shardBytes, 1 / FILES_PER_PACK);
}

/** What cutting needs to know, and where it counts the heads that it reads. */
export interface Cutting {
  readonly shardBytes: number;
  readonly settings: Settings;
  readonly record: RunRecord;
}

/** A shard ends after `shardBytes`, or at the first cut point from there on. */
function shardStarts(size: number, shardBytes: number, { cutPoints }: Dialect): number[] {
  if (!cutPoints) return Array.from({ length: Math.ceil(size / shardBytes) }, (_, index) => index * shardBytes);
  const starts = [0];
  for (const point of cutPoints) if (point >= starts.at(-1)! + shardBytes && point < size) starts.push(point);
  return starts;
}

/** Undefined if the file cannot be cut. Whatever is wrong with it, its mapper will meet and report. */
async function cutFile(context: RunContext, cutting: Cutting, file: PlannedFile): Promise<Piece[] | undefined> {
  const pinned = new PinnedFile(context, file);
  try {
    const head = await pinned.load();
    const dialect = await context.job.sources[file.source]!.format.detect(head, pinned, cutting.settings);
    if (!dialect.cuttable) return undefined;
    const warnings = omitsText(cutting.settings) ? dialect.warnings?.map(withoutShown) : undefined;
    const [headChecksum, opening] = [crc32(head), openingOf(head)];
    return shardStarts(file.size, cutting.shardBytes, dialect).map((startByte, index, starts): Piece => {
      const range = { startByte, endByte: starts[index + 1] ?? file.size };
      return { ...file, cut: { range, dialect: warnings ? { ...dialect, warnings } : dialect, headChecksum, opening } };
    });
  } catch (error) {
    if (!(error instanceof FetchFailed)) return undefined;
    if (error.cause instanceof ObjectChanged || error.cause instanceof ObjectUnreadable) return undefined;
    throw error.cause;
  } finally {
    cutting.record.inputBytesRead += pinned.bytesRead;
  }
}

export const pieceBytes = ({ cut, size }: Piece): number => (cut ? cut.range.endByte - cut.range.startByte : size);

export const shardBytesOf = (shard: Shard): number => shard.reduce((total, piece) => total + pieceBytes(piece), 0);

/** Cuts large files into ranges and packs small ones, a source at a time. The largest shards come first. */
export async function cutShards(
  context: RunContext,
  cutting: Cutting,
  files: readonly PlannedFile[],
): Promise<Shard[]> {
  const { shardBytes } = cutting;
  const large = files.filter(
    ({ size, archived, isProbe, source }) =>
      size > shardBytes && !archived && !isProbe && policyOf(context.job, source).mayBeCut,
  );
  const cut = async (file: PlannedFile): Promise<[PlannedFile, Piece[] | undefined]> => [
    file,
    await cutFile(context, cutting, file),
  ];
  const cuts = new Map(await pMap(large, cut, { concurrency: SMALL_READS }));
  const shards: Piece[][] = [];
  let pack: Piece[] = [];
  let packFill = 0;
  for (const file of files) {
    for (const piece of cuts.get(file) ?? []) shards.push([piece]);
    if (cuts.get(file)) continue;
    const fill = packShare(file, shardBytes);
    // The margin absorbs the rounding in a sum of a thousand thousandths.
    if (pack[0]?.source !== file.source || packFill + fill > 1 + 1e-9) {
      pack = [];
      packFill = 0;
      shards.push(pack);
    }
    pack.push(file);
    packFill += fill;
  }
  const sized = shards.map((shard) => ({ shard, bytes: shardBytesOf(shard) }));
  return sized.sort((a, b) => b.bytes - a.bytes).map(({ shard }) => shard);
}
