import { RunStopped } from '../errors';
import { codecNamed } from '../formats/codecs';
import { type InputFile, type RecordHandler, type RecordLog, Refusal, Uncuttable } from '../formats/format';
import type { FieldFormat, FieldRecord } from '../formats/records';
import type { TextDialect } from '../formats/text/text-file';
import type { Settings } from '../setting';
import type { ByteRange, Chunks } from '../storage/object-store';

/** The files that the table cannot read. */
export class Strays {
  readonly causes = new Map<InputFile, string>();

  /** Looks at each file that is no stray yet. One that is refused becomes one, and has no result. */
  async sift<T>(files: readonly InputFile[], look: (file: InputFile) => Promise<T>): Promise<T[]> {
    const results: T[] = [];
    for (const file of files.filter((candidate) => !this.causes.has(candidate))) {
      try {
        results.push(await look(file));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.causes.set(file, error.message);
      }
    }
    return results;
  }

  /** For when no other file is left. */
  asError(): RunStopped {
    const [file, cause] = [...this.causes][0]!;
    return new RunStopped(`${file.path}: ${cause}`);
  }
}

/** A large file is read in ranges of about this size, from its first byte to its last. */
const RANGE_BYTES = 256 * 1024;
/** Unpacking is this many times cheaper than judging values, so a compressed file is searched that much further. */
const COMPRESSED_REACH = 32;
/** A file that can be read only from its start makes up for that with a longer read. */
const START_REACH = 4;
/** Stands for the size of a compressed file's content until that is known. */
const UNKNOWN_SIZE = 2 ** 52;

export interface FileSample {
  readonly format: FieldFormat;
  readonly file: InputFile;
  readonly dialect: TextDialect;
  readonly settings: Settings;
  /** Whether a reader can find a record from any place in the unpacked text. */
  readonly isSeekable: boolean;
  /** Gives the handler and the log for one range. */
  open(isAtStart: boolean): [RecordHandler<FieldRecord>, RecordLog];
}

/** How much of a file was seen: all, ranges from end to end, or only what is near its start. */
export interface Coverage {
  readonly extent: 'all' | 'spread' | 'start';
  readonly share: number;
}

/** Ends a read early. */
class SampleFull extends Error {}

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
async function readRange(sample: FileSample, file: InputFile, range: ByteRange): Promise<boolean> {
  const { format, dialect, settings } = sample;
  const shard = { file, range, dialect: { ...dialect, codec: undefined }, settings };
  try {
    await format.read(shard, ...sample.open(range.startByte === 0));
    return true;
  } catch (error) {
    if (error instanceof SampleFull || error instanceof Uncuttable) return false;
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
      if (at > limitBytes) throw new SampleFull();
      yield chunk.subarray(Math.max(0, startByte - at));
      at += chunk.length;
    }
  }
  const file = { ...sample.file, size: UNKNOWN_SIZE, read };
  const isAll = await readRange(sample, file, { startByte: 0, endByte: UNKNOWN_SIZE });
  return { extent: isAll ? 'all' : 'start', share: share() };
}

async function readSpread(sample: FileSample, budgetBytes: number): Promise<Coverage> {
  const { file } = sample;
  const count = Math.max(3, Math.floor(budgetBytes / RANGE_BYTES));
  const length = Math.ceil(budgetBytes / count);
  for (let step = 0; step < count; step++) {
    const startByte = Math.round((step * (file.size - length)) / (count - 1));
    await readRange(sample, file, { startByte, endByte: startByte + length });
  }
  return { extent: 'spread', share: budgetBytes / file.size };
}

interface KeptRange {
  readonly startByte: number;
  readonly bytes: Buffer;
}

function readKept(sample: FileSample, { startByte: first, bytes }: KeptRange, size: number): Promise<boolean> {
  const last = first + bytes.length;
  async function* read({ startByte, endByte }: ByteRange): Chunks {
    if (startByte >= last) throw new SampleFull();
    yield bytes.subarray(startByte - first, endByte - first);
  }
  // A reader looks at the character before its range.
  const range = { startByte: first === 0 ? 0 : first + 2, endByte: last };
  return readRange(sample, { ...sample.file, size, read }, range);
}

/** Keeps every chunk, and drops every second one whenever they outgrow the budget. The last is always kept. */
async function readCompressed(sample: FileSample, budgetBytes: number): Promise<Coverage> {
  const { chunks, share } = unpacked(sample);
  let kept: KeptRange[] = [];
  let tail: Buffer[] = [];
  let [index, stride, size, keptBytes, isCut] = [0, 1, 0, 0, false];
  for await (const chunk of chunks) {
    const bytes = Buffer.from(chunk);
    tail = [...tail.slice(-1), bytes];
    if (index++ % stride === 0) kept.push({ startByte: size, bytes });
    size += bytes.length;
    keptBytes = kept.reduce((sum, part) => sum + part.bytes.length, 0);
    if (keptBytes > budgetBytes && kept.length > 2) [kept, stride] = [kept.filter((_, at) => at % 2 === 0), stride * 2];
    isCut = size > budgetBytes * COMPRESSED_REACH && share() < 1;
    if (isCut) break;
  }
  const isAll = stride === 1 && !isCut;
  const end = Buffer.concat(isAll ? kept.map(({ bytes }) => bytes) : tail);
  const last = { startByte: size - end.length, bytes: end };
  for (const part of [...kept.filter(({ startByte }) => startByte < last.startByte), last]) {
    await readKept(sample, part, isCut ? UNKNOWN_SIZE : size);
  }
  return isAll
    ? { extent: 'all', share: 1 }
    : { extent: isCut ? 'start' : 'spread', share: (share() * keptBytes) / size };
}

/** Reads all of a file, or about `budgetBytes` of it spread as evenly as its layout allows. Throws `Refusal`. */
export function sampleFile(sample: FileSample, budgetBytes: number): Promise<Coverage> {
  if (!sample.isSeekable) return readStart(sample, budgetBytes * START_REACH);
  if (sample.dialect.codec) return readCompressed(sample, budgetBytes);
  return sample.file.size > budgetBytes ? readSpread(sample, budgetBytes) : readStart(sample, UNKNOWN_SIZE);
}
