import type { FileShard, RecordLog } from '../format';
import { lineTooLong, MAX_LINE_BYTES, MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { afterLineEnd, CR, isLineEnd, LF, NO_BYTES } from './bytes';
import { decodeLossy } from './encoding';
import { savedLength, type TextDialect, textChunks, textRange, unitBytes } from './text-file';

/** What is kept of a line that is too long, to show in its reject. */
export const SHOWN_BYTES = 1000;

/** Bytes are valid only during the call. A handler counts its own lines in the log, blank ones too. */
export interface LineHandler {
  /** One line, without its line end. `ending` is the first byte of that, or 0 at the end of the file. */
  line(bytes: Buffer, start: number, end: number, byteOffset: number, ending: number): void;
  /** It is given lines of up to `MAX_LINE_BYTES`, since one may hold many records. */
  readonly takesLongLines?: boolean;
  /**
   * A fast path. `start` to `end` is whole lines, so `bytes[end - 1]` is LF or CR. It takes as many as it likes, each
   * with its whole line end and none longer than `MAX_RECORD_BYTES`, and returns the start of the first that it
   * leaves, or `end`. That one line goes to `line`, and the rest come back here.
   */
  scan?(bytes: Buffer, start: number, end: number): number;
  /** A line that has this text is not offered to `scan`. */
  readonly unscannable?: string | undefined;
}

/** The start of a line whose end is in a later chunk. */
class OpenLine {
  length = 0;
  bytes: Buffer = NO_BYTES;

  constructor(readonly maxBytes: number) {}

  add(chunk: Buffer, start: number, end: number): void {
    const needed = this.length + end - start;
    if (needed > this.bytes.length && this.bytes.length < this.maxBytes) {
      this.bytes = Buffer.concat([this.bytes], Math.min(2 * needed, this.maxBytes));
    }
    if (this.length < this.bytes.length) chunk.copy(this.bytes, this.length, start, end);
    this.length = needed;
  }
}

class LineSplitter {
  private readonly open: OpenLine;
  private afterCr = false;
  private chunk: Buffer = NO_BYTES;
  /** The first of each at or after the last place searched from, so that no byte is searched twice. */
  private nextLf = -1;
  private nextCr = -1;
  /** `chunk[knownIndex]` is at `knownOffset` in the file. */
  private knownIndex = 0;
  private knownOffset: number;

  constructor(
    private readonly dialect: TextDialect,
    private readonly handler: LineHandler,
    private readonly log: RecordLog,
    /** Where the open line starts, or the next one will. */
    private lineOffset: number,
    private readonly endByte: number,
    /** Until the first line end, the bytes belong to an earlier shard's line. */
    private isForeign: boolean,
  ) {
    this.knownOffset = lineOffset;
    this.open = new OpenLine(handler.takesLongLines ? MAX_LINE_BYTES : MAX_RECORD_BYTES);
  }

  /** Returns whether the shard needs more. */
  push(chunk: Buffer): boolean {
    this.chunk = chunk;
    this.knownIndex = 0;
    this.nextLf = this.nextCr = -1;
    const chunkEnd = this.knownOffset + savedLength(this.dialect, chunk, 0, chunk.length);
    let at = this.afterCr && chunk[0] === LF ? 1 : 0;
    this.afterCr = chunk[chunk.length - 1] === CR;
    let wholeEnd = chunk.length;
    while (wholeEnd > at && !isLineEnd(chunk[wholeEnd - 1]!)) wholeEnd--;

    if (at < wholeEnd && this.open.length > 0) {
      const end = this.lineEnd(at);
      this.open.add(chunk, at, end);
      this.close(chunk[end]!);
      at = afterLineEnd(chunk, end);
    }
    if (!this.takeLines(at, wholeEnd, chunkEnd <= this.endByte)) return false;
    at = Math.max(at, wholeEnd);
    if (this.open.length === 0) this.lineOffset = this.offsetOf(at);
    this.open.add(chunk, at, chunk.length);
    this.knownOffset = chunkEnd;
    if ((this.isForeign ? chunkEnd : this.lineOffset) >= this.endByte) return false;
    if (this.open.length > MAX_LINE_BYTES) throw lineTooLong(this.lineOffset);
    return true;
  }

  /** Ends the open line, if there is one. */
  close(ending: number): void {
    if (this.open.length > 0) this.take(this.open.bytes, 0, this.open.length, this.lineOffset, ending);
    this.open.length = 0;
  }

  private takeLines(start: number, wholeEnd: number, isInRange: boolean): boolean {
    const { chunk, handler } = this;
    for (let at = start, scanEnd = -1; at < wholeEnd; ) {
      if (scanEnd < at) scanEnd = this.scannableEnd(at, wholeEnd);
      if (isInRange && handler.scan && !this.isForeign && at < scanEnd) at = handler.scan(chunk, at, scanEnd);
      if (at === wholeEnd) break;
      const byteOffset = this.offsetOf(at);
      if (byteOffset >= this.endByte) return false;
      const end = this.lineEnd(at);
      this.take(chunk, at, end, byteOffset, chunk[end]!);
      at = afterLineEnd(chunk, end);
    }
    return true;
  }

  /** The start of the first line from `start` on that is unscannable, or `wholeEnd`. */
  private scannableEnd(start: number, wholeEnd: number): number {
    const { unscannable } = this.handler;
    let at = unscannable === undefined ? -1 : this.chunk.indexOf(unscannable, start);
    if (at < 0 || at > wholeEnd) return wholeEnd;
    while (at > start && !isLineEnd(this.chunk[at - 1]!)) at--;
    return at;
  }

  private take(bytes: Buffer, start: number, end: number, byteOffset: number, ending: number): void {
    if (end - start > MAX_LINE_BYTES) throw lineTooLong(byteOffset);
    if (this.isForeign) this.isForeign = false;
    else if (end - start <= this.open.maxBytes) this.handler.line(bytes, start, end, byteOffset, ending);
    else
      this.log.reject(
        byteOffset,
        recordTooLong(),
        decodeLossy(this.dialect.encoding, bytes, start, start + SHOWN_BYTES),
      );
  }

  private lineEnd(from: number): number {
    const { chunk } = this;
    if (isLineEnd(chunk[from]!)) return from;
    if (this.nextLf < from) this.nextLf = this.find(LF, from);
    if (this.nextCr < from) this.nextCr = this.find(CR, from);
    return Math.min(this.nextLf, this.nextCr);
  }

  private find(byte: number, from: number): number {
    const index = this.chunk.indexOf(byte, from);
    return index < 0 ? this.chunk.length : index;
  }

  private offsetOf(index: number): number {
    this.knownOffset += savedLength(this.dialect, this.chunk, this.knownIndex, index);
    this.knownIndex = index;
    return this.knownOffset;
  }
}

/** Hands over the lines that start in the shard. LF, CRLF and CR each end a line, in any mix. */
export async function readLines(shard: FileShard<TextDialect>, handler: LineHandler, log: RecordLog): Promise<void> {
  const { dialect } = shard;
  const { startByte, endByte } = textRange(shard);
  if (startByte >= endByte) return;
  // Only the character before the range can tell whether a line starts at its first byte.
  const isForeign = startByte > dialect.bomBytes;
  const fromByte = isForeign ? startByte - unitBytes(dialect) : startByte;
  const splitter = new LineSplitter(dialect, handler, log, fromByte, endByte, isForeign);
  for await (const chunk of textChunks(shard, fromByte)) {
    if (chunk.length > 0 && !splitter.push(chunk)) return;
  }
  splitter.close(0);
}
