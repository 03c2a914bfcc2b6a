import { Reject } from '../../schema/reject';
import { isOutOfView } from '../protocol/config-hashes';
import type { FileResult } from '../protocol/map-results';
import { MAX_LISTED, type SnapshotState } from '../protocol/run-record';
import type { ListedFile } from '../protocol/run-state';
import { signature } from '../protocol/settings';
import { SnapshotPaths } from '../protocol/snapshot-paths';
import {
  type HeldVersion,
  isLive,
  recordsIn,
  type Snapshot,
  type SnapshotSurvey,
  surveySnapshots,
} from '../protocol/snapshots';
import { isKept, keyOf, nameIn, nameOf, pathOf, sourceOf } from '../state/files';
import { numbersOf, rangesOf } from '../state/ranges';
import type { SnapshotOfName } from './checks';
import { type Candidate, chooseSnapshot, type Verdict } from './choose-snapshot';
import { refusalOf } from './observe';
import type { Transaction } from './transaction';

const STATE_ORDER: readonly SnapshotState['state'][] = ['refused', 'waiting', 'current', 'superseded'];

/** What needs attention comes first, since long lists are cut. */
export const byUrgency = (a: SnapshotState, b: SnapshotState): number =>
  STATE_ORDER.indexOf(a.state) - STATE_ORDER.indexOf(b.state);

/** A snapshot that is not in the tables consists of the files that are in the input. */
export const candidateOf = ({ label, isReady, refused, unread, versions }: Snapshot, isLive: boolean): Candidate => ({
  label,
  isLive,
  isReady,
  refused,
  unread: unread.length,
  records: recordsIn(versions.filter(({ isInInput }) => isLive || isInInput)),
});

export const snapshotRefusal = (label: string, cause: string): string =>
  `its snapshot, ${label}, fails a check: ${cause}`;

const keyOfSnapshot = (source: string, { series, rank }: Snapshot): string => `${source}/${series}${rank}`;

/**
 * Enters the verdicts of `chooseSnapshot` in the ledger. The rest of reconcile takes every version for live, and
 * `apply` then corrects that: the versions of a waiting snapshot are staged, and those of a superseded one leave.
 */
export class SnapshotSwitch {
  /** The files that the plan withheld, and that have to be read after all. */
  readonly wanted: ListedFile[] = [];
  /** The names of the files whose snapshot the checks refuse. */
  readonly refused = new Set<string>();
  private readonly states: SnapshotState[] = [];

  private constructor(
    private readonly transaction: Transaction,
    private readonly sources: ReadonlyMap<string, { paths: SnapshotPaths; before: SnapshotSurvey }>,
  ) {}

  /** Call it before the run's files are entered in the ledger. */
  static async open(transaction: Transaction): Promise<SnapshotSwitch> {
    const { context, ledger, plan } = transaction;
    const sources = new Map<string, { paths: SnapshotPaths; before: SnapshotSurvey }>();
    for (const [source, input] of Object.entries(plan.snapshots)) {
      const paths = new SnapshotPaths(context.job.sources[source]!.snapshot!, plan.terms.settings);
      sources.set(source, { paths, before: await surveySnapshots(ledger, source, paths, input) });
    }
    return new SnapshotSwitch(transaction, sources);
  }

  readonly snapshotOf: SnapshotOfName = (name: string) => {
    const snapshot = this.sources.get(sourceOf(name))?.before.ofFile.get(name);
    return snapshot && { id: snapshot, isLive: () => isLive(snapshot), records: () => recordsIn(snapshot.versions) };
  };

  /** `blamed` has, by id, why a reducer failed on a version. */
  async apply(results: readonly FileResult[], blamed: Readonly<Record<number, string>>): Promise<void> {
    const { ledger, record } = this.transaction;
    await this.refuseBlamed(blamed);
    for (const [source, entry] of Object.entries(ledger.root.sources)) {
      if (this.sources.has(source)) await this.applyTo(source, new Set(results.map(({ file }) => keyOf(file))));
      else if (entry.snapshots) await this.release(source);
    }
    if (this.sources.size > 0) record.snapshots = this.states.sort(byUrgency).slice(0, MAX_LISTED);
  }

  /** A version that an earlier run staged meets the reducers only when its snapshot is to become current. */
  private async refuseBlamed(blamed: Readonly<Record<number, string>>): Promise<void> {
    const { transaction } = this;
    const { ledger, plan, record } = transaction;
    if (Object.keys(blamed).length === 0) return;
    const files = Object.values(plan.snapshots).flatMap(({ files }) => files);
    await ledger.listed.load(files.map((file) => nameOf(keyOf(file))));
    for (const file of files) {
      const name = nameOf(keyOf(file));
      const version = ledger.listed.get(name)?.accepted;
      const cause = version && blamed[version.id];
      if (!cause) continue;
      ledger.listed.set(name, { refused: refusalOf(plan.terms, file, cause, true) });
      record.files[transaction.hasChanged(version) ? 'renamed' : 'unchanged']--;
      transaction.setStatus(version, 'live', 'gone');
      transaction.countRefusal(keyOf(file), cause);
    }
  }

  /** The job no longer has snapshots, so all its files count. */
  private async release(source: string): Promise<void> {
    const { transaction } = this;
    const entry = transaction.ledger.root.sources[source]!;
    const { rule, settings } = entry.snapshots!;
    const paths = new SnapshotPaths(rule, settings);
    const { series, others } = await surveySnapshots(transaction.ledger, source, paths, { files: [], markers: [] });
    for (const { version, isStaged } of [...series.flat().flatMap(({ versions }) => versions), ...others])
      if (isStaged) transaction.setStatus(version, 'replaced', 'live');
    delete entry.snapshots;
  }

  private async applyTo(source: string, read: ReadonlySet<string>): Promise<void> {
    const { transaction } = this;
    const { context, ledger, plan, warnings } = transaction;
    const { settings } = plan.terms;
    const { paths, before } = this.sources.get(source)!;
    const input = plan.snapshots[source]!;
    const entry = ledger.root.sources[source]!;
    const wasLive = new Set(before.series.flat().flatMap((old) => (isLive(old) ? keyOfSnapshot(source, old) : [])));
    const withheld = new Set(input.withheld.filter((key) => !read.has(key)));
    const after = await surveySnapshots(ledger, source, paths, input);
    await ledger.markers.load(input.markers);
    for (const marker of input.markers) if (!ledger.markers.get(marker)) ledger.markers.set(marker, true);

    const staged: number[] = [];
    const reported = new Set(entry.snapshots?.refusals);
    const refusals: string[] = [];
    const currents = new Map<string, Snapshot>();
    const awaited = new Set<string>();
    for (const held of after.others) if (held.isStaged) await this.drop(held);
    for (const all of after.series) {
      const staysLive = (snapshot: Snapshot): boolean =>
        wasLive.has(keyOfSnapshot(source, snapshot)) && snapshot.versions.length > 0;
      const series: Snapshot[] = [];
      for (const snapshot of all) {
        if (!staysLive(snapshot)) for (const held of snapshot.versions) if (!held.isInInput) await this.drop(held);
        const hasFiles = snapshot.files.length + snapshot.refused.length > 0;
        if (staysLive(snapshot) || hasFiles || snapshot.versions.some(({ isInInput }) => isInInput))
          series.push(snapshot);
      }
      const candidates = series.map((snapshot) => candidateOf(snapshot, staysLive(snapshot)));
      // A run that has not listed the source cannot know that a snapshot is complete.
      const known = isOutOfView(context, source) ? candidates.map((it) => ({ ...it, unread: 1 })) : candidates;
      for (const [at, verdict] of chooseSnapshot(known, paths.rule.ready, settings).entries()) {
        const snapshot = series[at]!;
        const { state, cause } = verdict;
        const versions = snapshot.versions.filter(({ isInInput }) => isInInput || staysLive(snapshot));
        this.states.push({ source, snapshot: snapshot.label, state, cause });
        if (state === 'superseded') await this.supersede(snapshot, versions, read);
        else this.place(versions, state === 'current');
        if (state === 'current') currents.set(snapshot.series, snapshot);
        else if (state !== 'superseded') for (const { version } of versions) staged.push(version.id);
        if (state === 'refused') {
          refusals.push(signature([cause, versions.map(({ version }) => version.id).sort()]));
          if (!reported.has(refusals.at(-1)!)) this.refuse(snapshot, versions, cause);
        }
        if (verdict.isWanted) awaited.add(snapshot.series);
        this.settleWithheld(snapshot, verdict, withheld);
      }
    }
    await this.dropReplaced(source, currents, new Set(numbersOf(entry.snapshots?.staged ?? [])));
    entry.snapshots = { rule: paths.rule, settings, staged: rangesOf(staged.sort((a, b) => a - b)), refusals };

    for (const old of before.series.flatMap((series) => series.find(isLive) ?? [])) {
      if (currents.has(old.series) || awaited.has(old.series)) continue;
      const text = `The snapshot ${old.label} has left the tables, and the input has no other that can take its place.`;
      warnings.add('whose snapshot has no successor', text);
    }
  }

  private place(versions: readonly HeldVersion[], isCurrent: boolean): void {
    const { transaction } = this;
    for (const { version, isStaged } of versions)
      if (isStaged === isCurrent || transaction.hasChanged(version))
        transaction.setStatus(version, 'live', isCurrent ? 'live' : 'replaced');
  }

  private async drop({ mapKey, version }: HeldVersion): Promise<void> {
    const { transaction } = this;
    if (isKept(version)) {
      await transaction.ledger.kept.load([mapKey]);
      transaction.removeKept(mapKey, ({ id }) => id === version.id);
    } else {
      transaction.ledger.listed.set(mapKey, undefined);
    }
    transaction.setStatus(version, 'live', 'gone');
  }

  /** The ledger forgets it wholly. Later plans withhold its files, because a newer snapshot is in the tables. */
  private async supersede(
    { refused }: Snapshot,
    versions: readonly HeldVersion[],
    read: ReadonlySet<string>,
  ): Promise<void> {
    const { ledger, record } = this.transaction;
    for (const held of versions) {
      if (held.isInInput && !this.transaction.hasChanged(held.version) && record.files.unchanged > 0)
        record.files.unchanged--;
      await this.drop(held);
    }
    for (const key of refused) ledger.listed.set(nameOf(key), undefined);
    // A file that no longer counts is no reason for the run to fail.
    const moot = new Set(refused.filter((key) => read.has(key)));
    record.files.refused -= moot.size;
    if (moot.size > 0) record.refusals = record.refusals.filter(({ file }) => !moot.has(file));
    record.files.removed += versions.length;
  }

  /** Its files stay staged, so loosening a check needs no read. */
  private refuse({ label }: Snapshot, versions: readonly HeldVersion[], cause: string): void {
    const { plan, record } = this.transaction;
    for (const { mapKey, version } of versions) {
      this.refused.add(mapKey);
      if (version.id >= plan.root.nextFileId) record.files[record.files.added > 0 ? 'added' : 'changed']--;
      this.transaction.countRefusal(version.key, snapshotRefusal(label, cause));
    }
  }

  private settleWithheld(
    { unread }: Snapshot,
    { state, cause, isWanted }: Verdict,
    withheld: ReadonlySet<string>,
  ): void {
    const { record } = this.transaction;
    for (const file of unread.filter((file) => withheld.has(keyOf(file)))) {
      if (isWanted || state === 'current') {
        this.wanted.push(file);
        record.files.pending++;
      } else {
        record.files.passedOver++;
        if (record.passedOver.length < MAX_LISTED)
          record.passedOver.push({ file: keyOf(file), cause: `its snapshot is ${state}: ${cause}` });
      }
    }
  }

  /** `restore` must bring back neither part of a superseded snapshot, nor rows that were never in the tables. */
  private async dropReplaced(
    source: string,
    currents: ReadonlyMap<string, Snapshot>,
    wasStaged: ReadonlySet<number>,
  ): Promise<void> {
    const { transaction } = this;
    const { ledger, record } = transaction;
    const { paths } = this.sources.get(source)!;
    for await (const entries of ledger.replaced.scanEdited(`${source}/`)) {
      for (const [mapKey, version] of entries) {
        const id = paths.idOf(pathOf(nameIn(mapKey)));
        if (id === undefined || id instanceof Reject) continue;
        const current = currents.get(id.series);
        if (!wasStaged.has(version.id) && !(current && paths.compare(id, current) < 0)) continue;
        if (transaction.hasChanged(version)) record.files.replaced--;
        ledger.replaced.set(mapKey, undefined);
        transaction.setStatus(version, 'replaced', 'gone');
      }
    }
  }
}
