import type { Field } from '../schema/field';
import type { Format, RecordHandler } from './format';

/** A record of any format, before anything is known of its types. */
export interface FieldRecord {
  /** Empty where a field has none. Readers keep one array for as long as the names stay the same. */
  readonly names: readonly string[];
  /** Null where the format itself has a null. A short row has fewer fields than names. */
  readonly fields: readonly (Field | null)[];
}

export type FieldFormat = Format<RecordHandler<FieldRecord>>;
