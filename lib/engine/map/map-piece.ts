import { crc32 } from 'node:zlib';
import { isGzip } from '../../formats/codecs/gzip';
import { openingOf, unpackedHead } from '../../formats/fingerprint/opening';
import { Refusal } from '../../formats/format';
import type { Settings } from '../../setting';
import { PinnedFile } from '../protocol/input-file';
import type { Outcome, PieceContent } from '../protocol/map-tasks';
import type { PrefixCheckpoints } from '../protocol/prefix-checkpoints';
import type { RunContext } from '../protocol/run-context';
import type { Piece } from '../protocol/run-state';
import { nameOf } from '../state/files';
import { partitionSetOf } from '../state/partition-set';
import { rejectsBucket } from '../state/rejects';
import { DigestedFile, headsIn } from './content';
import type { FileEmitter } from './emitter';
import { PieceLog } from './piece-log';

export interface OpenPiece {
  readonly piece: Piece;
  readonly file: PinnedFile;
  /** Undefined if the file is cut, since the planner has read it then. */
  readonly head: Buffer | undefined;
}

/** The run's marks, ready to be looked up. */
export interface MarkIndex extends PrefixCheckpoints {
  lengthsIn(opening: string): number[];
}

/** Reads a file as far as it may start with a marked version, and emits nothing. */
export async function probePiece({ piece, file, head }: OpenPiece, marks: MarkIndex): Promise<Outcome> {
  const lengths = piece.seeks ?? marks.lengthsIn(openingOf(unpackedHead(head!, piece.size)));
  const endByte = Math.min(lengths.at(-1) ?? 0, isGzip(head!) ? Number.POSITIVE_INFINITY : piece.size);
  return {
    kind: 'probed',
    content: await new DigestedFile(file, isGzip(head!), { startByte: 0, endByte }, lengths).finish(),
  };
}

/** No ETag pins a file that grows, so a second reading shows whether it was only appended to. */
async function isStill(context: RunContext, piece: Piece, { digest }: PieceContent): Promise<boolean> {
  const again = new DigestedFile(new PinnedFile(context, piece), false, { startByte: 0, endByte: piece.size }, []);
  return (await again.finish()).digest.every((sum, lane) => sum === digest[lane]);
}

export async function mapPiece(
  context: RunContext,
  { piece, file, head }: OpenPiece,
  { settings, marks }: { settings: Settings; marks: MarkIndex },
  emit: FileEmitter,
): Promise<Outcome> {
  const { cut, size } = piece;
  const source = context.job.sources[piece.source]!;
  const handler = source.map({ path: nameOf(piece.path), settings, emit });
  const dialect = cut?.dialect ?? (await source.format.detect(head!, file, settings));
  const range = cut?.range ?? { startByte: 0, endByte: size };
  const needsStart = range.startByte === 0 && marks.heads.length > 0;
  const start = head ? unpackedHead(head, size) : needsStart ? await file.load() : undefined;
  const { headChecksum, opening } = cut ?? { headChecksum: crc32(head!), opening: openingOf(start!) };
  const isPacked = head !== undefined && isGzip(head);
  const unpackedRange = isPacked ? { startByte: 0, endByte: Number.POSITIVE_INFINITY } : range;
  const lengths = marks.lengthsIn(opening);
  const digested = new DigestedFile(file, isPacked, unpackedRange, [...lengths, ...marks.sizes]);
  const heads = needsStart ? headsIn(start!, marks.heads) : undefined;

  const log = new PieceLog(emit, rejectsBucket(headChecksum));
  for (const warning of dialect.warnings ?? []) log.warn(warning);
  try {
    await source.format.read({ file: digested, range, dialect, settings }, handler, log);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    emit.abandon();
    // A version that has grown into this file must not be taken for overwritten. A gzip may fail again before that shows.
    const content = await digested.finish(lengths.at(-1) ?? 0).catch(() => undefined);
    return { kind: 'refused', cause: error.message, content: content && { ...content, heads } };
  }
  const partitions = partitionSetOf(emit.finish());
  const content = { ...(await digested.finish()), heads };
  if (piece.isGrowing && !(await isStill(context, piece, content))) return { kind: 'changed' };
  const { counts: records, firstReject, warnings } = log;
  return {
    kind: 'mapped',
    records,
    partitions,
    dialect: dialect.summary,
    headChecksum,
    opening,
    content,
    firstReject,
    warnings,
  };
}
