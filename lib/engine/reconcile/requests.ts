import { isOutOfView, isStale, stillInInput } from '../protocol/config-hashes';
import { mayStartWith } from '../protocol/prefix-checkpoints';
import { countsFor } from '../protocol/run-record';
import { expiryDueAt, nameOf, restorableUntil, versionKey, wasDeleted } from '../state/files';
import { lastReplaced } from '../state/ledger';
import { type Books, remove } from './transaction';

/* What the user asks to be done to files that are no longer in the input, and what time does to them. */

async function forget(books: Books, name: string, isBack: boolean): Promise<void> {
  const { ledger, kept, moves } = books;
  await ledger.kept.load([name]);
  const mapKeys = [name];
  for await (const keys of kept.mapKeys(`${name}\0`)) mapKeys.push(...keys);
  const versions = mapKeys.flatMap((key) => kept.remove(key, () => true));
  if (isBack && versions.length === 0) throw stillInInput(name);
  for (const version of versions) remove(books, version);
  for (const [key, version] of await ledger.replaced.all(`${name}\0`)) {
    ledger.replaced.set(key, undefined);
    moves.add(version, 'replaced', 'gone');
  }
}

async function mirrorDeletes(books: Books): Promise<void> {
  const { context, ledger, kept } = books;
  for (const [source, { deleted }] of Object.entries(ledger.root.sources)) {
    if (deleted === 0 || isOutOfView(context, source)) continue;
    for await (const keys of kept.mapKeys(`${source}/`)) {
      for (const key of keys) for (const version of kept.remove(key, wasDeleted)) remove(books, version);
    }
  }
}

/** Retracts the kept files that the user has named, or all the deleted ones. Under the names in `back`, a kept file is in the input again. */
export async function retractKept(books: Books, back: ReadonlySet<string>): Promise<void> {
  for (const name of new Set(books.plan.options.forget?.map(nameOf))) await forget(books, name, back.has(name));
  if (books.plan.options.mirrorDeletes) await mirrorDeletes(books);
}

/** Comes first in a run, so that the version which the user saw in the status is the one that comes back. */
export async function restore({ context, plan, ledger, kept, moves, record, notices }: Books): Promise<void> {
  for (const name of new Set(plan.options.restore?.map(nameOf))) {
    const last = await lastReplaced(ledger, name, Date.parse(record.startedAt));
    if (last === undefined) continue;
    const { replacedAt: _, ...version } = last;
    await ledger.kept.load([name]);
    ledger.replaced.set(versionKey(name, version.id), undefined);
    kept.add(name, version, 'restored');
    moves.add(version, 'replaced', 'live');
    countsFor(context.job, record, name).restored++;
    const current = ledger.listed.get(name)?.accepted;
    if (current && version.opening && mayStartWith([version])(current)) {
      notices.about(
        version.key,
        'the file now starts as the restored version did, so those rows may count twice. shardlake forget retracts them again.',
      );
    }
    if (isStale(plan.terms, version))
      notices.about(version.key, 'its rows are back as an earlier version of the job, or other settings, made them.');
  }
}

export async function expireReplaced({ context, ledger, moves }: Books): Promise<void> {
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
        moves.add(version, 'replaced', 'gone');
      }
    }
  }
}
