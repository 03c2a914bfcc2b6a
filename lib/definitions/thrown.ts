import { OMITTED_ERROR } from '../engine/job-settings';
import { messageOf } from '../errors';
import { Reject } from '../schema/reject';

/** A user's function has broken a rule. `bareCause` says which, with no text of the record. */
export class Misuse extends TypeError {
  constructor(
    message: string,
    readonly bareCause: string = message,
  ) {
    super(message);
  }
}

/** The reject of a record for which a user's function threw. */
export function rejectOfThrown(error: unknown): Reject {
  if (error instanceof Reject) return error;
  const bareCause = error instanceof Misuse ? error.bareCause : `a function threw, and ${OMITTED_ERROR}`;
  return new Reject('malformed', messageOf(error)).withBareCause(bareCause);
}
