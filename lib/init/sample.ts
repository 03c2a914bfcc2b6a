import { codecNamed } from '../formats/codecs';
import { type InputFile, type RecordHandler, type RecordLog, Uncuttable } from '../formats/format';
import type { FieldFormat, FieldRecord } from '../formats/records';
import type { TextDialect } from '../formats/text/text-file';
import type { Settings } from '../setting';
import type { ByteRange, Chunks } from '../storage/object-store';

/** A large file is read in stretches of about this size, from its first byte to its last. */
const STRETCH_BYTES = 256 * 1024;
/** Unpacking is this many times cheaper than judging values, so a compressed file is searched that much further. */
const COMPRESSED_REACH = 32;
/** A file that can be read only from its start makes up for that with a longer read. */
const START_REACH = 4;
/** Stands for the size of a compressed file's content until that is known. */
const ENDLESS = 2 ** 52;

export interface FileSample {
  readonly format: FieldFormat;
  readonly file: InputFile;
  readonly dialect: TextDialect;
  readonly settings: Settings;
  /** Whether a reader can find a record from any place in the unpacked text. */
  readonly hasLandmarks: boolean;
  /** Gives the handler and the log of a stretch. */
  open(isAtStart: boolean): [RecordHandler<FieldRecord>, RecordLog];
}

/** How much of a file was seen: all, stretches from end to end, or only what is near its start. */
export interface Coverage {
  readonly extent: 'all' | 'spread' | 'start';
  readonly share: number;
}

const ignore = (): void => undefined;

/** A log that only passes rejects on. */
export const logOf = (reject: RecordLog['reject'] = ignore): RecordLog => ({
  accepted: 0,
  skipped: 0,
  reject,
  warn: ignore,
  warnOnce: ignore,
});

/** Ends a read early. */
class Enough extends Error {}

/** `count` of the items at even distances, with the first and the last. */
export const evenly = <T>(items: readonly T[], count: number): T[] =>
  items.length <= count
    ? [...items]
    : Array.from({ length: count }, (_, step) => items[Math.round((step * (items.length - 1)) / (count - 1))]!);

/** The most that one file may have of a budget. What a small file does not need goes to the larger ones. */
export function fairShare(sizes: readonly number[], budgetBytes: number): number {
  let left = budgetBytes;
  const ascending = sizes.toSorted((a, b) => a - b);
  for (const [index, size] of ascending.entries()) {
    const share = left / (sizes.length - index);
    if (size > share || index === sizes.length - 1) return Math.ceil(share);
    left -= size;
  }
  return left;
}

/** Returns whether it came to the end of the range. */
async function readStretch(sample: FileSample, file: InputFile, range: ByteRange): Promise<boolean> {
  const { format, dialect, settings } = sample;
  const shard = { file, range, dialect: { ...dialect, codec: undefined }, settings };
  try {
    await format.read(shard, ...sample.open(range.startByte === 0));
    return true;
  } catch (error) {
    if (error instanceof Enough || error instanceof Uncuttable) return false;
    throw error;
  }
}

/** The file's content, and how far into the file as it is stored that has come. */
function unpacked({ file, dialect }: FileSample): { chunks: Chunks; share(): number } {
  let storedBytes = 0;
  async function* stored(): Chunks {
    for await (const chunk of file.read({ startByte: 0, endByte: file.size })) {
      storedBytes += chunk.length;
      yield chunk;
    }
  }
  return {
    chunks: dialect.codec ? codecNamed(dialect.codec).unpack(stored()) : stored(),
    share: (): number => storedBytes / file.size,
  };
}

async function readStart(sample: FileSample, limitBytes: number): Promise<Coverage> {
  const { chunks, share } = unpacked(sample);
  async function* read({ startByte }: ByteRange): Chunks {
    let at = 0;
    for await (const chunk of chunks) {
      if (at > limitBytes) throw new Enough();
      yield chunk.subarray(Math.max(0, startByte - at));
      at += chunk.length;
    }
  }
  const file = { ...sample.file, size: ENDLESS, read };
  const isAll = await readStretch(sample, file, { startByte: 0, endByte: ENDLESS });
  return { extent: isAll ? 'all' : 'start', share: share() };
}

async function readSpread(sample: FileSample, budgetBytes: number): Promise<Coverage> {
  const { file } = sample;
  const count = Math.max(3, Math.floor(budgetBytes / STRETCH_BYTES));
  const length = Math.ceil(budgetBytes / count);
  for (let step = 0; step < count; step++) {
    const startByte = Math.round((step * (file.size - length)) / (count - 1));
    await readStretch(sample, file, { startByte, endByte: startByte + length });
  }
  return { extent: 'spread', share: budgetBytes / file.size };
}

interface Held {
  readonly startByte: number;
  readonly bytes: Buffer;
}

function readHeld(sample: FileSample, { startByte: first, bytes }: Held, size: number): Promise<boolean> {
  const last = first + bytes.length;
  async function* read({ startByte, endByte }: ByteRange): Chunks {
    if (startByte >= last) throw new Enough();
    yield bytes.subarray(startByte - first, endByte - first);
  }
  // A reader looks at the character before its range.
  const range = { startByte: first === 0 ? 0 : first + 2, endByte: last };
  return readStretch(sample, { ...sample.file, size, read }, range);
}

/** Holds every chunk, and whenever that outgrows the budget lets every other one go. The last is always kept. */
async function readCompressed(sample: FileSample, budgetBytes: number): Promise<Coverage> {
  const { chunks, share } = unpacked(sample);
  let held: Held[] = [];
  let tail: Buffer[] = [];
  let [index, stride, size, heldBytes, isCut] = [0, 1, 0, 0, false];
  for await (const chunk of chunks) {
    const bytes = Buffer.from(chunk);
    tail = [...tail.slice(-1), bytes];
    if (index++ % stride === 0) held.push({ startByte: size, bytes });
    size += bytes.length;
    heldBytes = held.reduce((sum, stretch) => sum + stretch.bytes.length, 0);
    if (heldBytes > budgetBytes && held.length > 2) [held, stride] = [held.filter((_, at) => at % 2 === 0), stride * 2];
    isCut = size > budgetBytes * COMPRESSED_REACH && share() < 1;
    if (isCut) break;
  }
  const isAll = stride === 1 && !isCut;
  const end = Buffer.concat(isAll ? held.map(({ bytes }) => bytes) : tail);
  const last = { startByte: size - end.length, bytes: end };
  for (const stretch of [...held.filter(({ startByte }) => startByte < last.startByte), last]) {
    await readHeld(sample, stretch, isCut ? ENDLESS : size);
  }
  return isAll
    ? { extent: 'all', share: 1 }
    : { extent: isCut ? 'start' : 'spread', share: (share() * heldBytes) / size };
}

/** Reads all of a file, or about `budgetBytes` of it from as far and wide as its layout allows. Throws `Refusal`. */
export function sampleFile(sample: FileSample, budgetBytes: number): Promise<Coverage> {
  if (!sample.hasLandmarks) return readStart(sample, budgetBytes * START_REACH);
  if (sample.dialect.codec) return readCompressed(sample, budgetBytes);
  return sample.file.size > budgetBytes ? readSpread(sample, budgetBytes) : readStart(sample, ENDLESS);
}
