import type { Columns, Row } from '../../schema/columns';

/** How a folder's files are read, and what its records are. Made by `csv`, `jsonLines`, `xml` and the like. */
export interface Input<R> {
  /** Carries the record type. Never set. */
  readonly record?: R;
  readonly summary: string;
}

/** A small input that every reducer loads whole, as a map. Of two records with one key, the later wins. */
export interface Lookup<R> {
  readonly input: Input<R>;
  key(record: R): string;
}

type Inputs = Readonly<Record<string, Input<unknown>>>;
type Lookups = Readonly<Record<string, Lookup<unknown>>>;
type Tables = Readonly<Record<string, Columns>>;
type RecordOf<I> = I extends Input<infer R> ? R : never;

/** Sends a value to the key's group in a partition. A partition's name holds letters, digits, `-`, `_` and `.`. */
export type Emit<V> = (partition: string, key: string, value: V) => void;

export interface MapContext<SourceName extends string = string> {
  readonly source: SourceName;
  /** The file's path below its source, without a compression suffix. Only a source made by `withPath` has it. */
  readonly path: string;
  /** The job's settings, with the values that this lake was given. */
  readonly settings: Readonly<Record<string, string>>;
}

export interface ReduceContext<T extends Tables = Tables, L extends Lookups = Lookups> {
  readonly partition: string;
  readonly settings: Readonly<Record<string, string>>;
  readonly lookups: { readonly [Name in keyof L]: ReadonlyMap<string, RecordOf<L[Name]['input']>> };
  write<Name extends keyof T & string>(table: Name, row: Row<T[Name]>): void;
}

export interface JobDefinition<
  S extends Inputs = Inputs,
  T extends Tables = Tables,
  V = unknown,
  L extends Lookups = Lookups,
> {
  /** Lower-case letters, digits and hyphens. It is also the job's folder in the input bucket. */
  readonly name: string;
  /** Once the job is renamed, the name that it first had. It goes on with the rows, folders and resources of that name. */
  readonly formerName?: string;
  /** One line, for `shardlake jobs`. */
  readonly summary?: string;
  /**
   * When it changes, every file is read again.
   * @default a hash of the module's source, so any edit does that
   */
  readonly version?: string;
  /** One input folder each. */
  readonly sources: S;
  /** One input folder each. A change to one rewrites the tables without reading the sources again. */
  readonly lookups?: L;
  /** Each table's columns, without the partition key. Add columns only at the end. */
  readonly tables: T;
  /**
   * The column that holds a row's partition.
   * @default 'dt'
   */
  readonly partitionKey?: 'dt' | 'bucket';
  /** Defaults for the job's own settings, or for those of every job. Changing one that bears on reading reads every file again. */
  readonly settings?: Readonly<Record<string, string>>;
  /** SQL for Athena and DuckDB alike, by name. `days` is a condition on `dt`, for the WHERE clause. */
  readonly reports?: Readonly<Record<string, (days: string) => string>>;
  /** A record that emits nothing counts as skipped. One that throws is rejected, and emits nothing. */
  map(record: RecordOf<S[keyof S]>, emit: Emit<NoInfer<V>>, context: MapContext<keyof S & string>): void;
  /** `sum`, or any commutative and associative function of two values. They may hold plain data, bigint, Date, Map and Set. */
  readonly combine: (a: V, b: V) => V;
  /** Called once for each key of each partition, in the byte order of the keys. */
  reduce(key: string, value: NoInfer<V>, context: ReduceContext<T, L>): void;
}
