import { RunStopped } from '../../errors';
import { EntryReader } from '../entries/codec';
import type { BlamedFile, Lane } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import { someOf } from '../protocol/run-record';
import { sourceOf } from '../state/files';
import { HEADER_BYTES } from '../state/partials/block';
import { readBlocks } from '../state/partials/read-blocks';
import { countOf, numbersOf, rangesOf } from '../state/ranges';
import { asSentence } from '../state/rejects';
import { splitPartitionId } from '../state/tables';
import { LaneFailed, LaneReducer } from './lane-reducer';

/* A lane that fails is reduced again on some of its files, until those that brought the failure stand alone. */

/** For a task. Each loads the lookups again, and a later round finds any file that is left. */
const MAX_FAILURES = 200;

export class Blame {
  readonly blamed: BlamedFile[] = [];
  wroteRows = false;
  finishedLane = false;
  private failures = 0;

  constructor(
    private readonly context: RunContext,
    private readonly reducer: LaneReducer,
  ) {}

  get isSpent(): boolean {
    return this.failures >= MAX_FAILURES || this.blamed.some(({ isLookup }) => isLookup);
  }

  async find(lane: Lane, failure: LaneFailed): Promise<void> {
    const { firstNewId, staged = [] } = this.reducer.snapshot;
    const wasStaged = new Set(numbersOf(staged));
    const isSuspect = (id: number): boolean => id >= firstNewId || wasStaged.has(id);
    this.wroteRows ||= failure.wroteRows;
    const known = new Set(this.blamed.map(({ id }) => id));
    const ids = numbersOf(lane.files).filter((id) => !known.has(id));
    const [old, suspects] = [ids.filter((id) => !isSuspect(id)), ids.filter(isSuspect)];
    const oldFailure = await this.trial(lane, old);
    if (oldFailure) return this.blameLookup(lane, oldFailure);
    const ordered = await this.lightestFirst(lane, suspects);
    let found = await this.admit(lane, [...old], ordered);
    if (found.length > 1 && !this.isSpent) {
      // One bad file that is let in first makes each good one fail beside it.
      const reversed = await this.admit(lane, [...old], ordered.toReversed());
      if (reversed.length < found.length && !this.isSpent) found = reversed;
    }
    // It passes now, so the failure was not in the data.
    if (found.length === 0 && ids.length === countOf(lane.files)) throw failure.cause;
    this.blamed.push(...found);
  }

  /** Lets into `admitted` as many of the suspects as the lane can take, by halves, and returns the others. */
  private async admit(lane: Lane, admitted: number[], suspects: readonly number[]): Promise<BlamedFile[]> {
    const failure = suspects.length === 0 ? undefined : await this.trial(lane, admitted.concat(suspects));
    if (failure === undefined) {
      for (const id of suspects) admitted.push(id);
      return [];
    }
    if (suspects.length === 1) return [{ id: suspects[0]!, cause: causeOf(lane, failure), isLookup: false }];
    const half = suspects.length >> 1;
    const first = await this.admit(lane, admitted, suspects.slice(0, half));
    return first.length > 0 && this.isSpent
      ? first
      : [...first, ...(await this.admit(lane, admitted, suspects.slice(half)))];
  }

  /** The files that were published fail by themselves, so a new lookup has brought the record, or else no file has. */
  private async blameLookup(lane: Lane, failure: LaneFailed): Promise<void> {
    const { snapshot } = this.reducer;
    const old = numbersOf(lane.files).filter((id) => id < snapshot.firstNewId);
    const lookups = snapshot.keys.filter(([id, key]) => id >= snapshot.firstNewId && sourceOf(key) in snapshot.lookups);
    for (const [id] of lookups.slice(0, MAX_FAILURES)) {
      if (await this.trial(lane, old, new LaneReducer(snapshot, id))) continue;
      this.blamed.push({ id, cause: causeOf(lane, failure), isLookup: true });
      return;
    }
    const changed = lookups.length > 0 ? `, or in ${someOf(lookups.map(([, key]) => key))}` : '';
    throw new RunStopped(
      `${asSentence(failure.message)} No new file brought the record, so the fault is in the code or settings of ${this.context.job.name}${changed}. Nothing was changed.`,
    );
  }

  /** Of files whose counts overflow only together, the one with the largest is the likeliest to be wrong. */
  private async lightestFirst(lane: Lane, suspects: readonly number[]): Promise<number[]> {
    const largest = new Map(suspects.map((id) => [id, 0]));
    const reader = new EntryReader(false);
    for await (const { fileId, hasValues, bytes } of readBlocks(
      this.context.lake,
      suspects.length > 1 ? lane.segments : [],
    )) {
      if (hasValues || !largest.has(fileId)) continue;
      reader.open(bytes, HEADER_BYTES, bytes.length);
      while (reader.next()) largest.set(fileId, Math.max(largest.get(fileId)!, Math.abs(Number(reader.count))));
    }
    return suspects.toSorted((a, b) => largest.get(a)! - largest.get(b)!);
  }

  private async trial(
    lane: Lane,
    ids: readonly number[],
    reducer: LaneReducer = this.reducer,
  ): Promise<LaneFailed | undefined> {
    try {
      const sealed = await reducer.reduce(this.context, { ...lane, files: rangesOf(ids) }, {});
      for (const [output] of sealed) output.close();
      this.finishedLane ||= sealed.length > 0;
      return undefined;
    } catch (error) {
      if (!(error instanceof LaneFailed)) throw error;
      this.failures++;
      this.wroteRows ||= error.wroteRows;
      return error;
    }
  }
}

const causeOf = ({ partition }: Lane, { message }: LaneFailed): string =>
  `with its records, ${splitPartitionId(partition)[1]} cannot be written: ${asSentence(message)} Correct the file, or the job.`;
