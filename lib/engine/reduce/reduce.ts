import { MIB } from '../limits';
import {
  type ReduceReceipt,
  type ReduceTask,
  type Snapshot,
  snapshotName,
  type WrittenFile,
} from '../protocol/reduce-tasks';
import type { RunContext, TaskRef } from '../protocol/run-context';
import { loadScratch, loadTask, receiptName, saveOnce, scratchFolder } from '../protocol/scratch';
import { REJECTS_REDUCER } from '../state/rejects';
import { splitPartitionId } from '../state/tables';
import { Blame } from './blame';
import { LaneFailed, LaneReducer } from './lane-reducer';
import { mergePartials } from './merge-partials';

/** Finished files that may be on their way to the lake while the next lane is reduced. */
const UPLOADS = { count: 6, bytes: 32 * MIB };

/** Kept from task to task, with the key of its snapshot, and taken out while in use. */
let idle: readonly [snapshot: string, reducer: LaneReducer] | undefined;

const areTooMany = (uploading: readonly WrittenFile[]): boolean =>
  uploading.length > UPLOADS.count || uploading.reduce((total, { size }) => total + size, 0) > UPLOADS.bytes;

async function reduceLanes(context: RunContext, { round, lanes }: ReduceTask): Promise<ReduceReceipt> {
  const snapshot = `${context.lake.url}/${scratchFolder(context)}${round}`;
  const kept = idle?.[0] === snapshot ? idle[1] : undefined;
  idle = undefined;
  const reducer = kept ?? new LaneReducer(await loadScratch<Snapshot>(context, snapshotName(round)));
  const blame = new Blame(context, reducer);
  const files: WrittenFile[] = [];
  const tallies = {};
  const uploads: Promise<void>[] = [];
  try {
    for (const lane of lanes) {
      if (blame.isSpent) break;
      const sealed = await reducer.reduce(context, lane, tallies).catch(async (error: unknown) => {
        if (!(error instanceof LaneFailed)) throw error;
        await blame.find(lane, error);
        return [];
      });
      blame.finishedLane ||= sealed.length > 0 && splitPartitionId(lane.partition)[0] !== REJECTS_REDUCER;
      for (const [output, file] of sealed) {
        files.push(file);
        uploads.push(output.upload(file));
        // Its failure is met below, when its turn comes.
        uploads.at(-1)!.catch(() => undefined);
      }
      while (areTooMany(files.slice(files.length - uploads.length))) await uploads.shift();
    }
    await Promise.all(uploads);
  } finally {
    await Promise.allSettled(uploads);
  }
  idle = [snapshot, reducer];
  return { files, tallies, poisons: blame.blamed, wroteRows: blame.wroteRows, finishedLane: blame.finishedLane };
}

/** Writes the Parquet files of some lanes, or merges some partials, and then a receipt. */
export async function reduceTask(context: RunContext, ref: TaskRef): Promise<void> {
  const task = await loadTask<ReduceTask>(context, ref);
  const receipt: ReduceReceipt = task.merge
    ? {
        files: [],
        tallies: {},
        poisons: [],
        wroteRows: false,
        finishedLane: false,
        merged: await mergePartials(context, task.name, task.merge),
      }
    : await reduceLanes(context, task);
  await saveOnce(context, receiptName(task.name), receipt);
}
