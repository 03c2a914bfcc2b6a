import { Reject } from '../schema/reject';
import { Refusal } from './format';

const MIB = 1024 * 1024;

/** A longer record is rejected. */
export const MAX_RECORD_BYTES = MIB;

/** A line that goes on for longer refuses its file, so that no shard has to search far for the end of one. */
export const MAX_LINE_BYTES = 16 * MIB;

/** Of JSON and XML, counting the record itself. */
export const MAX_NESTING = 64;

export const recordTooLong = (): Reject =>
  new Reject('too_long', `the record is longer than ${MAX_RECORD_BYTES / MIB} MiB, the limit for a record.`);

export const lineTooLong = (byteOffset: number): Refusal =>
  new Refusal(
    `the line at byte ${byteOffset} is too long: it goes on for more than ${MAX_LINE_BYTES / MIB} MiB, and the ` +
      `limit for a record is ${MAX_RECORD_BYTES / MIB} MiB. Check that the file has one record a line.`,
  );

export const nestedTooDeep = (): Reject =>
  new Reject('malformed', `the record is nested more than ${MAX_NESTING} levels deep, the limit for a record.`);
