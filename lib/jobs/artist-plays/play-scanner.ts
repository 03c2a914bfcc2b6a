import { HASH_SEED, mixWord } from '../../engine/entries/key-table';
import type { Scan } from '../../formats/delimited/delimited';
import type { DelimitedDialect } from '../../formats/delimited/dialect';
import type { RecordLog } from '../../formats/format';
import { MAX_RECORD_BYTES } from '../../formats/limits';
import type { Settings } from '../../formats/setting';
import { CR, LF, QUOTE, SPACE } from '../../formats/text/bytes';
import { trustsUtf8 } from '../../formats/text/encoding';
import {
  bytesBefore,
  EACH_BYTE,
  firstBytes,
  fourDigits,
  HIGH_BITS,
  notDigits,
  stopsIn,
} from '../../formats/text/four-bytes';
import { isTrimmedUtf8 } from '../../formats/text/trimmed-utf8';
import { END_TIME_MS, MIN_TIME_MS } from '../../formats/values/time';
import { FieldScanner } from './field-scanner';
import type { PlayCounter } from './play-counter';

/** The hot loop reads no further than this past the place where it last checks that it may. */
const TAIL_BYTES = 28;

/**
 * The fast path: plays read four bytes at a time, with no string or object for any. It takes a line only if the
 * general path would accept it, and leaves anything unusual to that.
 */
class PlayScanner {
  private readonly fields: FieldScanner;
  private readonly hasUsualColumns: boolean;
  private readonly delimiter: number;
  private readonly isUtf8: boolean;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer);

  constructor(
    dialect: DelimitedDialect,
    settings: Settings,
    private readonly counter: PlayCounter,
    private readonly log: RecordLog,
  ) {
    this.fields = new FieldScanner(dialect, settings, counter);
    this.hasUsualColumns = dialect.positions.every((position, column) => position === column);
    this.delimiter = dialect.delimiter.charCodeAt(0);
    this.isUtf8 = trustsUtf8(dialect.encoding);
  }

  scan(bytes: Buffer, start: number, end: number): number {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const { counter, view } = this;
    let at = start;
    while (at < end) {
      const usualEnd = this.hasUsualColumns ? this.usualLines(bytes, view, at, end) : at;
      const next = usualEnd > at ? usualEnd : this.fields.take(bytes, view, at);
      if (next === at) break;
      at = next;
      if (counter.isFull) this.log.accepted += counter.flush(view);
    }
    this.log.accepted += counter.flush(view);
    return at;
  }

  /**
   * The hot loop, for lines that are exactly a name (perhaps in quotes), ten digits of seconds and a count of up to
   * three digits. Stops at any other line, or when the batch is full.
   */
  private usualLines(bytes: Buffer, view: DataView, start: number, end: number): number {
    const { counter } = this;
    const delimiter = this.delimiter | 0;
    const lastWordAt = Math.min(end, start + MAX_RECORD_BYTES) - TAIL_BYTES;
    let lineStart = start;
    while (lineStart <= lastWordAt && !counter.isFull) {
      const quotes = bytes[lineStart] === QUOTE ? 1 : 0;
      const stops = Math.imul(quotes === 1 ? QUOTE : delimiter, EACH_BYTE);
      const nameStart = lineStart + quotes;
      let at = nameStart;
      let hash = HASH_SEED | 0;
      let bits = 0;
      let word = view.getInt32(at, true);
      let found = stopsIn(word, stops);
      while (found === 0 && at < lastWordAt) {
        hash = mixWord(hash, word);
        bits |= word;
        at += 4;
        word = view.getInt32(at, true);
        found = stopsIn(word, stops);
      }
      if (found === 0) break;
      const restBytes = bytesBefore(found);
      const rest = firstBytes(word, restBytes);
      const nameEnd = at + restBytes;
      if (nameEnd === nameStart || bytes[nameStart] === SPACE || bytes[nameEnd - 1] === SPACE) break;
      if (((bits | rest) & HIGH_BITS) !== 0 && !(this.isUtf8 && isTrimmedUtf8(bytes, nameStart, nameEnd))) break;
      if (quotes === 1 && bytes[nameEnd] !== QUOTE) break;

      // Three words hold a delimiter, ten digits and a delimiter.
      at = nameEnd + quotes;
      const first = view.getInt32(at, true);
      const middle = view.getInt32(at + 4, true);
      const last = view.getInt32(at + 8, true);
      if ((first & 0xff) !== delimiter || last >> 24 !== delimiter) break;
      if ((notDigits((first & ~0xff) | 0x30) | notDigits(middle) | notDigits((last << 8) | 0x30)) !== 0) break;
      const timeMs = ((fourDigits(first & ~0xff) * 10_000 + fourDigits(middle)) * 1000 + fourDigits(last << 8)) * 1000;
      if (timeMs < MIN_TIME_MS || timeMs >= END_TIME_MS) break;

      word = view.getInt32(at + 12, true);
      found = notDigits(word);
      const digits = bytesBefore(found);
      if (found === 0 || digits === 0) break;
      at += 12 + digits;
      const lineEnd = bytes[at];
      if (lineEnd !== LF && lineEnd !== CR) break;
      counter.addScanned(nameStart, nameEnd, mixWord(hash, rest), timeMs, fourDigits(word << (32 - (digits << 3))));
      lineStart = lineEnd === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
    }
    return lineStart;
  }
}

export function playScanner(
  dialect: DelimitedDialect,
  settings: Settings,
  counter: PlayCounter,
  log: RecordLog,
): Scan | undefined {
  // A `sep=` line may name any character.
  if (!/^[\t!-~]$/.test(dialect.delimiter)) return undefined;
  const scanner = new PlayScanner(dialect, settings, counter, log);
  return (bytes: Buffer, start: number, end: number): number => scanner.scan(bytes, start, end);
}
