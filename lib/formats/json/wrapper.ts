import { Reject, shown } from '../../schema/reject';
import { looseName } from '../field-names';
import { plainPath } from '../field-path';
import { HEAD_BYTES, Refusal } from '../format';
import { MAX_LINE_BYTES } from '../limits';
import { QUOTE, SPACE } from '../text/bytes';
import { decodeLossy, type Encoding } from '../text/encoding';
import { CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, OPEN_ARRAY, OPEN_OBJECT, stringEnd } from './syntax';

/** Far more than any wrapper has, and a bound on what a file of brackets can make us hold. */
const MAX_LEVELS = 1000;
/** The bytes of a byte-order mark, which files that were joined end to end keep. */
const BOM = [0xef, 0xbb, 0xbf];

const NULL_START = 0x6e;

/** The path of the first list of objects that is a member of the object at `start`, or of objects within it. */
export function wrapperPath(bytes: Buffer, start: number, end: number): string | undefined {
  const text = bytes.toString('utf8', start, Math.min(end, start + HEAD_BYTES));
  const keys: (string | undefined)[] = [];
  for (const [token, key, list] of text.matchAll(/"((?:[^"\\]|\\.)*)"(?:\s*:\s*(\[(?=\s*\{))?)?|[{}[\]]/g)) {
    if (token === '{' || token === '[') keys.push(undefined);
    else if (key === undefined) keys.pop();
    else if (keys.length > 0 && !token.endsWith('"')) keys[keys.length - 1] = key;
    if (list) return keys.filter((step) => step !== undefined).join('.') || undefined;
  }
  return undefined;
}

/** What to add to the message about an object that is too long to be a record. */
export function wrapperAdvice(bytes: Buffer, start: number, end: number): string {
  const path = wrapperPath(bytes, start, end);
  if (path === undefined) return '';
  return (
    ` It looks like a wrapper round the list ${shown(path)}. Give the records one a line or as a bare array, ` +
    `or in a job or table of your own say records: ${shown(path)}.`
  );
}

export interface WrapperText {
  readonly bytes: Buffer;
  readonly isLast: boolean;
  offsetOf(index: number): number;
}

interface Level {
  readonly closer: number;
  /** The path of keys that leads here, while that may still become the path of the records. */
  readonly path: string | undefined;
}

/**
 * Walks the text around the records, a token at a time, so that neither they nor their siblings are held whole.
 * Lists on the way are looked into, so a file may hold any number of wrappers, in any layout.
 */
export class WrapperWalker {
  /** Whether `walk` stopped at the records, and not for want of text. */
  isAtRecords = false;
  private readonly wanted: string;
  private readonly levels: Level[] = [];
  private previous = COMMA;
  /** The latest key of an object on the way to the records, as it is spelled. */
  private key = '';
  /** The outermost object that is open. */
  private wrapper: { byteOffset: number; level: number; hasRecords: boolean; text: string } | undefined;

  constructor(
    private readonly records: string,
    private readonly encoding: Encoding,
    private readonly reject: (byteOffset: number, reject: Reject, text: string) => void,
    private readonly warnOutside?: (name: string) => void,
  ) {
    this.wanted = `.${looseName(plainPath(records))}`;
  }

  /** Returns where the value starts that holds the records, or else how much of the text it is done with. */
  walk(text: WrapperText, start: number): number {
    const { bytes } = text;
    this.isAtRecords = false;
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at]!;
      if (byte <= SPACE || (this.levels.length === 0 && BOM.includes(byte))) continue;
      if (this.previous === COLON && this.pathHere() === this.wanted && this.holdsRecords(byte)) return at;
      if (this.previous === COLON && byte !== NULL_START) this.noteOutside();
      if (byte === QUOTE && this.wrapper) {
        const end = stringEnd(bytes, at, bytes.length);
        if (end >= bytes.length && end - at <= MAX_LINE_BYTES) return at;
        if (bytes[end] !== QUOTE) throw this.broken(text, at);
        if (this.previous !== COLON && this.levels.at(-1)!.path !== undefined) this.key = this.keyOf(bytes, at, end);
        at = end;
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        // What a reject shows must not depend on where the text was cut.
        if (!this.wrapper && !text.isLast && bytes.length - at < 1000) return at;
        this.open(text, at);
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) this.close(text, at);
      else if (!this.wrapper && byte !== COMMA) throw this.broken(text, at);
      this.previous = byte;
    }
    return bytes.length;
  }

  /** Must follow the file's last text. */
  finish(): void {
    if (this.levels.length === 0) return;
    const place = this.wrapper ? `object that starts at byte ${this.wrapper.byteOffset}` : 'array';
    throw new Refusal(`it is cut off: the JSON ${place} is never closed. Upload the whole file.`);
  }

  /** A list of records, a lone record, or null for none. */
  private holdsRecords(byte: number): boolean {
    this.isAtRecords = byte === OPEN_ARRAY || byte === OPEN_OBJECT;
    if (this.isAtRecords || byte === NULL_START) this.wrapper!.hasRecords = true;
    if (this.isAtRecords) this.previous = CLOSE_ARRAY;
    return this.isAtRecords;
  }

  /** Is called at the start of each member's value. */
  private noteOutside(): void {
    if (this.levels.at(-1)?.path === undefined || this.pathHere() !== undefined) return;
    // These describe a GeoJSON file, and say nothing that its features do not.
    if (this.wanted !== '.features' || !['type', 'bbox'].includes(this.key)) this.warnOutside?.(this.key);
  }

  private keyOf(bytes: Buffer, start: number, end: number): string {
    const key = decodeLossy(this.encoding, bytes, start + 1, end);
    return key.replace(/\\u([\da-f]{4})/gi, (_, hex: string) => String.fromCharCode(Number(`0x${hex}`)));
  }

  private pathHere(): string | undefined {
    const level = this.levels.at(-1);
    if (level?.closer !== CLOSE_OBJECT) return level ? level.path : '';
    const path = `${level.path}.${looseName(this.key)}`;
    return level.path !== undefined && `${this.wanted}.`.startsWith(`${path}.`) ? path : undefined;
  }

  private open(text: WrapperText, at: number): void {
    const { levels } = this;
    const isStray = levels.at(-1)?.closer === CLOSE_OBJECT && this.previous !== COLON;
    if (isStray || levels.length === MAX_LEVELS) throw this.broken(text, at);
    const isObject = text.bytes[at] === OPEN_OBJECT;
    if (isObject && !this.wrapper) {
      const start = decodeLossy(this.encoding, text.bytes, at, Math.min(at + 1000, text.bytes.length));
      this.wrapper = { byteOffset: text.offsetOf(at), level: levels.length, hasRecords: false, text: start };
    }
    levels.push({ closer: isObject ? CLOSE_OBJECT : CLOSE_ARRAY, path: this.pathHere() });
  }

  private close(text: WrapperText, at: number): void {
    if (this.levels.pop()?.closer !== text.bytes[at]) throw this.broken(text, at);
    const { wrapper } = this;
    if (wrapper?.level !== this.levels.length) return;
    this.wrapper = undefined;
    if (wrapper.hasRecords) return;
    const reject = new Reject('missing_value', `the object has no list ${shown(this.records)} of records in it.`);
    this.reject(wrapper.byteOffset, reject, wrapper.text.slice(0, text.offsetOf(at + 1) - wrapper.byteOffset));
  }

  private broken(text: WrapperText, at: number): Refusal {
    return new Refusal(
      `the JSON round its list ${shown(this.records)} is broken at byte ${text.offsetOf(at)}. Correct it there.`,
    );
  }
}
