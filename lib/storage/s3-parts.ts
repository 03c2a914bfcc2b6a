/** One ranged GET. Large enough that requests are a small part of the bill. */
export const DOWNLOAD_PART_BYTES = 16 * 1024 * 1024;

/** One part of a multipart upload, and the most that goes in a single PUT. S3's minimum is 5 MiB. */
export const UPLOAD_PART_BYTES = 8 * 1024 * 1024;
