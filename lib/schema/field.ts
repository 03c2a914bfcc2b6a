/* A field is a value as a reader found it, before it is parsed as a column type. */

/**
 * How a field was written. Delimited text, logs and XML have `bare` and `quoted` fields. JSON has a `string`, a
 * `literal` (a number, true or false, as it is spelled) and a `nested` object or list, as compact JSON.
 */
export type FieldSyntax = 'bare' | 'quoted' | 'string' | 'literal' | 'nested';

export interface Field {
  readonly text: string;
  readonly kind: FieldSyntax;
}

/** A field as a JSON value. */
export function jsonOf(field: Field | null): string {
  if (field === null) return 'null';
  return field.kind === 'literal' || field.kind === 'nested' ? field.text : JSON.stringify(field.text);
}
