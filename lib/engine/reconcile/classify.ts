import { someOf } from '../protocol/run-record';
import { policyOf } from '../source-policy';
import { type KeptVersion, nameOf, RESTORABLE_DAYS, sourceOf, type Version, versionKey } from '../state/files';
import { partitionsIn } from '../state/partition-set';
import { lookupId, splitPartitionId } from '../state/tables';
import { type Departure, isKept } from './match';
import type { Arrival } from './observe';
import type { Rotations } from './rotation';
import type { StaleFiles } from './stale-versions';
import { type Books, remove } from './transaction';

const NO_SOURCE =
  'its rows stay, although the job no longer has its source. If another source now has the file in a corrected form, retract this one with shardlake forget.';

/*
 * Rows leave only when their file is overwritten or emptied, or when the user says so. Any other version that has
 * left its name has either become another file, or is kept.
 */
export class Fates {
  /** By name: the version that stays in the tables although the name does not hold it. */
  readonly staying = new Map<string, Version>();
  /** The names whose earlier version has made way for what they hold now. */
  readonly overwritten = new Set<string>();
  /** The refused arrivals that a version from another name has become. */
  private readonly movedInto: ReadonlySet<Arrival | undefined>;
  private readonly isAnyPending: boolean;

  constructor(
    private readonly books: Books,
    departures: readonly Departure[],
    private readonly arrivals: ReadonlyMap<string, Arrival>,
    private readonly rotations: Rotations,
    private readonly stale: StaleFiles,
  ) {
    this.isAnyPending =
      books.plan.changes.isAnyDeferred || [...arrivals.values()].some(({ waits }) => waits === 'to rest');
    this.movedInto = new Set(departures.map(({ behind }) => behind));
  }

  /** For a departure that has neither a successor nor a file that it is within. */
  settle({ name, version, behind }: Departure): void {
    const arrival = this.arrivals.get(name);
    const isTakenOver = arrival !== undefined && !arrival.waits && (!arrival.refusal || this.movedInto.has(arrival));
    if (isKept(version)) {
      if (!isTakenOver || version.why !== 'deleted') return;
      this.books.kept.remove(name, ({ id }) => id === version.id);
    }
    if (behind) this.stay(behind.name, version, behind);
    else if (isTakenOver) this.displace(name, version, arrival);
    else if (arrival) this.stay(name, version, arrival);
    else this.vanish(name, version);
  }

  private stay(name: string, version: Version, arrival?: Arrival): void {
    const stays = arrival?.refusal ? this.stale.settleListed(version, arrival) : version;
    if (stays) this.staying.set(name, stays);
  }

  /** A version that had to wait while its name was taken stands in the ledger as `<name>\0<why>\0<id>`, which is never listed. */
  private vanish(listedAs: string, version: Version): void {
    const [name, why = 'deleted'] = listedAs.split('\0') as [string, KeptVersion['why']?];
    const { context, plan, notices } = this.books;
    const source = sourceOf(name);
    // The job may no longer have the source, and then only the file's entries can tell that it was a lookup.
    const isLookup = Object.hasOwn(context.job.sources, source)
      ? policyOf(context.job, source).mirrorsFolder
      : version.partitions.split(' ').includes(lookupId(source));
    if (isLookup) notices.add('that have left a lookup', () => `${version.key} is gone, and has left its lookup.`);
    if (isLookup || plan.options.forget?.some((key) => nameOf(key) === name)) remove(this.books, version);
    else this.keep(name, version, why);
  }

  private displace(name: string, version: Version, arrival: Arrival): void {
    const { context, plan } = this.books;
    const isLookup = policyOf(context.job, sourceOf(name)).mirrorsFolder;
    if (!isLookup && this.rotations.pushedOff(name)) {
      this.keep(name, version, 'rotated');
    } else if (!isLookup && plan.terms.settings['on-overwrite'] === 'keep') {
      this.keep(name, version, 'overwritten');
    } else {
      this.overwritten.add(name);
      if (arrival.version) this.books.moves.add(version, 'live', 'gone');
      else remove(this.books, version);
      if (!isLookup && version.records > 0) this.hold(name, version, arrival);
    }
  }

  private keep(name: string, version: Version, why: KeptVersion['why']): void {
    const { plan, kept } = this.books;
    if (plan.options.mirrorDeletes && why !== 'overwritten') {
      remove(this.books, version);
    } else if (this.isAnyPending && !isKept(version)) {
      // A kept file is never the earlier self of a later one, so a version is not kept while it may yet turn up.
      this.stay(why === 'deleted' ? name : versionKey(`${name}\0${why}`, version.id), version);
    } else if (this.stale.settle(version)) {
      kept.add(name, version, why);
      if (!Object.hasOwn(this.books.context.job.sources, sourceOf(name)))
        this.books.notices.about(version.key, NO_SOURCE);
    }
  }

  private hold(name: string, version: Version, arrival: Arrival): void {
    const { context, ledger, moves, record, notices } = this.books;
    const replacedAt = context.now().getTime();
    const { why: _, ...held } = version as Partial<KeptVersion> & Version;
    ledger.replaced.set(versionKey(name, version.id), { ...held, replacedAt });
    ledger.root.oldestReplaced ??= replacedAt;
    moves.add(version, 'live', 'replaced');
    record.files.replaced++;
    const still = new Set(partitionsIn(arrival.version?.partitions ?? ''));
    const left = partitionsIn(version.partitions).filter(
      (id) => !still.has(id) && Object.hasOwn(context.job.reducers, splitPartitionId(id)[0]),
    );
    if (left.length === 0 && !isKept(version)) return;
    notices.add('that were overwritten', () => {
      const where = someOf([...new Set(left.map((id) => splitPartitionId(id)[1]))]);
      return (
        `Replacing ${version.key} ${left.length > 0 ? `took all its rows out of ${where}` : 'took out the rows that were kept when it was deleted'}. ` +
        `shardlake restore brings them back within ${RESTORABLE_DAYS} days. If the name is used again for new data, set on-overwrite=keep.`
      );
    });
  }
}
