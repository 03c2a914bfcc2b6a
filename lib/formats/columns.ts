interface ValueOf {
  string: string;
  int: number;
  /** A `number` must be a safe integer. */
  bigint: number | bigint;
  double: number;
  boolean: boolean;
  /** Milliseconds since 1970, UTC. */
  timestamp: number;
}

export type ScalarType = keyof ValueOf;

/** A trailing `?` allows null. */
export type ColumnType = ScalarType | `${ScalarType}?`;

/** A table's columns in order, without its partition key: the one source of row type, Parquet schema and Glue columns. */
export type Columns = Readonly<Record<string, ColumnType>>;

export type Value<T extends ColumnType> = T extends `${infer S extends ScalarType}?`
  ? ValueOf[S] | null
  : ValueOf[T & ScalarType];

export type Row<C extends Columns> = { readonly [Name in keyof C]: Value<C[Name]> };

export const isNullable = (type: ColumnType): boolean => type.endsWith('?');

export const SCALAR_TYPES: readonly ScalarType[] = ['string', 'int', 'bigint', 'double', 'boolean', 'timestamp'];

/** Gives one of the constants above, which a hot loop compares by address. A string cut to size it would have to read. */
export const scalarType = (type: ColumnType): ScalarType => SCALAR_TYPES.find((scalar) => type.startsWith(scalar))!;

export interface ColumnFeed<T extends ColumnType> {
  push(value: Value<T>): void;
  /** String columns only: valid UTF-8, copied at once, for hot paths that never make a string. */
  pushBytes(bytes: Uint8Array, start: number, end: number): void;
}

/** Takes rows whole, or one value for each column followed by `endRow`. */
export interface RowFeed<C extends Columns> {
  write(row: Row<C>): void;
  readonly columns: { readonly [Name in keyof C]: ColumnFeed<C[Name]> };
  endRow(): void;
}
