export type RejectReason =
  'malformed' | 'field_count' | 'missing_value' | 'bad_time' | 'bad_number' | 'bad_text' | 'too_long';

/**
 * Thrown or returned for one bad record. The message gives the value, the cause and any remedy, but not the place.
 * Not an `Error`, whose stack trace would cost many times more than reading the record.
 */
export class Reject {
  readonly name = 'Reject';

  constructor(
    readonly reason: RejectReason,
    readonly message: string,
    /** The value is of the right kind, and a setting that the message names, such as `date-order`, would let it be read. */
    readonly needsSetting = false,
  ) {}
}

/** Parsers return their `Reject`, which is cheaper than throwing it. This is for callers that would rather throw. */
export function orThrow<T>(value: T | Reject): T {
  if (value instanceof Reject) throw value;
  return value;
}

const SHOWN_CHARACTERS = 60;

/** A user's text as a message shows it: in quotes, short, and with control characters escaped. */
export const shown = (text: string): string =>
  JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);

export const halfCharacter = (name: string): Reject =>
  new Reject('bad_text', `${name} holds half of a character (a lone surrogate), which no table can store.`);
