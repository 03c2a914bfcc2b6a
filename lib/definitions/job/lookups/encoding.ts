import { storedText, storedValue } from '../stored-value';

/*
 * A lookup's records in partials, at little more than the size of their text. Each part is UTF-8 that ends in a
 * mark, and no mark is a byte of UTF-8:
 *   SHAPE, the JSON list of the field names of the ROWs that follow it in the file
 *   ROW, the key, TEXT, and for each field: its text and TEXT, or KEY if it is the key, or NULL, or its stored value and VALUE
 *   WHOLE, the key, TEXT, the record's stored value, VALUE
 * A record that starts with `[` is of format 1: the JSON of [key, record].
 */
export const FIRST_MARK = 0xf8;
export const [SHAPE, ROW, WHOLE] = [0xf8, 0xf9, 0xfa];
const [TEXT, KEY, NULL, VALUE] = [0xfb, 0xfc, 0xfd, 0xfe];

type Fields = Record<string, unknown>;

const isFields = (record: unknown): record is Fields =>
  typeof record === 'object' && record !== null && Object.getPrototypeOf(record) === Object.prototype;

/** Encodes the records of one file. The bytes that it hands on are valid only during the call. */
export class LookupEncoder {
  private bytes = Buffer.allocUnsafeSlow(1024);
  private length = 0;
  /** That of the first record. */
  private shape: readonly string[] | undefined;

  constructor(private readonly take: (bytes: Buffer, length: number) => void) {}

  add(key: string, record: unknown): void {
    const names = isFields(record) && !Object.hasOwn(record, '__proto__') ? Object.keys(record) : undefined;
    if (names && !this.shape) {
      this.shape = names;
      this.take(this.start(SHAPE, JSON.stringify(names)).bytes, this.length);
    }
    const isRow = names && names.length === this.shape!.length && names.every((name, at) => name === this.shape![at]);
    this.start(isRow ? ROW : WHOLE, key);
    if (!isRow) this.part(storedText(record), VALUE);
    for (const name of isRow ? names : []) {
      const value = (record as Fields)[name];
      if (value === key || value === null) this.part('', value === null ? NULL : KEY);
      else if (typeof value === 'string' && value.isWellFormed()) this.part(value, TEXT);
      else this.part(storedText(value), VALUE);
    }
    this.take(this.bytes, this.length);
  }

  private start(mark: number, text: string): this {
    this.bytes[0] = mark;
    this.length = 1;
    return this.part(text, TEXT);
  }

  private part(text: string, mark: number): this {
    const needed = this.length + 3 * text.length + 1;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * needed);
    const { bytes, length } = this;
    let at = 0;
    for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[length + at] = text.charCodeAt(at);
    this.length += at === text.length ? at : bytes.write(text, length);
    bytes[this.length++] = mark;
    return this;
  }
}

/** The place of the mark that ends the part at `start`. */
export function partEnd(bytes: Uint8Array, start: number): number {
  let at = start;
  while (bytes[at]! < FIRST_MARK) at++;
  return at;
}

/** A record's key, or a shape's JSON. */
export const firstPart = (bytes: Buffer, start: number): string =>
  bytes.toString('utf8', start + 1, partEnd(bytes, start + 1));

export function decodeRecord(bytes: Buffer, start: number, shape: readonly string[]): unknown {
  let end = partEnd(bytes, start + 1);
  const next = (): unknown => {
    const from = end + 1;
    end = partEnd(bytes, from);
    if (bytes[end] === KEY) return firstPart(bytes, start);
    if (bytes[end] === NULL) return null;
    const text = bytes.toString('utf8', from, end);
    return bytes[end] === TEXT ? text : storedValue(text);
  };
  if (bytes[start] === WHOLE) return next();
  const record: Fields = {};
  for (const name of shape) record[name] = next();
  return record;
}
