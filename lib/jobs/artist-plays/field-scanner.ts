import { HASH_SEED, mixWord } from '../../engine/entries/key-table';
import type { DelimitedDialect } from '../../formats/layout/detect-layout';
import { MAX_RECORD_BYTES } from '../../formats/limits';
import { afterLineEnd, BACKSLASH, isLineEnd, NO_BYTES, NO_VIEW, QUOTE, SPACE, ZERO } from '../../formats/text/bytes';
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
import { unixTime } from '../../schema/times';
import type { PlayCounter } from './play-counter';
import type { TimeScanner } from './time-scanner';
import { COUNT, NAME, TIME, UNUSED } from './wasm/layout';

/** Each method that reads a field returns where the field ends, or this. */
const LEAVE = -1;
const MAX_COUNT = 2 ** 30;
/** Each doubled quote in a field is a call deeper. */
const MAX_PAIRS = 100;

/** Reads plays field by field: in any order of columns, padded or quoted, with times in any spelling. */
export class FieldScanner {
  private readonly delimiter: number;
  private readonly isUtf8: boolean;
  private bytes: Buffer = NO_BYTES;
  private view: DataView = NO_VIEW;
  /** The last place where a whole word can be read. */
  private lastWordAt = 0;
  /** Results, in typed arrays so that storing one never allocates. */
  private readonly hash = new Int32Array(1);
  private readonly numbers = new Float64Array(3);

  constructor(
    { delimiter, encoding }: DelimitedDialect,
    private readonly roles: Uint8Array,
    private readonly times: TimeScanner,
    private readonly counter: PlayCounter,
  ) {
    this.numbers[COUNT] = 1;
    this.delimiter = delimiter.charCodeAt(0);
    this.isUtf8 = trustsUtf8(encoding);
  }

  /** Adds the line to the counter's batch and returns where the next one starts, or leaves it and returns `start`. */
  take(bytes: Buffer, view: DataView, start: number): number {
    this.bytes = bytes;
    this.view = view;
    this.lastWordAt = bytes.length - 4;
    const end = this.line(start);
    return end === LEAVE ? start : afterLineEnd(bytes, end);
  }

  private line(lineStart: number): number {
    const { bytes, roles, delimiter, numbers } = this;
    let nameStart = 0;
    let nameEnd = 0;
    let nameHash = 0;
    let at = lineStart;
    for (let field = 0; ; at++) {
      const role = roles[field]!;
      while (bytes[at] === SPACE) at++;
      const isQuoted = bytes[at] === QUOTE;
      if (isQuoted) at++;
      const start = at;
      const stop = isQuoted ? QUOTE : delimiter;
      if (role === UNUSED) at = this.unused(at, stop);
      else if (role === NAME) at = this.text(at, stop);
      else if (role === TIME) at = this.time(at, stop);
      else if (role === COUNT) at = this.number(at, role);
      if (at === LEAVE) return LEAVE;
      if (role === NAME) {
        nameStart = start;
        nameEnd = at;
        nameHash = this.hash[0]!;
      }
      if (isQuoted && (bytes[at - 1] === BACKSLASH || bytes[at++] !== QUOTE)) return LEAVE;
      while (bytes[at] === SPACE) at++;
      if (++field === roles.length) break;
      if (bytes[at] !== delimiter) return LEAVE;
    }
    if (!isLineEnd(bytes[at]!) || at - lineStart > MAX_RECORD_BYTES) return LEAVE;
    if (nameStart === nameEnd || bytes[nameStart] === SPACE || bytes[nameEnd - 1] === SPACE) return LEAVE;
    if (bytes[nameStart] === BACKSLASH) return LEAVE;
    if (numbers[COUNT]! > MAX_COUNT) return LEAVE;
    this.counter.addScanned(nameStart, nameEnd, nameHash, numbers[TIME]!, numbers[COUNT]! | 0);
    return at;
  }

  /** Hashes up to the first `stop` or control byte. */
  private text(start: number, stop: number): number {
    const { view, lastWordAt } = this;
    const stops = Math.imul(stop, EACH_BYTE);
    let hash = HASH_SEED;
    let bits = 0;
    for (let at = start; at <= lastWordAt; at += 4) {
      const word = view.getInt32(at, true);
      const found = stopsIn(word, stops);
      if (found === 0) {
        hash = mixWord(hash, word);
        bits |= word;
        continue;
      }
      const rest = firstBytes(word, bytesBefore(found));
      const end = at + bytesBefore(found);
      this.hash[0] = mixWord(hash, rest);
      const isAscii = ((bits | rest) & HIGH_BITS) === 0;
      return isAscii || (this.isUtf8 && isTrimmedUtf8(this.bytes, start, end)) ? end : LEAVE;
    }
    return LEAVE;
  }

  /** Passes over a field, whose bytes only have to be valid. */
  private unused(start: number, stop: number, pairs = 0): number {
    const { bytes, view, lastWordAt } = this;
    const stops = Math.imul(stop, EACH_BYTE);
    let bits = 0;
    for (let at = start; at <= lastWordAt; at += 4) {
      const word = view.getInt32(at, true);
      const found = stopsIn(word, stops);
      if (found === 0) {
        bits |= word;
        continue;
      }
      const end = at + bytesBefore(found);
      const isAscii = ((bits | firstBytes(word, end - at)) & HIGH_BITS) === 0;
      if (!isAscii && !(this.isUtf8 && isTrimmedUtf8(bytes, start, end))) return LEAVE;
      const isPair = stop === QUOTE && bytes[end] === QUOTE && bytes[end + 1] === QUOTE;
      if (!isPair) return end;
      return bytes[end - 1] === BACKSLASH || pairs === MAX_PAIRS ? LEAVE : this.unused(end + 2, stop, pairs + 1);
    }
    return LEAVE;
  }

  private time(start: number, stop: number): number {
    const { bytes, numbers } = this;
    let end = this.number(start, TIME);
    const isNumber = end !== LEAVE && (bytes[end] === stop || bytes[end]! < SPACE);
    let timeMs = isNumber ? unixTime(numbers[TIME]!) : undefined;
    if (timeMs === undefined) {
      end = this.unused(start, stop);
      timeMs = end === LEAVE ? Number.NaN : this.times.read(bytes, start, end);
    }
    numbers[TIME] = timeMs;
    return Number.isNaN(timeMs) ? LEAVE : end;
  }

  /** Too many digits make the value inexact, but also too large to be taken. */
  private number(start: number, role: number): number {
    const { bytes, view, lastWordAt } = this;
    let value = 0;
    let at = start;
    for (; at <= lastWordAt; at += 4) {
      const word = view.getInt32(at, true);
      if (notDigits(word) !== 0) break;
      value = value * 10_000 + fourDigits(word);
    }
    for (let digit = bytes[at]! ^ ZERO; digit < 10; digit = bytes[++at]! ^ ZERO) value = value * 10 + digit;
    this.numbers[role] = value;
    return at === start ? LEAVE : at;
  }
}
