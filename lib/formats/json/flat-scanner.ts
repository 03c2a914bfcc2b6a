import { isUtf8 } from 'node:buffer';
import { MAX_RECORD_BYTES } from '../limits';
import { HYPHEN, QUOTE, SPACE, ZERO } from '../text/bytes';
import { bytesBefore, HIGH_BITS } from '../text/four-bytes';
import type { JsonField, TextStore } from './json-field';
import type { Leads } from './leads';
import { BACKSLASH } from './syntax';

const NULL = 0x6c6c756e;
const TRUE = 0x65757274;
const FALS = 0x736c6166;
const POINT = 0x2e;
/** This many digits are always exact in a float64. */
const SAFE_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: SAFE_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** What the byte after a backslash stands for, or 0. */
const ESCAPES = new Uint8Array(256);
for (const letter of '"\\/bfnrt') ESCAPES[letter.charCodeAt(0)] = JSON.parse(`"\\${letter}"`).charCodeAt(0);

/** Sets the high bit of the word's first byte that is a quote, a backslash or below 0x20, and of none before it. */
function stopsIn(word: number): number {
  const quotes = word ^ 0x22222222;
  const backslashes = word ^ 0x5c5c5c5c;
  return ((quotes - 0x01010101) | (backslashes - 0x01010101) | (word - 0x20202020)) & ~word & HIGH_BITS;
}

/**
 * Reads an object of plain values into its fields, making no string. It gives up, with -1, on anything nested,
 * unusual or wrong, and the general path then decides. Texts are copied and unescaped four bytes at a time.
 */
export class FlatScanner {
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer);
  /** Every word of the record's texts, ORed together. */
  private seenBits = 0;

  constructor(
    private readonly fields: readonly JsonField[],
    private readonly store: TextStore,
    private readonly leads: Leads,
  ) {}

  scan(bytes: Buffer, start: number, limit: number): number {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const { fields, leads, view } = this;
    const end = Math.min(limit, start + MAX_RECORD_BYTES);
    for (let index = 0; index < fields.length; index++) fields[index]!.kind = 'null';
    this.store.length = this.seenBits = 0;
    let at = start;
    let lead = leads.after(leads.opening, bytes, view, at, end);
    for (; lead !== undefined && !lead.isLast; lead = leads.after(lead, bytes, view, at, end)) {
      const { field } = lead;
      if (field !== undefined && field.kind !== 'null') return -1;
      at += lead.length;
      while (bytes[at] === SPACE) at++;
      if (bytes[at] === QUOTE) at = this.text(at + 1, end, field);
      else at = bytes[at]! < 0x61 ? this.number(at, end, field) : this.word(at, end, field);
      if (at < 0) return -1;
    }
    if (lead === undefined) return -1;
    return (this.seenBits & HIGH_BITS) === 0 || isUtf8(bytes.subarray(start, at)) ? at + lead.length : -1;
  }

  private text(start: number, end: number, field: JsonField | undefined): number {
    const { bytes, view, store } = this;
    const out = store.view;
    let to = store.length;
    let seenBits = 0;
    for (let at = start; at + 4 <= end; ) {
      const word = view.getInt32(at, true);
      out.setInt32(to, word, true);
      seenBits |= word;
      const stops = stopsIn(word);
      if (stops === 0) {
        at += 4;
        to += 4;
        continue;
      }
      const plain = bytesBefore(stops);
      at += plain;
      to += plain;
      if (bytes[at] === QUOTE) {
        this.seenBits |= seenBits;
        if (field === undefined) return at + 1;
        field.kind = 'text';
        field.start = store.length;
        field.end = store.length = to;
        return at + 1;
      }
      if (bytes[at] !== BACKSLASH || at + 1 >= end) return -1;
      const escaped = ESCAPES[bytes[at + 1]!]!;
      store.bytes[to] = escaped;
      to = escaped === 0 ? this.unicodeEscape(at, to) : to + 1;
      if (to < 0) return -1;
      at += escaped === 0 ? 6 : 2;
    }
    return -1;
  }

  /** Writes one `\uXXXX` as UTF-8, and returns where that ends. Surrogates are left to the general path. */
  private unicodeEscape(at: number, to: number): number {
    const digits = /^u((?![dD][89a-fA-F])[\da-fA-F]{4})$/.exec(this.bytes.toString('latin1', at + 1, at + 6))?.[1];
    return digits === undefined ? -1 : to + this.store.bytes.write(String.fromCharCode(parseInt(digits, 16)), to);
  }

  /** An exponent stops this early, and then no lead fits. */
  private number(start: number, end: number, field: JsonField | undefined): number {
    const { bytes } = this;
    const first = bytes[start] === HYPHEN ? start + 1 : start;
    let digits = 0;
    let point = -1;
    let at = first;
    for (; at < end; at++) {
      const digit = bytes[at]! - ZERO;
      if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
      else if (bytes[at] === POINT && point < 0) point = at;
      else break;
    }
    const wholeDigits = (point < 0 ? at : point) - first;
    if (wholeDigits === 0 || point === at - 1 || (wholeDigits > 1 && bytes[first] === ZERO)) return -1;
    if (field === undefined) return at;
    field.kind = 'number';
    // Both are exact, so their quotient is rounded just as the decimal would be.
    if (at - first <= SAFE_DIGITS) digits /= POWERS_OF_TEN[point < 0 ? 0 : at - point - 1]!;
    else digits = Number(bytes.toString('latin1', first, at));
    field.value = first === start ? digits : -digits;
    return at;
  }

  private word(at: number, end: number, field: JsonField | undefined): number {
    const word = at + 5 <= end ? this.view.getInt32(at, true) : 0;
    if (word === NULL || (word === TRUE && field === undefined)) return at + 4;
    return word === FALS && this.bytes[at + 4] === 0x65 && field === undefined ? at + 5 : -1;
  }
}
