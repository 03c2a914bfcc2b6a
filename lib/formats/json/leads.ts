import type { JsonField } from './json-field';

const MAX_LEAD_BYTES = 128;
/** These bound the memory and the time that objects with ever new keys can cost. */
const MAX_LEADS = 1024;
const MAX_FOLLOWERS = 32;

/** What stands between two values of a flat object: `{"artist":`, `, "song":` or `}`. */
class Lead {
  readonly length: number;
  readonly followers: Lead[] = [];
  private readonly bytes: Buffer;
  private readonly words: Int32Array;

  constructor(
    text: string,
    readonly field: JsonField | undefined,
    readonly isLast: boolean,
  ) {
    this.length = text.length;
    this.bytes = Buffer.from(text, 'latin1');
    this.words = Int32Array.from({ length: text.length >> 2 }, (_, index) => this.bytes.readInt32LE(4 * index));
  }

  isAt(view: DataView, start: number, end: number): boolean {
    const { words, length } = this;
    if (start + length > end) return false;
    for (let index = 0; index < words.length; index++) {
      if (view.getInt32(start + 4 * index, true) !== words[index]) return false;
    }
    for (let at = length & ~3; at < length; at++) if (view.getUint8(start + at) !== this.bytes[at]) return false;
    return true;
  }
}

/** Learns which leads follow which. The records of a file repeat their keys, so nearly every lead is foreseen. */
export class Leads {
  /** Stands before an object's first lead. */
  readonly opening: Lead = new Lead('', undefined, false);
  private readonly known = new Map<string, Lead>();
  private readonly firstPattern: RegExp;
  private readonly laterPattern: RegExp;

  /** `fieldOf` gives null for a key that the general path has to judge, and undefined for one that nobody wants. */
  constructor(
    private readonly fieldOf: (key: string) => JsonField | undefined | null,
    spansLines: boolean,
  ) {
    const space = spansLines ? '[ \\t\\r\\n]*' : '[ \\t]*';
    const key = `${space}"([ !#-[\\]-~]*)"${space}:`;
    this.firstPattern = new RegExp(`^\\{${key}`);
    this.laterPattern = new RegExp(`^${space}(?:,${key}|\\})`);
  }

  after(previous: Lead, bytes: Buffer, view: DataView, start: number, end: number): Lead | undefined {
    const { followers } = previous;
    for (let index = 0; index < followers.length; index++) {
      if (followers[index]!.isAt(view, start, end)) return followers[index];
    }
    return this.learn(previous, bytes.toString('latin1', start, Math.min(end, start + MAX_LEAD_BYTES)));
  }

  private learn(previous: Lead, ahead: string): Lead | undefined {
    const [text, key] = (previous === this.opening ? this.firstPattern : this.laterPattern).exec(ahead) ?? [];
    if (text === undefined) return undefined;
    if (!this.known.has(text)) {
      const field = key === undefined ? undefined : this.fieldOf(key);
      if (field === null || this.known.size === MAX_LEADS) return undefined;
      this.known.set(text, new Lead(text, field, key === undefined));
    }
    const lead = this.known.get(text)!;
    if (previous.followers.length < MAX_FOLLOWERS) previous.followers.push(lead);
    return lead;
  }
}
