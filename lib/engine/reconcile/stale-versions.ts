import { RunStopped } from '../../errors';
import { cannotReadAgain, isStale, withStaleKept } from '../protocol/config-hashes';
import { NAMES_IN_MESSAGE, someOf } from '../protocol/run-record';
import { isVersion, printOf, type RefusedVersion, sourceOf, type Version } from '../state/files';
import type { Arrival } from './observe';
import { type Books, remove } from './transaction';

/** The versions that should be read again and cannot be. What becomes of their rows is for the user to say. */
export class StaleFiles {
  private readonly missing: string[] = [];
  private missingCount = 0;
  private readonly refusals: RefusedVersion[] = [];

  constructor(private readonly books: Books) {}

  /** The version as it stays, if it does. `refused` is what its name holds now, if that was refused. */
  settle<V extends Version>(version: V, refused?: Arrival): V | undefined {
    const { plan, ledger, notices } = this.books;
    const { onMissing } = plan.options;
    if (!isStale(plan.terms, version)) return version;
    // A refusal may show that the edit is wrong, however well the old entries fit.
    const isTaken = refused === undefined && ledger.root.taken.includes(version.mapping);
    if (isTaken || onMissing === 'keep') {
      if (!isTaken) notices.about(version.key, 'cannot be read again, so its rows stay as they were.');
      return version;
    }
    if (onMissing === 'drop') {
      remove(this.books, version);
      return undefined;
    }
    if (refused && (isVersion(version, refused.file) || refused.prints[0] === printOf(version)))
      this.refusals.push(refused.refusal!);
    else if (this.missingCount++ < NAMES_IN_MESSAGE) this.missing.push(version.key);
    return version;
  }

  /** For a version that stays under its name, and so must not be asked about again. */
  settleListed(version: Version, refused?: Arrival): Version | undefined {
    const stays = this.settle(version, refused);
    return stays && { ...stays, mapping: this.books.plan.terms.mappings[sourceOf(stays.key)]! };
  }

  /** Those that earlier runs kept. */
  async settleKept(): Promise<void> {
    const { plan, ledger, kept } = this.books;
    for (const source of withStaleKept(ledger.root, plan.terms)) {
      for await (const keys of kept.mapKeys(`${source}/`)) {
        for (const key of keys) kept.remove(key, (version) => this.settle(version) === undefined);
      }
    }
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
