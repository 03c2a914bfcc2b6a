import type { RunContext } from '../protocol/run-context';
import { countsFor, MAX_LISTED, NAMES_IN_MESSAGE, type RunRecord, someOf, warn } from '../protocol/run-record';
import type { Plan } from '../protocol/run-state';
import { stagedIn } from '../protocol/snapshots';
import { type KeptVersion, sourceOf, type Version, versionKey, wasDeleted } from '../state/files';
import { type Ledger, openLedger } from '../state/ledger';

/** Of one kind. A thousand more like them would only push other kinds out of the record. */
const LINES_PER_KIND = 10;

/** Gathers a run's warnings about files, so that each kind is shown however many files there are. */
class Warnings {
  private readonly byText = new Map<string, { keys: string[]; count: number }>();
  private readonly byKind = new Map<string, { lines: string[]; count: number }>();

  /** Files with the same text share a line. */
  about(key: string, text: string): void {
    const group = this.byText.get(text) ?? { keys: [], count: 0 };
    if (group.count++ < NAMES_IN_MESSAGE) group.keys.push(key);
    this.byText.set(text, group);
  }

  /** `kind` completes "The same goes for 12 more files", should there be too many lines. */
  add(kind: string, line: string): void {
    const group = this.byKind.get(kind) ?? { lines: [], count: 0 };
    if (group.count++ < LINES_PER_KIND) group.lines.push(line);
    this.byKind.set(kind, group);
  }

  writeTo(record: RunRecord): void {
    for (const [kind, { lines, count }] of this.byKind) {
      for (const line of lines) warn(record, line);
      if (count > lines.length) warn(record, `The same goes for ${count - lines.length} more files ${kind}.`);
    }
    for (const [text, { keys, count }] of this.byText) warn(record, `${someOf(keys, count)}: ${text}`);
  }
}

/** Whether a version has rows in the tables, only blocks in the partials, or neither. */
type Status = 'live' | 'replaced' | 'gone';

/** A version that stays live under another key goes from live to live. */
export interface Transition {
  readonly version: Version;
  readonly from: Status;
  readonly to: Status;
}

/** A rotation keeps a version under its last name each time. Only this many are loaded with the name, to be recognised. */
const RECENT_PER_NAME = 8;

/** A run's uncommitted edits of the ledger, and its run record. A name must be loaded before it is edited. */
export class Transaction {
  readonly ledger: Ledger;
  readonly warnings = new Warnings();
  private readonly byId = new Map<number, Transition>();
  /** The ids of the versions that began the run in a waiting snapshot. They are listed, but have only blocks. */
  private readonly staged: ReadonlySet<number>;

  constructor(
    readonly context: RunContext,
    readonly plan: Plan,
    readonly record: RunRecord,
  ) {
    this.ledger = openLedger(context.lake, plan.root, context.runId);
    this.staged = new Set(stagedIn(plan.root));
    for (const [source, mapping] of Object.entries(plan.terms.mappings))
      this.ledger.root.sources[source] ??= { mapping, kept: 0, deleted: 0 };
  }

  setStatus(version: Version, from: Status, to: Status): void {
    const first = this.staged.has(version.id) ? 'replaced' : (this.byId.get(version.id)?.from ?? from);
    this.byId.set(version.id, { version, from: first, to });
  }

  hasChanged({ id }: Version): boolean {
    return this.byId.has(id);
  }

  isGone(id: number): boolean {
    return this.byId.get(id)?.to === 'gone';
  }

  /** The net change of each version, in the order of ids. */
  transitions(): Transition[] {
    return [...this.byId.values()].sort((a, b) => a.version.id - b.version.id);
  }

  /** Takes a version's rows out of the tables for good, and counts its file as removed. */
  retract(version: Version): void {
    this.setStatus(version, 'live', 'gone');
    countsFor(this.context.job, this.record, version.key).removed++;
  }

  countRefusal(file: string, cause: string): void {
    const { context, record } = this;
    // The run's total includes the lookups' refusals.
    for (const total of new Set([countsFor(context.job, record, file), record.files])) total.refused++;
    if (record.refusals.length < MAX_LISTED) record.refusals.push({ file, cause });
  }

  addKept(name: string, version: KeptVersion): void {
    const { kept } = this.ledger;
    const versions = [...(kept.get(name) ?? []), version];
    for (const old of versions.slice(0, -RECENT_PER_NAME)) kept.set(versionKey(name, old.id), [old]);
    kept.set(name, versions.slice(-RECENT_PER_NAME));
    this.countKept(name, version, 1);
  }

  /** Returns the versions that it removed from one entry of the map. */
  removeKept(mapKey: string, isLeaving: (version: KeptVersion) => boolean): KeptVersion[] {
    const versions = this.ledger.kept.get(mapKey) ?? [];
    const leaving = versions.filter(isLeaving);
    const staying = versions.filter((version) => !leaving.includes(version));
    if (leaving.length > 0) this.ledger.kept.set(mapKey, staying.length > 0 ? staying : undefined);
    for (const version of leaving) this.countKept(mapKey, version, -1);
    return leaving;
  }

  /** Retracts kept versions under the keys that start with `prefix`, a page at a time, and returns how many. It skips keys that this run added. */
  async retractKept(prefix: string, isLeaving: (version: KeptVersion) => boolean): Promise<number> {
    let count = 0;
    for await (const entries of this.ledger.kept.scan(prefix)) {
      await this.ledger.kept.load(entries.map(([key]) => key));
      const leaving = entries.flatMap(([key]) => this.removeKept(key, isLeaving));
      for (const version of leaving) this.retract(version);
      count += leaving.length;
    }
    return count;
  }

  private countKept(mapKey: string, version: KeptVersion, step: number): void {
    const source = this.ledger.root.sources[sourceOf(mapKey)]!;
    source.kept += step;
    if (wasDeleted(version)) source.deleted += step;
  }
}
