import { Reject, shown } from '../../schema/reject';
import { deliver, type FileShard, type RecordHandler, type RecordLog, Refusal } from '../format';
import { MAX_LINE_BYTES } from '../limits';
import { outsideFieldWarner } from '../outside-fields';
import { afterLineEnd, isLineEnd } from '../text/bytes';
import { decodeLossy } from '../text/encoding';
import { type LineHandler, readLines } from '../text/lines';
import { savedLength } from '../text/text-file';
import { TextWindow } from '../text/text-window';
import type { JsonDialect } from './detect-json';
import type { JsonParser } from './parse-object';
import {
  brokenEnd,
  CLOSE_ARRAY,
  LOOKAHEAD_BYTES,
  nextRecord,
  OPEN_ARRAY,
  OPEN_OBJECT,
  skipSeparators,
  valueEnd,
} from './syntax';
import { type WrapperText, WrapperWalker, wrapperAdvice } from './wrapper';

/** A fast path. It must give the same result as the general path, and may decline any object. */
export interface Shortcut {
  /** Comes before each run of calls to `scan`, during which the bytes stay the same. */
  begin(): void;
  /** Reads the object at `start` and returns its end, or -1 to leave it to the general path, as it must a long one. */
  scan(bytes: Buffer, start: number, end: number): number;
  /** Hands on the object just scanned, as `RecordHandler.record` does. */
  record(): 'skipped' | undefined;
}

export class JsonReader<R> implements LineHandler {
  readonly takesLongLines = true;
  private readonly walker: WrapperWalker | undefined;
  /** Where the open array starts in the file. */
  private arrayOffset: number | undefined;
  /** How many arrays within it are open, in a file that has its records in pages. */
  private pageDepth = 0;
  /** Where the lines end that `scan` has stopped in the middle of, or -1. */
  private linesEnd = -1;
  /** Whether the next call of `scan` goes on with the same bytes. */
  private isMidChunk = false;

  constructor(
    private readonly shard: FileShard<JsonDialect>,
    private readonly parser: JsonParser<R>,
    private readonly handler: RecordHandler<R>,
    private readonly log: RecordLog,
    private readonly shortcut?: Shortcut,
  ) {
    const { records, encoding, ignoresWrapper } = shard.dialect;
    const warnOutside =
      records === undefined || ignoresWrapper ? undefined : outsideFieldWarner(`the list ${shown(records)}`, log);
    this.walker =
      records === undefined ? undefined : new WrapperWalker(records, encoding, log.reject.bind(log), warnOutside);
  }

  async read(): Promise<void> {
    if (this.shard.dialect.layout === 'lines') return readLines(this.shard, this, this.log);
    const window = new TextWindow(this.shard);
    await window.slide(() => this.takeValues(window));
    if (this.arrayOffset === undefined) return this.walker?.finish();
    throw new Refusal(
      `it is cut off: the JSON array that starts at byte ${this.arrayOffset} is never closed. Upload the whole file.`,
    );
  }

  line(bytes: Buffer, start: number, end: number, byteOffset: number): void {
    this.isMidChunk = afterLineEnd(bytes, end) < this.linesEnd;
    this.linesEnd = -1;
    if (skipSeparators(bytes, start, end) === end) {
      this.log.skipped++;
      return;
    }
    const object = this.parse(bytes, start, end);
    if (object instanceof Reject && this.takeJoinedObjects(bytes, start, end, byteOffset)) return;
    this.take(object, bytes, start, end, byteOffset);
  }

  scan(bytes: Buffer, start: number, end: number): number {
    let at = start;
    if (!this.isMidChunk) this.shortcut?.begin();
    this.isMidChunk = false;
    while (this.shortcut && at < end) {
      const stop = this.shortcut.scan(bytes, at, end);
      if (stop < 0 || !isLineEnd(bytes[stop]!) || !this.takeScanned()) break;
      at = afterLineEnd(bytes, stop);
    }
    this.linesEnd = at < end ? end : -1;
    return at;
  }

  /** Takes a line of several objects, as Firehose leaves, or joining files that lack a final line end. */
  private takeJoinedObjects(bytes: Buffer, start: number, end: number, byteOffset: number): boolean {
    const places: [start: number, end: number][] = [];
    for (let at = skipSeparators(bytes, start, end); at < end; at = skipSeparators(bytes, places.at(-1)![1], end)) {
      const found = valueEnd(bytes, at, end, false);
      const stop = found < 0 ? end : found;
      places.push([at, this.parse(bytes, at, stop) instanceof Reject ? brokenEnd(bytes, at, stop, end) : stop]);
    }
    const objects = places.filter(([from]) => bytes[from] === OPEN_OBJECT).length;
    // One object with other text round it may be part of anything.
    if (objects < 2 && objects < places.length) return false;
    let [known, offset] = [start, byteOffset];
    for (const [from, to] of places) {
      offset += savedLength(this.shard.dialect, bytes, known, from);
      known = from;
      this.take(this.parse(bytes, from, to), bytes, from, to, offset);
    }
    return true;
  }

  /** Takes the records of a text that is not read by lines. Returns how much of it is done with. */
  takeValues(window: WrapperText): number {
    const { bytes } = window;
    const { walker } = this;
    this.shortcut?.begin();
    for (let at = 0; ; ) {
      const isInArray = this.arrayOffset !== undefined;
      if (walker && !isInArray && !walker.isAtRecords) {
        at = walker.walk(window, at);
        if (!walker.isAtRecords) return at;
      }
      at = skipSeparators(bytes, at, bytes.length);
      if (at === bytes.length) return at;
      const end = this.takeBracket(window, at) ?? this.takeValue(window, at, isInArray);
      if (end < 0) return at;
      if (walker) walker.isAtRecords = false;
      at = end;
    }
  }

  /** Answers as `takeValue` does, if an array of records opens or closes at `at`. */
  private takeBracket(window: WrapperText, at: number): number | undefined {
    const { bytes } = window;
    if (this.arrayOffset === undefined) {
      if (bytes[at] !== OPEN_ARRAY) return undefined;
      this.arrayOffset = window.offsetOf(at);
    } else if (bytes[at] === CLOSE_ARRAY) {
      if (this.pageDepth > 0) this.pageDepth--;
      else this.arrayOffset = undefined;
    } else {
      if (bytes[at] !== OPEN_ARRAY) return undefined;
      const first = skipSeparators(bytes, at + 1, Math.min(bytes.length, at + MAX_LINE_BYTES));
      if (first === bytes.length) return -1;
      if (bytes[first] !== OPEN_OBJECT && bytes[first] !== CLOSE_ARRAY) return undefined;
      this.pageDepth++;
    }
    return at + 1;
  }

  /** Returns the value's end, or -1 if more text is needed. */
  private takeValue(window: WrapperText, start: number, isInArray: boolean): number {
    const { bytes, isLast } = window;
    const scanned = this.shortcut?.scan(bytes, start, bytes.length) ?? -1;
    if (scanned >= 0 && this.takeScanned()) return scanned;
    const bound = Math.min(bytes.length, start + MAX_LINE_BYTES + 1);
    const found = valueEnd(bytes, start, bound, isInArray);
    let end = found < 0 ? bound : found;
    if (found < 0 && end - start <= MAX_LINE_BYTES && (isInArray || !isLast)) return -1;
    let object = this.parse(bytes, start, end);
    if (object instanceof Reject && !isInArray) {
      if (!isLast && bytes.length < end + LOOKAHEAD_BYTES) return -1;
      end = nextRecord(bytes, start, end, Math.min(bytes.length, end + LOOKAHEAD_BYTES));
      object = this.parse(bytes, start, end);
    }
    if (end - start > MAX_LINE_BYTES) {
      throw new Refusal(
        `the JSON value at byte ${window.offsetOf(start)} goes on far beyond the limit for a record.` +
          (wrapperAdvice(bytes, start, end) || ' Check its quotes and brackets.'),
      );
    }
    this.take(object, bytes, start, end, window.offsetOf(start));
    return end;
  }

  /** A bad record is left to the general path, which knows its place. */
  private takeScanned(): boolean {
    try {
      if (this.shortcut!.record() === 'skipped') this.log.skipped++;
      else this.log.accepted++;
      return true;
    } catch (error) {
      if (error instanceof Reject) return false;
      throw error;
    }
  }

  private parse(bytes: Buffer, start: number, end: number): R | Reject {
    return this.parser(this.shard.dialect.encoding, bytes, start, end);
  }

  private take(object: R | Reject, bytes: Buffer, start: number, end: number, byteOffset: number): void {
    const { encoding } = this.shard.dialect;
    deliver(this.handler, object, this.log, byteOffset, () => decodeLossy(encoding, bytes, start, end).trimEnd());
  }
}
