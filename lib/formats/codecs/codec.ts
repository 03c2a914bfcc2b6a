import type { Chunks } from '../../storage/object-store';
import { Refusal } from '../format';

/** The first `HEAD_BYTES` of a file's content. */
export interface ContentHead {
  readonly bytes: Buffer;
  /** Whether that is all of the content. */
  readonly isWhole: boolean;
}

/** One kind of compression. Both ways of unpacking throw `Refusal` for a file that is damaged or expands too far. */
export interface Codec {
  /** For messages and the run record: "gzip". */
  readonly name: string;
  /** In lower case. `x` and `x.gz` are one name in a lake, whatever their bytes are. */
  readonly suffix: string;
  /** Whether a file that starts with these bytes is compressed this way. */
  matches(head: Buffer): boolean;
  unpackHead(head: Buffer, fileBytes: number): ContentHead;
  /** Lets errors of `packed` pass unchanged. */
  unpack(packed: Chunks): Chunks;
}

const MIB = 1024 * 1024;
/** One mapper reads all of a compressed file, and must finish well within Lambda's 15 minutes. */
const MAX_UNPACKED_BYTES = 8192 * MIB;
/** Real text packs 3 to 30 times. Only a file of one repeated line gets past this, which is allowed if it is small. */
const MAX_RATIO = 200;
const BYTES_AT_ANY_RATIO = 512 * MIB;

/** A codec calls this as it goes, so that a large bomb is refused as soon as a small one. */
export function checkExpansion({ name }: Codec, packedBytes: number, unpackedBytes: number): void {
  if (unpackedBytes > MAX_UNPACKED_BYTES) {
    throw new Refusal(
      `it expands to more than ${MAX_UNPACKED_BYTES / MIB} MiB, the limit for one ${name}. Split it, or upload it unpacked.`,
    );
  }
  if (unpackedBytes > Math.max(BYTES_AT_ANY_RATIO, packedBytes * MAX_RATIO)) {
    throw new Refusal(
      `it expands to more than ${BYTES_AT_ANY_RATIO / MIB} MiB and ${MAX_RATIO} times its size, the limit ` +
        `for one ${name}. If that is as it should be, upload it unpacked.`,
    );
  }
}
