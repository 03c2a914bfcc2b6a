import { crc32 } from 'node:zlib';
import { contentHead, detectCodec } from '../../formats/codecs';
import { openingOf } from '../../formats/fingerprint/opening';
import { type RecordLog, Refusal } from '../../formats/format';
import { countingDates } from '../../schema/date-order';
import { type Reject, withoutShown } from '../../schema/reject';
import type { Settings } from '../../setting';
import { omitsText } from '../job-settings';
import { PinnedFile } from '../protocol/input-file';
import type { FileWarning, MappedPiece, Outcome, PieceContent } from '../protocol/map-tasks';
import type { PrefixCheckpoints } from '../protocol/prefix-checkpoints';
import type { RunContext } from '../protocol/run-context';
import { MAX_LISTED, type RecordCounts } from '../protocol/run-record';
import type { Piece } from '../protocol/run-state';
import { nameOf } from '../state/files';
import { partitionSetOf } from '../state/partition-set';
import { asSentence, emitReject, MAX_STORED_REJECTS, rejectsBucket, withoutText } from '../state/rejects';
import { DigestedFile, headsIn } from './content';
import type { FileEmitter } from './emitter';

/** What became of the records of one piece. */
class PieceLog implements RecordLog {
  accepted = 0;
  skipped = 0;
  rejected = 0;
  firstReject: MappedPiece['firstReject'];
  readonly columnRejects = new Map<string, NonNullable<MappedPiece['firstReject']>>();
  warnings: FileWarning[] | undefined;
  tallies: Record<string, number> | undefined;

  constructor(
    private readonly emit: FileEmitter,
    private readonly bucket: string,
    private readonly isTextOmitted: boolean,
  ) {}

  reject(byteOffset: number, given: Reject, text: string): void {
    const [reject, record] = this.isTextOmitted ? [withoutText(given), ''] : [given, text];
    this.firstReject ??= { byteOffset, cause: asSentence(reject.message) };
    if (reject.column !== undefined && !this.columnRejects.has(reject.column))
      this.columnRejects.set(reject.column, { byteOffset, cause: asSentence(reject.message) });
    if (given.warning) this.warn(given.warning);
    if (++this.rejected <= MAX_STORED_REJECTS) emitReject(this.emit, this.bucket, byteOffset, reject, record);
  }

  warn(given: string, once = false): void {
    const message = this.isTextOmitted ? withoutShown(given) : given;
    this.warnings ??= [];
    const isNew = this.warnings.length < MAX_LISTED && !this.warnings.some(({ text }) => text === message);
    if (isNew) this.warnings.push({ text: message, once });
  }

  warnOnce(message: string): void {
    this.warn(message, true);
  }

  tally(name: string, count: number): void {
    this.tallies ??= {};
    this.tallies[name] = (this.tallies[name] ?? 0) + count;
  }

  get counts(): RecordCounts {
    const { accepted, rejected, skipped } = this;
    return { read: accepted + rejected + skipped, accepted, rejected, skipped };
  }
}

export const causeOf = ({ message }: Refusal, settings: Settings): string =>
  omitsText(settings) ? withoutShown(message) : message;

export interface OpenPiece {
  readonly piece: Piece;
  readonly file: PinnedFile;
  /** Undefined if the file is cut, since the planner has read it then. */
  readonly head: Buffer | undefined;
}

/** The run's checkpoints, ready to be looked up. */
export interface CheckpointIndex extends PrefixCheckpoints {
  lengthsIn(opening: string): number[];
}

/** Reads a file as far as it may start with a version that has a checkpoint, and emits nothing. */
export async function probePiece({ piece, file, head }: OpenPiece, checkpoints: CheckpointIndex): Promise<Outcome> {
  const lengths = piece.seeks ?? checkpoints.lengthsIn(openingOf(contentHead(head!, piece.size).bytes));
  const codec = detectCodec(head!);
  const endByte = Math.min(lengths.at(-1) ?? 0, codec ? Number.POSITIVE_INFINITY : piece.size);
  return {
    kind: 'probed',
    content: await new DigestedFile(file, codec, { startByte: 0, endByte }, lengths).finish(),
  };
}

/** No ETag pins a file that grows, so a second reading shows that the bytes that were mapped are still there. */
async function isUnchanged(context: RunContext, piece: Piece, { digest }: PieceContent): Promise<boolean> {
  const again = new DigestedFile(new PinnedFile(context, piece), undefined, { startByte: 0, endByte: piece.size }, []);
  return (await again.finish()).digest.every((sum, lane) => sum === digest[lane]);
}

export async function mapPiece(
  context: RunContext,
  { piece, file, head }: OpenPiece,
  { settings, checkpoints }: { settings: Settings; checkpoints: CheckpointIndex },
  emit: FileEmitter,
): Promise<Outcome> {
  const { cut, size } = piece;
  const source = context.job.sources[piece.source]!;
  const dates = { stated: 0, opposite: 0 };
  const counting = countingDates(settings, dates);
  const handler = source.map({ path: nameOf(piece.path), settings: counting, emit });
  const dialect = cut?.dialect ?? (await source.format.detect(head!, file, settings));
  const range = cut?.range ?? { startByte: 0, endByte: size };
  const needsStart = range.startByte === 0 && checkpoints.heads.length > 0;
  const start = head ? contentHead(head, size).bytes : needsStart ? await file.load() : undefined;
  const { headChecksum, opening } = cut ?? { headChecksum: crc32(head!), opening: openingOf(start!) };
  const codec = head && detectCodec(head);
  const unpackedRange = codec ? { startByte: 0, endByte: Number.POSITIVE_INFINITY } : range;
  const lengths = checkpoints.lengthsIn(opening);
  const digested = new DigestedFile(file, codec, unpackedRange, [...lengths, ...checkpoints.sizes]);
  const heads = needsStart ? headsIn(start!, checkpoints.heads) : undefined;

  const log = new PieceLog(emit, rejectsBucket(headChecksum), omitsText(settings));
  for (const warning of dialect.warnings ?? []) log.warn(warning);
  try {
    await source.format.read({ file: digested, range, dialect, settings: counting }, handler, log);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    emit.abandon();
    // A version that has grown into this file must not be taken for overwritten. Unpacking may fail again.
    const content = await digested.finish(lengths.at(-1) ?? 0).catch(() => undefined);
    return { kind: 'refused', cause: causeOf(error, settings), content: content && { ...content, heads } };
  }
  const partitions = partitionSetOf(emit.finish());
  const content = { ...(await digested.finish()), heads };
  if (piece.isGrowing && !(await isUnchanged(context, piece, content))) return { kind: 'changed' };
  const { counts: records, firstReject, warnings, tallies } = log;
  return {
    kind: 'mapped',
    records,
    partitions,
    dialect: dialect.summary,
    headChecksum,
    opening,
    content,
    firstReject,
    columnRejects: context.job.functions && Object.fromEntries(log.columnRejects),
    warnings,
    tallies,
    dates: dates.stated + dates.opposite > 0 ? dates : undefined,
  };
}
