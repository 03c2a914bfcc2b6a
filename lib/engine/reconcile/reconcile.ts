import { checksTrialOf, isOutOfView } from '../protocol/config-hashes';
import type { MapResults } from '../protocol/map-results';
import type { RunContext } from '../protocol/run-context';
import type { IndexChanges, ListedFile, Plan, ReduceRound } from '../protocol/run-state';
import { nameOf } from '../state/files';
import type { Ledger } from '../state/ledger';
import { idKey } from '../state/manifest';
import { applyChanges } from './apply';
import { failedChecks, type SnapshotOfName } from './checks';
import { classify } from './classify';
import { warnOfDuplicates } from './duplicates';
import { checkFunctions } from './failing-functions';
import { refuseNamesakes } from './input-folders';
import { loadFiles } from './load';
import type { KnownVersion, ObservedFile } from './model';
import { observeProbes, observeRead, recordReads, refusalOf } from './observe';
import { updatePartitionIndex } from './partition-index';
import { expireReplaced, restore } from './requests';
import { SnapshotSwitch } from './snapshots';
import { Transaction } from './transaction';

/** Only `classify` can tell what a file replaces. So it runs again without the files that the checks then refuse. */
function classifyChecked(
  transaction: Transaction,
  results: MapResults,
  known: readonly KnownVersion[],
  files: readonly ObservedFile[],
  snapshotOf: SnapshotOfName,
): ReturnType<typeof classify> & { files: readonly ObservedFile[] } {
  const { context, plan } = transaction;
  const classified = classify(
    known,
    {
      files,
      unchanged: plan.changes.bystanders,
      probed: observeProbes(results.files.filter(({ file }) => !file.seeks)),
      emptyNames: new Set(plan.changes.empty),
      hasBacklog: plan.changes.isAnyDeferred,
    },
    {
      job: context.job,
      nowMs: context.now().getTime(),
      keepsOverwritten: plan.terms.settings['on-overwrite'] === 'keep',
      mirrorDeletes: plan.options.mirrorDeletes === true,
      forget: new Set(plan.options.forget?.map(nameOf)),
      localSources: new Set(Object.keys(context.sources).filter((source) => context.sources[source]!.store.hasGrown)),
    },
  );
  const failed = failedChecks(classified.changes, context.job, plan.terms.settings, snapshotOf);
  if (failed.size === 0) return { ...classified, files };
  const checked = files.map((observed): ObservedFile => {
    const { file } = observed;
    const cause = failed.get(observed);
    if (cause === undefined) return observed;
    const refusal = { ...refusalOf(plan.terms, file, cause), trial: checksTrialOf(plan.terms, file.source) };
    return { ...observed, version: undefined, refusal };
  });
  return classifyChecked(transaction, results, known, checked, snapshotOf);
}

/**
 * Works out what happened to each input file, from the plan and the mappers' results, and enters it in a ledger and
 * in `record`. It starts from the plan's manifest and saves nothing, so it can be repeated.
 * `wanted` are the files of an older snapshot, which the plan left out for a newer one that has proved unfit.
 */
export async function reconcile(
  context: RunContext,
  plan: Plan,
  results: MapResults,
  { record, poisoned: blamed }: Pick<ReduceRound, 'record' | 'poisoned'>,
): Promise<{ ledger: Ledger; index: IndexChanges; wanted: ListedFile[] }> {
  const transaction = new Transaction(context, plan, record);
  const { ledger } = transaction;
  checkFunctions(ledger.root, results.files);
  await expireReplaced(transaction);
  await restore(transaction);
  const snapshots = await SnapshotSwitch.open(transaction);

  const loaded = await loadFiles(transaction, observeRead(transaction, results.files, blamed));
  const observed = await refuseNamesakes(transaction, loaded.known, loaded.files);
  const { files, changes, warnings } = classifyChecked(
    transaction,
    results,
    loaded.known,
    observed,
    snapshots.snapshotOf,
  );
  for (const [kind, text] of warnings) transaction.warnings.add(kind, text);
  const stale = await applyChanges(transaction, changes, files);
  await snapshots.apply(results.files, blamed);
  stale.settle();

  const transitions = transaction.transitions();
  for (const { version, to } of transitions)
    ledger.keys.set(idKey(version.id), to === 'live' ? version.key : undefined);
  for (const [source, { kept }] of Object.entries(ledger.root.sources))
    if (!isOutOfView(context, source)) record.files.kept += kept;
  await warnOfDuplicates(
    transaction,
    transitions,
    changes,
    files,
    observeProbes(results.files.filter(({ file }) => file.seeks)),
  );
  recordReads(
    transaction,
    files.filter(({ name }) => !snapshots.refused.has(name)),
  );
  transaction.warnings.writeTo(record);
  return {
    ledger,
    wanted: snapshots.wanted,
    index: await updatePartitionIndex(context.job, ledger, transitions, results.partials),
  };
}
