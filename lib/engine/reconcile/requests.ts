import { isOutOfView, isStale, stillInInput } from '../protocol/config-hashes';
import { mayStartWith } from '../protocol/prefix-checkpoints';
import { countsFor } from '../protocol/run-record';
import { expiryDueAt, nameOf, restorableUntil, versionKey, versionsOf, wasDeleted } from '../state/files';
import { lastReplaced } from '../state/ledger';
import type { Transaction } from './transaction';

/* Changes to versions that are no longer in the input: forget, mirrored deletes, restore and expiry. */

async function forget(transaction: Transaction, name: string, isBack: boolean): Promise<void> {
  const { ledger } = transaction;
  await ledger.kept.load([name]);
  const recent = transaction.removeKept(name, () => true);
  for (const version of recent) transaction.retract(version);
  const older = await transaction.retractKept(versionsOf(name), () => true);
  if (isBack && recent.length + older === 0) throw stillInInput(name);
  for (const [key, version] of await ledger.replaced.all(versionsOf(name))) {
    ledger.replaced.set(key, undefined);
    transaction.setStatus(version, 'replaced', 'gone');
  }
}

/** Retracts the kept files that the user has named, or all the deleted ones. Under the names in `back`, a kept file is in the input again. */
export async function retractRequested(transaction: Transaction, back: ReadonlySet<string>): Promise<void> {
  const { context, plan, ledger } = transaction;
  for (const name of new Set(plan.options.forget?.map(nameOf))) await forget(transaction, name, back.has(name));
  if (!plan.options.mirrorDeletes) return;
  for (const [source, { deleted }] of Object.entries(ledger.root.sources))
    if (deleted > 0 && !isOutOfView(context, source)) await transaction.retractKept(`${source}/`, wasDeleted);
}

/** Comes first in a run, so that the version which the user saw in the status is the one that comes back. */
export async function restore(transaction: Transaction): Promise<void> {
  const { context, plan, ledger, record, warnings } = transaction;
  for (const name of new Set(plan.options.restore?.map(nameOf))) {
    const last = await lastReplaced(ledger, name, Date.parse(record.startedAt));
    if (last === undefined) continue;
    const { replacedAt: _, ...version } = last;
    await ledger.kept.load([name]);
    ledger.replaced.set(versionKey(name, version.id), undefined);
    transaction.addKept(name, { ...version, why: 'restored' });
    transaction.setStatus(version, 'replaced', 'live');
    countsFor(context.job, record, name).restored++;
    const current = ledger.listed.get(name)?.accepted;
    if (current && version.opening && mayStartWith([version])(current)) {
      warnings.about(
        version.key,
        'the file now starts as the restored version did, so those rows may count twice. shardlake forget retracts them again.',
      );
    }
    if (isStale(plan.terms, version))
      warnings.about(version.key, 'its rows are back as an earlier version of the job, or other settings, made them.');
  }
}

export async function expireReplaced(transaction: Transaction): Promise<void> {
  const { context, ledger } = transaction;
  const { root, replaced } = ledger;
  const now = context.now().getTime();
  if (root.oldestReplaced === undefined || expiryDueAt(root.oldestReplaced) > now) return;
  root.oldestReplaced = undefined;
  for await (const entries of replaced.scan()) {
    for (const [key, version] of entries) {
      if (restorableUntil(version.replacedAt) > now) {
        root.oldestReplaced = Math.min(root.oldestReplaced ?? now, version.replacedAt);
      } else {
        replaced.set(key, undefined);
        transaction.setStatus(version, 'replaced', 'gone');
      }
    }
  }
}
