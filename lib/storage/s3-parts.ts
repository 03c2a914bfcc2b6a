const MIB = 1024 * 1024;

/** One ranged GET. Smaller parts would cost more in requests than they save in waiting. */
export const DOWNLOAD_PART_BYTES = 16 * MIB;

/** How an object is uploaded. The product of the two bounds memory. */
export interface UploadParts {
  /** Also the most that goes in a single PUT. S3 takes up to 10,000 parts, of at least 5 MiB. */
  readonly bytes: number;
  readonly connections: number;
}

/** For a line of unknown quality: little is sent again after a failure, and several connections hide the distance. */
export const SMALL_PARTS: UploadParts = { bytes: 8 * MIB, connections: 3 };

/** For a function beside its bucket, where a PUT costs as much as the time that it takes to send 30 MB. */
export const LARGE_PARTS: UploadParts = { bytes: 32 * MIB, connections: 1 };
