import { Reject } from '../schema/reject';
import { Refusal } from './format';

const MIB = 1024 * 1024;

/** A longer record is rejected. */
export const MAX_RECORD_BYTES = MIB;

/** A line that goes on for longer refuses its file, so that no shard has to search far for the end of one. */
export const MAX_LINE_BYTES = 16 * MIB;

/** One mapper reads all of a gzip, and must finish well within Lambda's 15 minutes. */
const MAX_GZIP_BYTES = 8192 * MIB;
/** Real text packs 3 to 30 times. Only a file of one line repeated gets past this, and a small one of those may. */
const MAX_GZIP_RATIO = 200;
const GZIP_BYTES_AT_ANY_RATIO = 512 * MIB;

export const recordTooLong = (): Reject =>
  new Reject('too_long', `the record is longer than ${MAX_RECORD_BYTES / MIB} MiB, the limit for a record.`);

export const lineTooLong = (byteOffset: number): Refusal =>
  new Refusal(
    `the line at byte ${byteOffset} is too long: it goes on for more than ${MAX_LINE_BYTES / MIB} MiB, and the ` +
      `limit for a record is ${MAX_RECORD_BYTES / MIB} MiB. Check that the file has one record a line.`,
  );

/** Judges the part of a gzip that has been read so far, so that a large bomb is refused as soon as a small one. */
export function checkExpansion(packedBytes: number, unpackedBytes: number): void {
  if (unpackedBytes > MAX_GZIP_BYTES) {
    throw new Refusal(
      `it expands to more than ${MAX_GZIP_BYTES / MIB} MiB, the limit for one gzip. Split it, or upload it unpacked.`,
    );
  }
  if (unpackedBytes > Math.max(GZIP_BYTES_AT_ANY_RATIO, packedBytes * MAX_GZIP_RATIO)) {
    throw new Refusal(
      `it expands to more than ${GZIP_BYTES_AT_ANY_RATIO / MIB} MiB and ${MAX_GZIP_RATIO} times its size, the limit ` +
        'for one gzip. If that is as it should be, upload it unpacked.',
    );
  }
}
