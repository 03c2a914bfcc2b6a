import type { Format, RecordHandler } from './format';

/**
 * How a field was written. Delimited text, logs and XML have `bare` and `quoted` fields. JSON has a `string`, a
 * `literal` (a number, true or false, as it is spelled) and a `nested` object or list, as compact JSON.
 */
export type FieldKind = 'bare' | 'quoted' | 'string' | 'literal' | 'nested';

export interface Field {
  readonly text: string;
  readonly kind: FieldKind;
}

/** A record of any format, before anything is known of its types. */
export interface FieldRecord {
  /** Empty where a field has none. Readers keep one array for as long as the names stay the same. */
  readonly names: readonly string[];
  /** Null where the format itself has a null. A short row has fewer fields than names. */
  readonly fields: readonly (Field | null)[];
}

export type FieldFormat = Format<RecordHandler<FieldRecord>>;

/** A field as a JSON value. */
export function jsonOf(field: Field | null): string {
  if (field === null) return 'null';
  return field.kind === 'literal' || field.kind === 'nested' ? field.text : JSON.stringify(field.text);
}
