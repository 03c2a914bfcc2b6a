import { policyOf } from '../source-policy';
import { keyOf } from '../state/files';
import type { WrittenPartial } from '../state/partials/partial-writer';
import { type MappedPiece, type MapReceipt, mapTaskName, type Outcome } from './map-tasks';
import type { RunContext } from './run-context';
import { addRecords, noRecords, type RecordCounts, type RunRecord } from './run-record';
import type { PlannedFile, RunState, Shard } from './run-state';
import { loadReceipts } from './scratch';
import { pieceBytes } from './shards';

/** What the mappers made of one file, in its last try. */
export interface FileResult {
  readonly file: PlannedFile;
  /** In the order of the file's bytes. */
  readonly outcomes: Outcome[];
  /** How much a mapper was given of it, if one died on it. */
  readonly diedOnBytes?: number | undefined;
  readonly round: number;
}

/** All that a run's map rounds have brought. */
export interface MapResults {
  /** In the order of their ids. */
  readonly files: FileResult[];
  readonly partials: WrittenPartial[];
  /** The packs of the last round whose mapper died, so that it is not known which file is to blame. */
  readonly deadPacks: Shard[];
}

/** Counts the last round's work in `record`, which has that of the others. */
export async function gatherResults(
  context: RunContext,
  rounds: readonly RunState[],
  record: RunRecord,
): Promise<MapResults> {
  // One file may be probed twice, for moves and for overlaps.
  const [reads, overlapProbes] = [new Map<string, FileResult>(), new Map<string, FileResult>()];
  const partials: WrittenPartial[] = [];
  const deadPacks: Shard[] = [];
  for (const [round, state] of rounds.entries()) {
    if (state.step !== 'map') continue;
    const isLast = round === rounds.length - 1;
    const receipts = await loadReceipts<MapReceipt>(
      context,
      state.shards.map((_, index) => mapTaskName(round, index)),
    );
    const byStart = [...state.shards.entries()].sort(
      ([, a], [, b]) => (a[0]!.cut?.range.startByte ?? 0) - (b[0]!.cut?.range.startByte ?? 0),
    );
    for (const [index, shard] of byStart) {
      const { outcomes, bytesRead, partial, died } = receipts[index]!;
      if (isLast) countShard(context, record, shard, bytesRead);
      if (partial) partials.push(partial);
      if (died && shard.length > 1) {
        if (isLast) deadPacks.push(shard);
        continue;
      }
      for (const [at, piece] of shard.entries()) {
        const [key, byKey] = [keyOf(piece), piece.seeks ? overlapProbes : reads];
        const earlier = byKey.get(key);
        const result = earlier?.round === round ? earlier : { file: piece, outcomes: [], round };
        result.outcomes.push(outcomes[at]!);
        byKey.set(key, died ? { ...result, diedOnBytes: pieceBytes(result.file) } : result);
      }
    }
  }
  return {
    files: [...reads.values(), ...overlapProbes.values()].sort((a, b) => a.file.id - b.file.id),
    partials,
    deadPacks,
  };
}

export function recordsOf(pieces: readonly MappedPiece[]): RecordCounts {
  const records = noRecords();
  for (const piece of pieces) addRecords(records, piece.records);
  return records;
}

export function talliesOf(pieces: readonly MappedPiece[]): Record<string, number> {
  const sums: Record<string, number> = {};
  for (const { tallies = {} } of pieces)
    for (const [name, count] of Object.entries(tallies)) sums[name] = (sums[name] ?? 0) + count;
  return sums;
}

function countShard({ job }: RunContext, record: RunRecord, shard: Shard, bytesRead: number): void {
  if (policyOf(job, shard[0]!.source).feedsTables) {
    record.inputBytesRead += bytesRead;
    record.shards++;
  } else {
    record.lookups.bytesRead += bytesRead;
  }
}
