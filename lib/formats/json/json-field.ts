import { parseCount, printedDouble } from '../../schema/numbers';
import { halfCharacter, orThrow, Reject, shown } from '../../schema/reject';
import { parseTime, unixTime } from '../../schema/times';
import type { Settings } from '../../setting';
import { MAX_RECORD_BYTES } from '../limits';

/** The UTF-8 of one record's texts. */
export class TextStore {
  readonly view: DataView;
  length = 0;

  /** A byte of a code page may take three in UTF-8. The fourth share is for numbers that are asked for as text. */
  constructor(readonly bytes: Buffer = Buffer.allocUnsafeSlow(4 * MAX_RECORD_BYTES)) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}

/** One named value of the current record. It is checked only when asked for, and then throws `Reject` if it is bad. */
export class JsonField {
  /** A missing key is null too. A `broken` text has half of a surrogate pair, which UTF-8 cannot hold. */
  kind: 'null' | 'text' | 'number' | 'nested' | 'broken' = 'null';
  /** A text lies between these in `bytes`. */
  start = 0;
  end = 0;
  value = 0;
  readonly bytes: Buffer;
  /** Of `bytes`, which has spare room after every text. */
  readonly view: DataView;

  constructor(
    readonly name: string,
    private readonly store: TextStore,
  ) {
    this.bytes = store.bytes;
    this.view = store.view;
  }

  set(value: unknown): void {
    if (typeof value === 'number') {
      this.kind = 'number';
      this.value = value;
    } else if (typeof value === 'string' && !value.isWellFormed()) {
      this.kind = 'broken';
    } else if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') {
      this.kind = 'text';
      this.start = this.store.length;
      this.end = this.store.length += this.bytes.write(String(value), this.start);
    } else {
      this.kind = value === null || value === undefined ? 'null' : 'nested';
    }
  }

  /** Whether there is a text in `bytes`, perhaps an empty one. A number is spelled out. */
  hasText(): boolean {
    if (this.kind === 'nested' || this.kind === 'broken') throw this.unusable();
    if (this.kind === 'number') {
      if (Math.abs(this.value) > Number.MAX_SAFE_INTEGER) {
        throw new Reject('bad_number', `${this.name} has more digits than a JSON number keeps. Put it in quotes.`);
      }
      this.set(String(this.value));
    }
    return this.kind === 'text';
  }

  /** Whether there is a text that is not empty. */
  isFilled(): boolean {
    return this.hasText() && this.end > this.start;
  }

  is(text: Uint8Array): boolean {
    if (!this.hasText() || this.end - this.start !== text.length) return false;
    for (let at = 0; at < text.length; at++) if (this.bytes[this.start + at] !== text[at]) return false;
    return true;
  }

  /** This and the methods below take a number in quotes too, and a blank text for null. */
  double(): number | null {
    if (this.kind === 'number' && Number.isFinite(this.value)) return this.value;
    const text = this.trimmed();
    if (text === '') return null;
    const value = printedDouble(text);
    if (value !== undefined) return value;
    throw new Reject('bad_number', `${this.name}: ${shown(text)} is not a number.`);
  }

  /** From 0 to `max`. */
  whole(max: number = Number.MAX_SAFE_INTEGER): number | null {
    const { kind, value } = this;
    if (kind === 'number' && Number.isInteger(value) && value >= 0 && value <= max) return value;
    const text = this.trimmed();
    if (text === '') return null;
    const count = parseCount(text, kind === 'number' ? 'point' : 'auto');
    if (typeof count === 'number' && count <= max) return count;
    const cause = count instanceof Reject ? count.message : `${shown(text)} is more than ${max}.`;
    throw new Reject('bad_number', `${this.name}: ${cause}`);
  }

  /** Milliseconds since 1970. */
  time(settings: Settings): number | null {
    const ms = this.kind === 'number' && Number.isInteger(this.value) ? unixTime(this.value) : undefined;
    if (ms !== undefined) return ms;
    const text = this.trimmed();
    return text === '' ? null : orThrow(parseTime(text, settings));
  }

  private trimmed(): string {
    if (this.kind === 'nested' || this.kind === 'broken') throw this.unusable();
    if (this.kind === 'number') return String(this.value);
    return this.kind === 'null' ? '' : this.bytes.toString('utf8', this.start, this.end).trim();
  }

  private unusable(): Reject {
    if (this.kind === 'broken') return halfCharacter(this.name);
    return new Reject('malformed', `${this.name} is an object or a list, and should be one value.`);
  }
}
