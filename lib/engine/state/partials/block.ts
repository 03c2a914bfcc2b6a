import { crc32 } from 'node:zlib';
import { RunStopped } from '../../../errors';
import { FORMAT, newerFormat } from '../manifest';

/*
 * A partial is a series of blocks, ordered by partition, lane slot and file. A block holds entries of one
 * file, after a little-endian header, and can be checked and skipped without anything that precedes it:
 *   0  "SL"     2  format     3  1 if the entries hold values, 0 if counts
 *   4  file id  8  length of the entries     12  CRC-32 of the entries, seeded with the file id
 */
export const HEADER_BYTES = 16;
const MAGIC = 0x4c53;

/** The slots that a laned reducer's entries are hashed to. A lane is a run of neighbouring slots. */
export const LANE_SLOTS = 32;

export interface Block {
  readonly fileId: number;
  readonly hasValues: boolean;
  /** Header and entries. */
  readonly bytes: Buffer;
}

/** Fills in the header of the block that lies between `start` and `end`. */
export function sealBlock(bytes: Buffer, start: number, end: number, fileId: number, hasValues: boolean): void {
  bytes.writeUInt16LE(MAGIC, start);
  bytes[start + 2] = FORMAT;
  bytes[start + 3] = Number(hasValues);
  bytes.writeUInt32LE(fileId, start + 4);
  bytes.writeUInt32LE(end - start - HEADER_BYTES, start + 8);
  bytes.writeUInt32LE(crc32(bytes.subarray(start + HEADER_BYTES, end), fileId), start + 12);
}

export const damagedPartial = (place: string, cause: string): RunStopped =>
  new RunStopped(
    `${place} is damaged: ${cause}. Restore it from a backup, run with --recover if it is of the last few days, or rebuild the job from its input. Nothing was changed.`,
  );

/** The length, header included, of the block that starts at `start`. */
export function blockLength(bytes: Buffer, start: number, place: string): number {
  if (bytes.readUInt16LE(start) !== MAGIC || bytes[start + 2] === 0)
    throw damagedPartial(place, 'a block has no header');
  if (bytes[start + 2]! > FORMAT) throw newerFormat(place, bytes[start + 2]!);
  if (bytes[start + 3]! > 1) throw damagedPartial(place, 'a block is of no known kind');
  return HEADER_BYTES + bytes.readUInt32LE(start + 8);
}

export const blockFileId = (bytes: Buffer, start: number): number => bytes.readUInt32LE(start + 4);

export function checkedBlock(bytes: Buffer, place: string): Block {
  const fileId = blockFileId(bytes, 0);
  if (crc32(bytes.subarray(HEADER_BYTES), fileId) !== bytes.readUInt32LE(12)) {
    throw damagedPartial(place, 'a checksum does not match');
  }
  return { fileId, hasValues: bytes[3] === 1, bytes };
}
