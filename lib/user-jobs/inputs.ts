import type { Format } from '../formats/format';
import type { Input } from './definition';

/** What an `Input` is behind its public type. */
export interface ReadableInput<R> extends Input<R> {
  readonly format: Format<unknown>;
  /** Throws for a record that does not fit. */
  parse(raw: unknown): R;
}
