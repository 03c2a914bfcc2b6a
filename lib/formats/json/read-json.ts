import { deliver, type FileShard, type RecordHandler, type RecordLog, Refusal, Reject } from '../format';
import { MAX_LINE_BYTES } from '../limits';
import { afterLineEnd, isLineEnd } from '../text/bytes';
import { decodeLossy } from '../text/encoding';
import { type LineHandler, readLines } from '../text/lines';
import { savedLength } from '../text/text-file';
import { TextWindow } from '../text/text-window';
import type { JsonDialect } from './detect-json';
import { type JsonObject, parseObject } from './parse-object';
import { CLOSE_ARRAY, isSpace, OPEN_ARRAY, skipSeparators, valueEnd, valuesIn } from './syntax';

/** A faster way to the same result, for the objects that it understands. */
export interface Shortcut {
  /** Comes before each run of calls to `scan`, during which the bytes stay the same. */
  begin(): void;
  /** Reads the object at `start` and returns its end, or -1 to leave it to the general path, as it must a long one. */
  scan(bytes: Buffer, start: number, end: number): number;
  /** Hands on the object just scanned, as `RecordHandler.record` does. */
  record(): 'skipped' | undefined;
}

export class JsonReader implements LineHandler {
  /** Where the open array starts in the file. */
  private arrayOffset: number | undefined;

  constructor(
    private readonly shard: FileShard<JsonDialect>,
    private readonly handler: RecordHandler<JsonObject>,
    private readonly log: RecordLog,
    private readonly shortcut?: Shortcut,
  ) {}

  async read(): Promise<void> {
    if (this.shard.dialect.layout === 'lines') return readLines(this.shard, this, this.log);
    const window = new TextWindow(this.shard);
    await window.slide(() => this.takeValues(window));
    if (this.arrayOffset === undefined) return;
    throw new Refusal(
      `it is cut off: the JSON array that starts at byte ${this.arrayOffset} is never closed. Upload the whole file.`,
    );
  }

  line(bytes: Buffer, start: number, end: number, byteOffset: number): void {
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
    this.shortcut?.begin();
    while (this.shortcut && at < end) {
      const stop = this.shortcut.scan(bytes, at, end);
      if (stop < 0 || !isLineEnd(bytes[stop]!) || !this.takeScanned()) break;
      at = afterLineEnd(bytes, stop);
    }
    return at;
  }

  /** Takes a line of several objects, as joining files that lack a final line end leaves, if all of them parse. */
  private takeJoinedObjects(bytes: Buffer, start: number, end: number, byteOffset: number): boolean {
    const objects: [object: JsonObject, start: number, end: number][] = [];
    for (const [from, to] of valuesIn(bytes, start, end)) {
      const object = this.parse(bytes, from, to);
      if (object instanceof Reject) return false;
      objects.push([object, from, to]);
    }
    let [known, offset] = [start, byteOffset];
    for (const [object, from, to] of objects) {
      offset += savedLength(this.shard.dialect, bytes, known, from);
      known = from;
      this.take(object, bytes, from, to, offset);
    }
    return true;
  }

  private takeValues(window: TextWindow): number {
    const { bytes } = window;
    this.shortcut?.begin();
    for (let at = 0; ; ) {
      at = skipSeparators(bytes, at, bytes.length);
      if (at === bytes.length) return at;
      const isInArray = this.arrayOffset !== undefined;
      if (bytes[at] === (isInArray ? CLOSE_ARRAY : OPEN_ARRAY)) {
        this.arrayOffset = isInArray ? undefined : window.offsetOf(at);
        at++;
        continue;
      }
      const end = this.takeValue(window, at, isInArray);
      if (end < 0) return at;
      at = end;
    }
  }

  /** Returns the value's end, or -1 if more text is needed. */
  private takeValue(window: TextWindow, start: number, isInArray: boolean): number {
    const { bytes } = window;
    const scanned = this.shortcut?.scan(bytes, start, bytes.length) ?? -1;
    if (scanned >= 0 && this.takeScanned()) return scanned;
    const found = valueEnd(bytes, start, bytes.length, isInArray);
    let end = found < 0 ? bytes.length : found;
    if (end - start > MAX_LINE_BYTES) {
      throw new Refusal(
        `the JSON value at byte ${window.offsetOf(start)} goes on far beyond the limit for a record. ` +
          'Give the records one a line, or as an array that is not wrapped in an object.',
      );
    }
    if (found < 0 && (isInArray || !window.isLast)) return -1;
    while (isSpace(bytes[end - 1])) end--;
    this.take(this.parse(bytes, start, end), bytes, start, end, window.offsetOf(start));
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

  private parse(bytes: Buffer, start: number, end: number): JsonObject | Reject {
    return parseObject(this.shard.dialect.encoding, bytes, start, end);
  }

  private take(object: JsonObject | Reject, bytes: Buffer, start: number, end: number, byteOffset: number): void {
    const { encoding } = this.shard.dialect;
    deliver(this.handler, object, this.log, byteOffset, () => decodeLossy(encoding, bytes, start, end));
  }
}
