/** One ranged GET. Smaller parts would cost more in requests than they save in waiting. */
export const DOWNLOAD_PART_BYTES = 16 * 1024 * 1024;

/**
 * One part of a multipart upload, and the most that goes in a single PUT. S3's minimum is 5 MiB, and its limit of
 * 10,000 parts allows an object of 78 GiB.
 */
export const UPLOAD_PART_BYTES = 8 * 1024 * 1024;
