/* Which files count, by "What becomes of a file" in docs/guarantees.md, and the table that they give. */
import type { InputRecord } from './records';
import {
  canConvert,
  type Definition,
  dayOf,
  mayBeOneFile,
  needsNoDecision,
  orderColumn,
  PATH_VALUES,
  rowOf,
  sqlType,
  visibleRows,
} from './rules';

export type OnMissing = 'keep' | 'drop';

export interface Policy {
  readonly mirrorDeletes?: boolean;
  readonly onOverwrite?: 'keep';
}

/** One content of one path, whose rows count. */
export interface Version {
  readonly path: string;
  readonly records: readonly InputRecord[];
  /** Set once the file has left the input. */
  readonly kept?: {
    readonly readAs: Definition;
    /** The columns that it was read with and that the table has had ever since. The others are null. */
    readonly columns: readonly string[];
  };
}

const byPath = (a: Version, b: Version) => Buffer.from(a.path).compare(Buffer.from(b.path));

export class TableModel {
  /** In the order of their arrival. */
  versions: Version[] = [];

  /** `definition` is that of the last run that did not stop. */
  constructor(
    public definition: Definition,
    readonly policy: Policy,
  ) {}

  get keptVersions() {
    return this.versions.flatMap(({ kept, ...version }) => (kept ? [{ ...version, ...kept }] : []));
  }

  inInput(path: string) {
    return this.versions.find((version) => version.path === path && !version.kept);
  }

  /** A version that comes again under its own path, the same or grown, counts once. */
  put(path: string, records: readonly InputRecord[]) {
    this.remove((version) => version.path === path && version.records[0] === records[0]);
    if (this.policy.onOverwrite === 'keep') this.keep(path);
    else this.forget(path);
    this.versions.push({ path, records });
  }

  rename(from: string, to: string) {
    const moved = this.inInput(from)!;
    if (mayBeOneFile(from, to)) this.remove((version) => version === moved);
    else this.delete(from);
    this.put(to, moved.records);
  }

  delete(path: string) {
    if (this.policy.mirrorDeletes) this.forget(path);
    else this.keep(path);
  }

  forget(path: string) {
    this.remove((version) => version.path === path);
  }

  /** A run under the definition `next`. One that stops changes nothing. */
  run(next: Definition, onMissing?: OnMissing): 'ran' | 'stopped' {
    const needsDecision = this.keptVersions.length > 0 && !needsNoDecision(this.definition, next);
    if (needsDecision && onMissing === undefined) return 'stopped';
    if (onMissing === 'keep' && this.keptVersions.some(({ readAs, columns }) => !canConvert(readAs, columns, next)))
      return 'stopped';
    if (onMissing === 'drop') this.remove(({ kept }) => kept !== undefined);
    this.versions = this.versions.map(({ kept, ...version }) => ({
      ...version,
      kept: kept && {
        ...kept,
        columns: kept.columns.filter((name) => name in next.columns),
      },
    }));
    this.definition = next;
    return 'ran';
  }

  /** The table as text, with `dt` last if it has days; its columns' SQL types; and the path of each reject. */
  expected() {
    const { columns, day } = this.definition;
    const read = this.versions.toSorted(byPath).flatMap((version) => this.read(version));
    const accepted = read.flatMap(({ row }) => row ?? []);
    return {
      rows: visibleRows(this.definition, accepted).map((row) => [
        ...Object.keys(columns).map((name) => row.values[name] ?? null),
        ...(day ? [dayOf(day, row)] : []),
      ]),
      types: Object.values(columns).map(sqlType),
      rejects: read.filter(({ row }) => row === undefined).map(({ path }) => path),
    };
  }

  private read({ path, records, kept }: Version) {
    return records.map((record) => {
      const row = rowOf(kept?.readAs ?? this.definition, { ...record, ...PATH_VALUES[path] });
      if (!row || !kept) return { path, row };
      const values = Object.fromEntries(kept.columns.map((name) => [name, row.values[name] ?? null]));
      const orderedBy = orderColumn(kept.readAs, kept.columns, this.definition);
      return { path, row: { ...row, values, order: orderedBy ? (row.exact[orderedBy] ?? null) : null } };
    });
  }

  private keep(path: string) {
    const leaving = this.inInput(path);
    const kept = { readAs: this.definition, columns: Object.keys(this.definition.columns) };
    this.versions = this.versions.map((version) => (version === leaving ? { ...version, kept } : version));
  }

  private remove(isGone: (version: Version) => boolean) {
    this.versions = this.versions.filter((version) => !isGone(version));
  }
}
