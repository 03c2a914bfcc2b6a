import { RunStopped } from '../../errors';
import { cannotReadAgain, isStale, withStaleKept } from '../protocol/config-hashes';
import { NAMES_IN_MESSAGE, someOf } from '../protocol/run-record';
import { isVersion, printOf, type RefusedVersion, sourceOf, type Version } from '../state/files';
import type { ObservedFile } from './model';
import type { Transaction } from './transaction';

/** Applies `--on-missing` to the versions that a change of job or settings should read again, but that cannot be read. */
export class StaleVersions {
  private readonly missing: string[] = [];
  private missingCount = 0;
  private readonly refusals: RefusedVersion[] = [];

  constructor(private readonly transaction: Transaction) {}

  /** Whether the rows of an unread version must leave. `refused` is what its name holds now, if that was refused. */
  drops(version: Version, refused?: ObservedFile): boolean {
    const { plan, ledger, warnings } = this.transaction;
    const { onMissing } = plan.options;
    // The new job may take the old entries as they are. But a refusal may show that the edit is wrong.
    if (!isStale(plan.terms, version) || (!refused && ledger.root.taken.includes(version.mapping))) return false;
    if (onMissing === 'drop') return true;
    if (onMissing === 'keep') warnings.about(version.key, 'cannot be read again, so its rows stay as they were.');
    else if (refused && (isVersion(version, refused.file) || refused.prints[0] === printOf(version)))
      this.refusals.push(refused.refusal!);
    else if (this.missingCount++ < NAMES_IN_MESSAGE) this.missing.push(version.key);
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

  stopIfUndecided(): void {
    const [first] = this.refusals;
    if (first) {
      throw new RunStopped(
        `This version of the job, or its settings, would refuse what was accepted before: ${someOf(this.refusals.map(({ key }) => key))}. ` +
          `${first.key}: ${first.cause} Mend that or undo any change of the job, or else say what becomes of the rows with --on-missing keep or --on-missing drop. Nothing was changed.`,
      );
    }
    if (this.missingCount > 0) throw cannotReadAgain(someOf(this.missing, this.missingCount));
  }
}
