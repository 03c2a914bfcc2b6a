import { RunStopped } from '../../errors';
import { cannotReadAgain, isStale, isUndecided, withStaleKept } from '../protocol/config-hashes';
import { countsFor, someOf } from '../protocol/run-record';
import { columnsAddedSince } from '../state/column-history';
import {
  asLive,
  isKept,
  isVersion,
  nameOf,
  parkedKey,
  printOf,
  type RefusedVersion,
  sourceOf,
  type Version,
  versionKey,
} from '../state/files';
import { type Change, type FilesByName, hadName, type Missing, type ObservedFile } from './model';
import { retractRequested } from './requests';
import type { Transaction } from './transaction';

const NO_SOURCE =
  'its rows stay, although the job no longer has its source. If another source now has the file in a corrected form, retract this one with shardlake forget.';

interface Batch {
  readonly transaction: Transaction;
  readonly stale: StaleVersions;
  readonly files: FilesByName;
  /** The names whose earlier rows leave. */
  readonly overwritten: ReadonlySet<string>;
}

const isOfKept = (change: Change): boolean => 'known' in change && isKept(change.known.version);

/**
 * Enters the changes in the ledger, and counts them in the run record. `files` are those that they were found from.
 * The caller must `settle` what it returns, once it knows which versions leave for other reasons.
 */
export async function applyChanges(
  transaction: Transaction,
  changes: readonly Change[],
  files: readonly ObservedFile[],
): Promise<Pick<StaleVersions, 'settle'>> {
  const { ledger, plan } = transaction;
  const stale = new StaleVersions(transaction);
  for (const mapKey of plan.changes.vanished) ledger.listed.set(mapKey, undefined);
  for (const { name, refusal } of files) ledger.listed.set(name, refusal && { refused: refusal });
  const overwritten = new Set(changes.flatMap((change) => (change.kind === 'overwritten' && change.file?.name) || []));
  const batch = { transaction, stale, overwritten, files: new Map(files.map((file) => [file.name, file])) };

  // Kept files that are back in the input come first, so that `forget` and `--on-missing` see only those that are not.
  const back = new Set<string>();
  for (const change of changes) {
    if (!('known' in change && isOfKept(change))) continue;
    transaction.removeKept(change.known.name, ({ id }) => id === change.known.version.id);
    if (change.rows === 'continue' || change.rows === 'merge') back.add(change.known.name);
    applyChange(batch, change);
  }
  await retractRequested(transaction, back);
  await stale.checkKept();
  for (const change of changes) if (!isOfKept(change)) applyChange(batch, change);
  for (const name of plan.changes.stranded) {
    const { accepted, refused } = ledger.listed.get(name)!;
    const stays = stale.checkListed(accepted!);
    ledger.listed.set(name, stays || refused ? { accepted: stays, refused } : undefined);
  }
  // Last, so that an accepted file has its name whatever else was listed under it.
  for (const change of changes)
    if ('version' in change) ledger.listed.set(change.file.name, { accepted: change.version });
  return stale;
}

function applyChange(batch: Batch, change: Change): void {
  const { transaction, stale, overwritten } = batch;
  const { context, ledger, record } = transaction;
  const { name } = 'version' in change || change.rows === 'none' ? change.file : change.known;
  const counts = countsFor(context.job, record, name);
  switch (change.rows) {
    case 'add':
      transaction.setStatus(change.version, 'gone', 'live');
      counts[overwritten.has(name) ? 'changed' : 'added']++;
      break;
    case 'continue': {
      const { known, file, version } = change;
      if (version.id !== known.version.id) {
        transaction.setStatus(known.version, 'live', 'gone');
        transaction.setStatus(version, 'gone', 'live');
      } else if (version.key !== known.version.key) transaction.setStatus(version, 'live', 'live');
      counts[!hadName(known, file.name) ? 'renamed' : file.pieces ? 'changed' : 'unchanged']++;
      break;
    }
    case 'merge':
      transaction.setStatus(change.known.version, 'live', 'gone');
      if (!hadName(change.known, nameOf(change.into))) counts.renamed++;
      break;
    case 'stay': {
      const { known, file } = change;
      const accepted = file.refusal ? stale.checkListed(known.version, file) : known.version;
      if (accepted) ledger.listed.set(file.name, { accepted, refused: file.refusal });
      break;
    }
    case 'none': {
      const { refusal, deferred } = change.file;
      if (deferred === 'still-changing') counts.pending++;
      if (refusal) transaction.countRefusal(refusal.key, refusal.cause);
      break;
    }
    default:
      applyMissing(batch, change);
  }
}

function applyMissing({ transaction, stale, files }: Batch, { kind, rows, known, file }: Missing): void {
  const { context, ledger, warnings } = transaction;
  const { name, version } = known;
  if (rows === 'park') {
    // Only a version that still had its name may wait under it. Another file may have the name of one that was parked.
    if (kind !== 'deleted' || known.parkedAs)
      ledger.listed.set(parkedKey(name, kind, version.id), { accepted: version });
    else ledger.listed.set(name, { accepted: version, refused: files.get(name)?.refusal });
  } else if (rows === 'keep' && !stale.drops(version)) {
    transaction.addKept(name, { ...version, why: kind });
    if (!Object.hasOwn(context.job.sources, sourceOf(name))) warnings.about(version.key, NO_SOURCE);
  } else {
    // A file that takes its place is counted as changed, so it is not counted as removed as well.
    if (file?.version) transaction.setStatus(version, 'live', 'gone');
    else transaction.retract(version);
    if (rows === 'replace') holdForRestore(transaction, name, version);
  }
}

function holdForRestore(transaction: Transaction, name: string, version: Version): void {
  const { context, ledger, record } = transaction;
  const replacedAt = context.now().getTime();
  ledger.replaced.set(versionKey(name, version.id), { ...asLive(version), replacedAt });
  ledger.root.oldestReplaced ??= replacedAt;
  transaction.setStatus(version, 'live', 'replaced');
  record.files.replaced++;
}

const keptWarning = (added: readonly string[] = []): string =>
  added.length === 0
    ? 'cannot be read again, so its rows stay as they were.'
    : `cannot be read again, so its rows stay, with null in each column that has been added or renamed since: ${someOf(added)}.`;

/** Applies `--on-missing` to the versions that a change of job or settings should read again, but that cannot be read. */
class StaleVersions {
  /** `refusal` is that of the same content, under the new job. */
  private readonly unread: { id: number; key: string; refusal: RefusedVersion | undefined }[] = [];

  constructor(private readonly transaction: Transaction) {}

  /** Whether the rows of an unread version must leave. `refused` is what its name holds now, if that was refused. */
  drops(version: Version, refused?: ObservedFile): boolean {
    const { plan, ledger } = this.transaction;
    const { onMissing } = plan.options;
    // The new job may take the old entries as they are. But a refusal may show that the edit is wrong.
    if (!isStale(plan.terms, version) || (!refused && ledger.root.taken.includes(version.mapping))) return false;
    // An earlier run has decided about all the kept versions of a source whose mapping it recorded.
    if (isKept(version) && !isUndecided(ledger.root, plan.terms, sourceOf(version.key))) return false;
    if (onMissing === 'drop') return true;
    const isSame = refused && (isVersion(version, refused.file) || refused.prints[0] === printOf(version));
    this.unread.push({ id: version.id, key: version.key, refusal: isSame ? refused.refusal : undefined });
    return false;
  }

  /** Retracts a listed version, or returns it with today's mapping, so that the next run does not ask again. */
  checkListed(version: Version, refused?: ObservedFile): Version | undefined {
    if (!this.drops(version, refused))
      return { ...version, mapping: this.transaction.plan.terms.mappings[sourceOf(version.key)]! };
    this.transaction.retract(version);
    return undefined;
  }

  /** Checks the versions that earlier runs kept. */
  async checkKept(): Promise<void> {
    const { plan, ledger } = this.transaction;
    for (const source of withStaleKept(ledger.root, plan.terms))
      await this.transaction.retractKept(`${source}/`, (version) => this.drops(version));
    for (const [source, mapping] of Object.entries(plan.terms.mappings)) ledger.root.sources[source]!.mapping = mapping;
  }

  /** Warns of the versions that stay, or stops the run. One that has left, as a superseded snapshot has, needs no decision. */
  settle(): void {
    const { plan, ledger, warnings } = this.transaction;
    const staying = this.unread.filter(({ id }) => !this.transaction.isGone(id));
    if (plan.options.onMissing === 'keep') {
      for (const { id, key } of staying) warnings.about(key, keptWarning(columnsAddedSince(ledger.root.columns, id)));
      return;
    }
    const refusals = staying.flatMap(({ refusal }) => refusal ?? []);
    const [first] = refusals;
    if (first) {
      throw new RunStopped(
        `This version of the job, or its settings, would refuse what was accepted before: ${someOf(refusals.map(({ key }) => key))}. ` +
          `${first.key}: ${first.cause} Mend that or undo any change of the job, or else say what becomes of the rows with --on-missing keep or --on-missing drop. Nothing was changed.`,
      );
    }
    const keys = staying.map(({ key }) => key);
    const unmatched = new Set(plan.unmatched);
    const leftOut = keys.filter((key) => unmatched.has(nameOf(key)));
    if (leftOut.length === keys.length && keys.length > 0) {
      throw new RunStopped(
        `This run has to read every file again, but the job's path no longer matches files that have rows in the tables: ${someOf(keys)}. ` +
          'Mend the path, or say what becomes of their rows with --on-missing keep or --on-missing drop. Nothing was changed.',
      );
    }
    if (keys.length > 0) throw cannotReadAgain(someOf(keys));
  }
}
