import { Reject } from '../schema/reject';

/** Of JSON and XML, counting the record itself. */
export const MAX_NESTING = 64;

export const nestedTooDeep = (): Reject =>
  new Reject('malformed', `the record is nested more than ${MAX_NESTING} levels deep, the limit for a record.`);
