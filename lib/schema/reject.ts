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
    /** The column or function that it is about. Unlike the message, it holds no text of the record. */
    readonly column?: string,
    /** What `reject-text=omit` may give as the cause, if that says more than the reason. It holds no text of the record. */
    readonly bareCause?: string,
    /** A warning about the file, where this value casts doubt on others that were accepted. */
    readonly warning?: string,
  ) {}

  /** The same reject, with the column's name before its message. */
  inColumn(column: string): Reject {
    return new Reject(
      this.reason,
      `${column}: ${this.message}`,
      this.needsSetting,
      column,
      this.bareCause,
      this.warning,
    );
  }

  withBareCause(cause: string | undefined): Reject {
    return new Reject(this.reason, this.message, this.needsSetting, this.column, cause, this.warning);
  }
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

/** A message without all that `shown` has put in it. So a message about a file must show its text in no other way. */
export const withoutShown = (message: string): string => message.replace(/"(?:[^"\\]|\\.)*(?:"|$)/gs, '"…"');

export const halfCharacter = (name: string): Reject =>
  new Reject('bad_text', `${name} holds half of a character (a lone surrogate), which no table can store.`);
