import { DEFAULT_SHARD_BYTES } from './limits';
import { gatherResults, type MapResults } from './protocol/map-results';
import { startMapPhase } from './protocol/map-tasks';
import { snapshotName } from './protocol/reduce-tasks';
import type { LeaderContext, Phase } from './protocol/run-context';
import type { RunRecord } from './protocol/run-record';
import { type MapRound, type Plan, type RunState, stateName } from './protocol/run-state';
import { checkCode, loadScratch, saveOnce, startPhase } from './protocol/scratch';
import { signature } from './protocol/settings';
import { cutShards } from './protocol/shards';
import { reconcile } from './reconcile/reconcile';
import { planReduce } from './shuffle/reduce-plan';
import { blamedAfter, nextMapRound } from './shuffle/retries';
import { saveLedger } from './state/ledger';
import { checkpointsAfter } from './state/roots';

/**
 * Reconciles the run's files, and plans the reduce tasks that follow, or a map round if reconcile wants more files.
 * It starts from the plan each time.
 */
async function reconciledRound(
  context: LeaderContext,
  plan: Plan,
  rounds: readonly RunState[],
  results: MapResults,
  record: RunRecord,
): Promise<RunState> {
  const last = rounds.findLast((state) => state.step === 'reduce');
  const attempts = rounds.filter(({ step }) => step === 'reduce').length;
  const blamed = last ? await blamedAfter(context, plan, last, attempts) : {};
  const reconciled = structuredClone(record);
  const { ledger, index, wanted } = await reconcile(context, plan, results, { record: reconciled, poisoned: blamed });
  let { nextFileId } = rounds.findLast((state) => state.step === 'map')!;
  // A stack has to keep each run within its limits, so there these files are pending, and another run follows.
  if (wanted.length > 0 && context.limits === undefined) {
    const files = wanted.map((file) => ({ ...file, id: nextFileId++ }));
    const { shardBytes = DEFAULT_SHARD_BYTES } = plan.options;
    const shards = await cutShards(context, { shardBytes, settings: plan.terms.settings, record }, files);
    return { step: 'map', code: context.code, record, shards, nextFileId };
  }
  ledger.root.nextFileId = nextFileId;
  const draft = await saveLedger(ledger);
  const folder = attempts === 0 ? context.runId : `${context.runId}-${attempts + 1}`;
  const reduce = await planReduce(context, plan, ledger, index, { round: rounds.length, folder, record: reconciled });

  // An empty lake with an empty input stays without a manifest, unless there are settings to remember.
  const isNew = plan.baseEtag === undefined && plan.baseSignature !== '';
  const isIdle = isNew
    ? results.files.length + Object.keys(draft.settings).length === 0
    : signature(draft) === plan.baseSignature;
  const commit = { ...draft, runId: context.runId, sequence: draft.sequence + 1 };
  return {
    step: 'reduce',
    code: context.code,
    record: reconciled,
    mapped: record,
    draft: isIdle ? undefined : { ...commit, checkpoints: checkpointsAfter(commit, context.now().getTime()) },
    baseEtag: plan.baseEtag,
    baseRunId: plan.root.runId,
    reduce,
    dropped: index.dropped,
    poisoned: blamed,
  };
}

/**
 * Composes reconcile and shuffle, for `runJob` and for the state machine's Shuffle state. It follows a map round, or
 * a reduce round that blamed a file. It starts another map round if some file needs one, and otherwise a reduce round.
 */
export async function nextPhase(context: LeaderContext, round: number): Promise<Phase> {
  await context.fence();
  const rounds = await Promise.all(
    Array.from({ length: round + 1 }, (_, index) => loadScratch<RunState>(context, stateName(index))),
  );
  const last = rounds[round]!;
  checkCode(context, last.code);
  const plan = (rounds[0] as MapRound).plan!;
  const record = last.step === 'map' ? last.record : last.mapped;
  const results = await gatherResults(context, rounds, record);
  const again = last.step === 'map' ? await nextMapRound(context, plan, last, round, results) : undefined;
  const next = again?.shards.length ? again : await reconciledRound(context, plan, rounds, results, record);

  const stored = await saveOnce<RunState>(context, stateName(round + 1), next);
  if (stored.step === 'map') return startMapPhase(context, round + 1, stored, plan);
  const { tasks, snapshot } = stored.reduce;
  if (tasks.length > 0) await saveOnce(context, snapshotName(round + 1), snapshot);
  return startPhase(context, 'reduce', round + 1, tasks);
}
