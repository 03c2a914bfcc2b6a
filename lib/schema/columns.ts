interface ValueOf {
  string: string;
  int: number;
  /** A `number` must be a safe integer. */
  bigint: number | bigint;
  double: number;
  boolean: boolean;
  /** Milliseconds since 1970, UTC. */
  timestamp: number;
  /** Days since 1970, or `YYYY-MM-DD`. */
  date: number | string;
  /** Text such as `-12.30`. A number stands for the digits that it prints as. Nothing is rounded. */
  decimal: string | number | bigint;
  /** JSON text. */
  json: string;
}

export type ScalarType = keyof ValueOf;

/** So many digits in all, and so many of them after the point. */
export type DecimalType = `decimal(${number},${number})`;

type RequiredType = Exclude<ScalarType, 'decimal'> | DecimalType;

/** A trailing `?` allows null. */
export type ColumnType = RequiredType | `${RequiredType}?`;

/** A table's columns in order, without its partition key: the one source of row type, Parquet schema and Glue columns. */
export type Columns = Readonly<Record<string, ColumnType>>;

type RequiredValue<T> = ValueOf[T extends DecimalType ? 'decimal' : T & ScalarType];

export type Value<T extends ColumnType> = T extends `${infer S}?` ? RequiredValue<S> | null : RequiredValue<T>;

export type Row<C extends Columns> = { readonly [Name in keyof C]: Value<C[Name]> };

export const isNullable = (type: ColumnType): boolean => type.endsWith('?');

/** Stored blocks name a type by its index here, so new ones go last. */
export const SCALAR_TYPES: readonly ScalarType[] = [
  'string',
  'int',
  'bigint',
  'double',
  'boolean',
  'timestamp',
  'date',
  'decimal',
  'json',
];

/** The types as a message lists them. */
export const TYPE_NAMES: readonly string[] = SCALAR_TYPES.map((type) => (type === 'decimal' ? 'decimal(p,s)' : type));

/** Gives one of the constants above, which a hot loop compares by address. A string cut to size it would have to read. */
export const scalarType = (type: ColumnType): ScalarType => SCALAR_TYPES.find((scalar) => type.startsWith(scalar))!;

export const isText = (type: ColumnType): boolean => ['string', 'json'].includes(scalarType(type));

export const isNumber = (type: ColumnType): boolean =>
  ['int', 'bigint', 'double', 'decimal'].includes(scalarType(type));

export interface Decimal {
  readonly precision: number;
  readonly scale: number;
}

/** Athena's limit. */
export const MOST_DIGITS = 38;
/** What always fits in 64 bits. */
export const MOST_INT64_DIGITS = 18;

/** Both are NaN for a type that is no decimal. */
export function decimalOf(type: string): Decimal {
  const [, precision, scale] = /^decimal\(([1-9]\d?),(0|[1-9]\d?)\)\??$/.exec(type) ?? [];
  return { precision: Number(precision), scale: Number(scale) };
}

export function isColumnType(type: unknown): type is ColumnType {
  if (typeof type !== 'string') return false;
  const { precision, scale } = decimalOf(type);
  if (precision <= MOST_DIGITS && scale <= precision) return true;
  return SCALAR_TYPES.some((scalar) => scalar !== 'decimal' && (type === scalar || type === `${scalar}?`));
}

/** 0001-01-01 and 9999-12-31, in days since 1970. */
export const FIRST_DAY = -719_162;
export const LAST_DAY = 2_932_896;

const VALUE_BYTES = { string: 0, json: 0, boolean: 1, int: 4, date: 4, bigint: 8, double: 8, timestamp: 8 };

/** The width of a slot in a `ColumnVector`. Text has none. */
export function valueBytes(type: ColumnType): number {
  const scalar = scalarType(type);
  if (scalar !== 'decimal') return VALUE_BYTES[scalar];
  return decimalOf(type).precision > MOST_INT64_DIGITS ? 16 : 8;
}

/** Many rows of one column. Numbers are little-endian, and need not be aligned. */
export interface ColumnVector {
  /**
   * A slot of `valueBytes` for each row, a null's included: 0 or 1 for a boolean, and for a decimal its digits as a
   * whole number. For text, the valid UTF-8 of all the rows, joined.
   */
  readonly values: Uint8Array;
  /** Text only: each row's bytes, in 32 bits. A null has none. */
  readonly lengths?: Uint8Array | undefined;
  /** A byte for each row: 1 for a null, otherwise 0. Not needed where there is no null. */
  readonly nulls?: Uint8Array | undefined;
}

/** Bytes are copied at once. They serve hot paths, which never make a value. */
export interface ColumnFeed<T extends ColumnType> {
  push(value: Value<T>): void;
  /** Text columns only: valid UTF-8, and for `json` valid JSON. */
  pushBytes(bytes: Uint8Array, start: number, end: number): void;
  /** All other columns: one slot, as in a `ColumnVector`. */
  pushSlot(bytes: Uint8Array, start: number): void;
}

/** Takes rows whole, or one value for each column followed by `endRow`, or many rows as a vector for each column. */
export interface RowFeed<C extends Columns> {
  write(row: Row<C>): void;
  readonly columns: { readonly [Name in keyof C]: ColumnFeed<C[Name]> };
  endRow(): void;
  writeVectors(rows: number, vectors: readonly ColumnVector[]): void;
}
