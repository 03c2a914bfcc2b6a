import { RunStopped } from '../../errors';
import { reduceReceipts } from '../protocol/reduce-tasks';
import type { RunContext } from '../protocol/run-context';
import { someOf } from '../protocol/run-record';
import type { Plan, ReduceRound } from '../protocol/run-state';

/** Each finds at least one file, and usually all. */
const MAX_REDUCE_ROUNDS = 20;

/** The versions to refuse after a reduce round that was given up, each with its cause. Stops if the code is to blame. */
export async function poisonedAfter(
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
