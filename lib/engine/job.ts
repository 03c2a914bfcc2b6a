import type { Format } from '../formats/format';
import type { PathTemplate } from '../path-template';
import type { Columns, ColumnType, RowFeed } from '../schema/columns';
import type { Setting, Settings } from '../setting';
import type { Count, Entry } from './entries/entry';
import type { KeyTable } from './entries/key-table';

/** Sources in, tables out. A job knows nothing of storage, shards or scheduling. */
export interface Job {
  readonly name: string;
  /** What a user's job has been renamed to. Its folders, state and resources keep `name`. */
  readonly newName?: string;
  readonly summary: string;
  /** Change it when `map` would emit something else for the same input: every file is then read again. */
  readonly version: string;
  /** Its own settings. `settingsOf` adds those that every job has. */
  readonly settings: Readonly<Record<string, Setting>>;
  readonly sources: Readonly<Record<string, Source>>;
  /** Names are part of the stored format: partials file their entries under them. */
  readonly reducers: Readonly<Record<string, Reducer>>;
  readonly reports: Readonly<Record<string, Report>>;
  /** Every run that publishes also stores the reports in the lake, as CSV. */
  readonly storesReports?: boolean;
  /** A stack also runs the job at least this often. */
  readonly everyHours?: number;
  /** Names the job's code, where `version` does not follow every edit. A change rewrites the tables from the partials. */
  readonly revision?: string;
  /** Only a job made by `defineTable` has it. It tells which benchmark its cost is estimated from. */
  readonly landing?: { readonly format: string; readonly isKeyed: boolean };
  /** Its reducers run a user's code, which is to blame if they fail on every file before it has ever worked. */
  readonly isOwnCode?: boolean;
  /** Only a table with `where` or `computed` has it. `hash` is that of its module, and is set when that is loaded. */
  readonly functions?: { readonly hasVersion: boolean; readonly hash?: string };
  /** The names of the columns that its entries hold. The lake records when each was added, for `SourceFile.addedColumns`. */
  readonly storedColumns?: readonly string[];
  /** Whether the reducers can take the entries that an earlier version made. Kept files then need no `onMissing`. */
  takesRowsOf?(earlierVersion: string): boolean;
  /** Warnings about a run that wrote tables, from its tallies. */
  review?(tallies: Readonly<Record<string, number>>): string[];
}

/* What the mappers of a job with `functions` tally for each file. The last two come before a function's name. */
/** Good records that a filter skipped. */
export const FILTERED = 'records skipped by where';
export const FAILED = 'failed ';
export const RETURNED = 'returned ';

export interface Source<Handler = unknown> {
  readonly summary: string;
  readonly format: Format<Handler>;
  /** The paths of the files that describe the data and are none. They are passed over. */
  readonly manifests?: RegExp | undefined;
  /** Makes this a lookup. One that does not also feed a table mirrors its folder and is never cut. */
  readonly lookup?: { readonly required: boolean; readonly feedsTables?: boolean };
  /** `map` takes something from the file's path, so a renamed file is read again. */
  readonly readsPath?: boolean;
  /** A column holds the path, so a run says when it takes a file for another by its bytes alone. */
  readonly storesPath?: boolean;
  /** A file without records is usual, and worth no warning. */
  readonly hasEmptyFiles?: boolean | undefined;
  /** Those of `pathKeys` that compare as a type, so that `month=1` equals `month=01`. */
  readonly pathTypes?: PathTypes;
  /** Files whose paths do not match it are passed over. `pathValuesOf` gives the values of the others. */
  readonly pathTemplate?: PathTemplate | undefined;
  /** Names of path values. Files that differ in one are different files, even with equal content. */
  readonly pathKeys?: readonly string[];
  /** A reducer puts its files in order by `address`. With a `remedy`, a run warns when the names of two folders come into that. */
  readonly ordered?: { readonly remedy?: string };
  /** Only its newest complete snapshot counts. `pathKeys` must have the names that the rule uses. */
  readonly snapshot?: SnapshotRule | undefined;
  /** Called once for each shard of each file. May throw `Refusal`. */
  map(context: MapContext): Handler;
}

/** Of a source that is delivered whole, again and again. Plain data, so that the lake can store it. See docs/snapshots.md. */
export interface SnapshotRule {
  /** The text of the source's `pathTemplate`. */
  readonly path?: string | undefined;
  /** Names of path values. Among files with the same `per` values, those with the greatest `latest` value count. */
  readonly latest: string;
  readonly per: readonly string[];
  /** A template for the file that says that a snapshot is complete. Without it, a snapshot is complete at once. */
  readonly ready?: string | undefined;
  /** How `latest` is parsed. Without it, it compares as text in which runs of digits are numbers. */
  readonly column?: PathType | undefined;
  /** As the source's `pathTypes`. */
  readonly types?: PathTypes;
}

/** How a column parses a path value. */
export interface PathType {
  readonly type: ColumnType;
  readonly nulls: readonly string[];
  readonly unit?: string | undefined;
}

/** By the value's name. */
export type PathTypes = Readonly<Record<string, PathType>>;

export interface MapContext {
  /** The file's path below its source, without `.gz`. */
  readonly path: string;
  readonly settings: Settings;
  readonly emit: Emitter;
}

/** A number that stands for one reducer, partition and lane slot. Valid only in the emitter that gave it. */
export type Target = number;

/** Keys and values are copied before a call returns. */
export interface Emitter {
  /**
   * `partition` may hold letters, digits, `-`, `_` and `.`. For a laned reducer, `laneHash` is a hash of
   * the part of the key that is safe to split on. Costs a map lookup, so hot loops keep the answer.
   */
  target(reducer: string, partition: string, laneHash?: number): Target;
  /** Adds `count` to the key's total, in the mapper's combiner. */
  sum(target: Target, bytes: Uint8Array, start: number, end: number, count: Count): void;
  /** Like `sum`, but skips the combiner: for keys that seldom repeat within a file. */
  append(target: Target, bytes: Uint8Array, start: number, end: number, count: Count): void;
  /** For a reducer that has `merge`. */
  merge(target: Target, bytes: Uint8Array, start: number, end: number, value: Uint8Array): void;
  /** Adds a record to this source's lookup. */
  lookup(bytes: Uint8Array, start: number, end: number): void;
  /** The combiner behind `sum`, with targets as its tags, for scanners that hash while they scan. */
  readonly combiner: KeyTable;
  /** Whoever adds to `combiner` directly calls this after every few hundred keys, to bound its memory. */
  relieve(): void;
}

/** Must be commutative and associative, so that the result does not depend on how the input was cut. */
export type Merge = (a: Uint8Array, b: Uint8Array) => Uint8Array;

export type Tables = Readonly<Record<string, Columns>>;

/** Turns the entries of one partition into that partition of one or more tables. */
export interface Reducer<T extends Tables = Tables> {
  readonly partitionKey: 'dt' | 'bucket';
  readonly tables: T;
  /** With it, entries hold values; without it, counts that are summed. */
  readonly merge?: Merge;
  /** The lookups that `prepare` reads. A change to one rewrites every partition of this reducer. */
  readonly lookups?: readonly string[];
  /** A large partition may be split into lanes by the `laneHash` of its targets. */
  readonly laned?: boolean;
  /**
   * Called once in each worker of a run. The function that it returns is called for one partition at a time.
   * If that throws anything but `RunStopped`, it is called again on fewer files, to find the one to refuse.
   */
  prepare(context: PrepareContext): Reduce<T>;
}

export type Reduce<T extends Tables = Tables> = (partition: Partition<T>) => Promise<void>;

/** Checks a reducer against its own tables, then forgets their types so that one job can hold several. */
export const defineReducer = <const T extends Tables>(reducer: Reducer<T>): Reducer => reducer as unknown as Reducer;

export interface PrepareContext {
  readonly settings: Settings;
  /** Visits a lookup's records in the order of path, then of place in the file. The bytes stay valid. */
  lookup(source: string, visit: (bytes: Buffer, start: number, end: number) => void): void;
}

/** One partition, or one lane of it. An `Entry` is valid only during the call that it is passed to. */
export interface Partition<T extends Tables = Tables> {
  readonly value: string;
  readonly tables: { readonly [Name in keyof T]: RowFeed<T[Name]> };
  /** Visits each distinct key once, in byte order, with its counts summed or its values merged. */
  groups(visit: (entry: Entry) => void): Promise<void>;
  /**
   * Visits the entries as the mappers wrote them: in any order, a key any number of times. For a reducer that works
   * in batches, their bytes stay valid until the next call of `settle`, which also follows the last entry.
   */
  scan(visit: (entry: Entry, file: SourceFile) => void, settle?: () => void): Promise<void>;
  /** The files that have entries here. `scan` passes these same objects. */
  readonly files: readonly SourceFile[];
  /** What `groups` is built on, for a reducer that filters or re-keys its entries first. */
  sorter(): Sorter;
  /** What a sorter holds before it spills. A reducer may hold as much in a table of its own. */
  readonly budgetBytes: number;
  /** Adds to a figure of the run record and of the closing summary, such as "plays matched". */
  tally(name: string, count: number): void;
}

export interface SourceFile {
  /** Source and path, as listed: `plays/march.tsv.gz`. */
  readonly key: string;
  /** As `MapContext.path`: `march.tsv`. A reducer that uses it needs `readsPath` on the source. */
  readonly path: string;
  /** Only to sort by: its path from a folder that all files have in common. Needs `readsPath` and `ordered` on the source. */
  readonly address: string;
  /** Set if the job has been edited since the file was read: those of its `storedColumns` that were added since. */
  readonly addedColumns?: readonly string[] | undefined;
}

/** Combines and sorts any number of entries, spilling to disk when they outgrow memory. */
export interface Sorter {
  sum(bytes: Uint8Array, start: number, end: number, count: Count): void;
  /** Visits each distinct key once, in byte order, and leaves the sorter empty. */
  drain(visit: (entry: Entry) => void): void;
}

/** SQL that is valid in both Athena and DuckDB, with bare table names and a total order. */
export interface Report {
  readonly summary: string;
  /** `days` is a condition on `dt`, for the WHERE clause. */
  sql(days: string): string;
  /** How the HTML report draws it: which column labels the points and which gives their size. */
  readonly chart?: { readonly kind: 'bar' | 'line'; readonly label: string; readonly value: string };
}
