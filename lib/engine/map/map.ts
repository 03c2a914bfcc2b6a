import { messageOf, RunStopped } from '../../errors';
import { Refusal, Uncuttable } from '../../formats/format';
import type { Settings } from '../../setting';
import { ObjectChanged, ObjectUnreadable } from '../../storage/object-store';
import { readAhead } from '../../storage/read-ahead';
import { Combiner } from '../entries/combiner';
import { OMITTED_ERROR, omitsText } from '../job-settings';
import { MAX_LOOKUP_BYTES, MIB } from '../limits';
import { FetchFailed, PinnedFile } from '../protocol/input-file';
import type { MapReceipt, MapTask, Outcome } from '../protocol/map-tasks';
import {
  lengthFinder,
  PREFIX_CHECKPOINTS,
  type PrefixCheckpoints,
  prefixCheckpointsOf,
} from '../protocol/prefix-checkpoints';
import type { RunContext, TaskRef } from '../protocol/run-context';
import type { Piece } from '../protocol/run-state';
import { loadScratch, loadTask, receiptName, SMALL_READS, saveOnce } from '../protocol/scratch';
import { policyOf } from '../source-policy';
import { PartialWriter } from '../state/partials/partial-writer';
import { asSentence, cutText } from '../state/rejects';
import { reducersOf } from '../state/tables';
import { type EmitterOptions, FileEmitter } from './emitter';
import { type CheckpointIndex, causeOf, mapPiece, probePiece } from './map-piece';

/** A file up to this size is fetched in one request, ahead of its turn. */
const SMALL_FILE_BYTES = MIB;

/** What an error says about the file. Throws one that says nothing about it, so that the task is retried. */
function outcomeOf(error: unknown, piece: Piece, settings: Settings): Outcome {
  if (error instanceof FetchFailed) {
    if (error.cause instanceof ObjectChanged) return { kind: 'changed' };
    if (error.cause instanceof ObjectUnreadable) return { kind: 'unreadable', cause: error.cause.message };
    throw error.cause;
  }
  if (error instanceof RunStopped) throw error;
  if (error instanceof Uncuttable && piece.cut) return { kind: 'uncuttable' };
  if (error instanceof Refusal) return { kind: 'refused', cause: causeOf(error, settings) };
  if (omitsText(settings)) return { kind: 'crashed', cause: `the job failed on it: ${OMITTED_ERROR}` };
  return { kind: 'crashed', cause: `the job failed on it: ${asSentence(messageOf(error))}` };
}

/** Kept from task to task with its capacity, and taken out while in use. */
let idleCombiner: Combiner | undefined;

async function loadHead(context: RunContext, piece: Piece, file: PinnedFile): Promise<Buffer | undefined> {
  if (piece.archived) {
    throw new FetchFailed('archived', { cause: new ObjectUnreadable('it is archived. Restore it to have it read.') });
  }
  if (policyOf(context.job, piece.source).isLoadedWhole && piece.size > MAX_LOOKUP_BYTES) {
    throw new Refusal(`it is larger than ${MAX_LOOKUP_BYTES / MIB} MiB, the limit for a lookup.`);
  }
  return piece.cut ? undefined : file.load(piece.size <= SMALL_FILE_BYTES ? piece.size : 0);
}

async function loadCheckpoints(context: RunContext, { hasMarks: hasCheckpoints }: MapTask): Promise<CheckpointIndex> {
  const checkpoints: PrefixCheckpoints = hasCheckpoints
    ? await loadScratch(context, PREFIX_CHECKPOINTS)
    : prefixCheckpointsOf([]);
  return { ...checkpoints, lengthsIn: lengthFinder(checkpoints) };
}

async function mapShard(context: RunContext, task: MapTask, partial: PartialWriter): Promise<MapReceipt> {
  const reading = { settings: task.settings, checkpoints: await loadCheckpoints(context, task) };
  const combiner = idleCombiner ?? new Combiner();
  idleCombiner = undefined;
  const emitting: EmitterOptions = {
    seen: new Map(),
    source: task.shard[0]!.source,
    reducers: reducersOf(context.job),
    partial,
    combiner,
    budgetBytes: context.memoryBytes / 4,
  };
  const outcomes: Outcome[] = [];
  let bytesRead = 0;
  const opened = (function* (): Iterable<{ piece: Piece; file: PinnedFile }> {
    for (const piece of task.shard) yield { piece, file: new PinnedFile(context, piece) };
  })();
  const heads = readAhead(opened, {
    count: SMALL_READS,
    bytes: 16 * MIB,
    sizeOf: ({ piece }) => Math.min(piece.size, SMALL_FILE_BYTES),
    read: ({ piece, file }) => loadHead(context, piece, file),
  });
  for await (const [{ piece, file }, head] of heads) {
    const emit = new FileEmitter(emitting);
    partial.startFile(piece.id);
    try {
      const open = { piece, file, head: await head };
      outcomes.push(
        await (piece.isProbe ? probePiece(open, reading.checkpoints) : mapPiece(context, open, reading, emit)),
      );
    } catch (error) {
      outcomes.push(outcomeOf(error, piece, task.settings));
      emit.abandon();
    }
    bytesRead += file.bytesRead;
  }
  idleCombiner = combiner;
  const isAnyMapped = outcomes.some(({ kind }) => kind === 'mapped');
  return { outcomes, bytesRead, partial: isAnyMapped ? await partial.store(task.name) : undefined };
}

/** Reads one shard, and writes one partial and a receipt. */
export async function mapTask(context: RunContext, ref: TaskRef): Promise<void> {
  const task = await loadTask<MapTask>(context, ref);
  const partial = new PartialWriter(context);
  try {
    await saveOnce(context, receiptName(task.name), await mapShard(context, task, partial));
  } finally {
    partial.close();
  }
}

/** Stands in for the receipt of a mapper that timed out, ran out of memory or died. */
export async function recordCrash(context: RunContext, ref: TaskRef, cause: string): Promise<void> {
  const task = await loadTask<MapTask>(context, ref);
  const outcome: Outcome = {
    kind: 'crashed',
    cause: `its mapper did not survive it (${omitsText(task.settings) ? 'reject-text is omit, so the error is not shown' : cutText(cause)}). Split the file, or give mappers more memory and rebuild.`,
  };
  const receipt: MapReceipt = { outcomes: task.shard.map(() => outcome), bytesRead: 0, died: true };
  await saveOnce(context, receiptName(task.name), receipt);
}
