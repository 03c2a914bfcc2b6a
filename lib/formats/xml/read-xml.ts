import { Reject } from '../../schema/reject';
import { type FileShard, Refusal, Uncuttable } from '../format';
import { MAX_LINE_BYTES, MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { decodeLossy, decodeText } from '../text/encoding';
import { textRange } from '../text/text-file';
import { TextWindow } from '../text/text-window';
import type { XmlDialect } from './detect-xml';
import { type RecordFinder, type Segment, withoutHidden } from './markup';
import type { FieldTexts } from './record-parser';

export interface XmlSyntax<Parsed = FieldTexts> {
  readonly records: RecordFinder;
  readonly parser: { parse(element: string): Parsed | Reject; indexOf(name: string): number | undefined };
  /** A fast path, for a parser that gives `FieldTexts`. */
  readonly plainRecord?: RegExp;
}

export type TakeRecord<Parsed = FieldTexts> = (texts: Parsed | Reject, byteOffset: number, text: () => string) => void;

/** The name of a start tag, or of an attribute. */
const NAMES = /<([\w.:-]+)|\s([\w.:-]+)\s*=/g;

/**
 * Reads the segments that start in a shard. A later shard can only guess where its first record starts. The shard
 * before reads on to that place, knowing what is hidden and what is not, and gives up the cut if the guess is wrong.
 */
export class XmlReader<Parsed = FieldTexts> {
  private readonly window: TextWindow;
  private readonly range: { readonly startByte: number; readonly endByte: number };
  private state: 'prolog' | 'seeking' | 'records';
  /** The window's bytes, one character each. */
  private text = '';

  constructor(
    private readonly shard: FileShard<XmlDialect>,
    private readonly syntax: XmlSyntax<Parsed>,
    private readonly take: TakeRecord<Parsed>,
  ) {
    this.window = new TextWindow(shard);
    this.range = textRange(shard);
    this.state = this.range.startByte === shard.dialect.bomBytes ? 'prolog' : 'seeking';
  }

  async read(): Promise<void> {
    if (this.range.startByte < this.range.endByte) await this.window.slide(() => this.takeSegments());
  }

  private takeSegments(): number | undefined {
    const { records } = this.syntax;
    this.text = this.window.bytes.toString('latin1');
    let at = 0;
    if (this.state === 'seeking') {
      at = records.guessStart(this.text, 0);
      if (at < 0) {
        const searched = Math.max(0, this.text.length - records.maxTagLength);
        return this.isPastRange(searched) ? undefined : searched;
      }
      this.state = 'records';
    }
    while (!this.isPastRange(at)) {
      const next = this.takePlain(at) ?? this.takeSegment(at);
      if (next < 0) return at;
      at = next;
      this.state = 'records';
    }
    return undefined;
  }

  private takePlain(start: number): number | undefined {
    const { plainRecord } = this.syntax;
    if (plainRecord === undefined) return undefined;
    plainRecord.lastIndex = start;
    const match = plainRecord.exec(this.text);
    if (match === null || match[0].length > MAX_RECORD_BYTES) return undefined;
    this.take(match.slice(1) as Parsed, this.window.offsetOf(start), () => match[0].trimEnd());
    return start + match[0].length;
  }

  /** Returns where the next record starts, or -1 if that is not in the window. */
  private takeSegment(start: number): number {
    const { text, window } = this;
    const segment = this.syntax.records.segmentAt(text, start, this.state === 'records');
    const { recordEnd, next, lastDecoy } = segment;
    if (lastDecoy >= 0 && this.isPastRange(lastDecoy)) {
      throw new Uncuttable('The next shard would take a comment or CDATA for a record.');
    }
    const end = next < 0 ? text.length : next;
    if (end - start > MAX_LINE_BYTES) {
      throw new Refusal(
        `after byte ${window.offsetOf(start)} it goes on far beyond the limit for a record, and no ` +
          `<${this.syntax.records.name}> starts. Check the name of the records, and that comments are closed.`,
      );
    }
    if (next < 0 && !window.isLast) return -1;
    if (next < 0) this.checkEnding(start, segment);
    if (this.state === 'records') this.takeRecord(start, recordEnd < 0 ? end : recordEnd);
    if (recordEnd >= 0) this.checkGap(recordEnd, end);
    return next;
  }

  private takeRecord(start: number, end: number): void {
    const element =
      end - start > MAX_RECORD_BYTES
        ? recordTooLong()
        : decodeText(this.shard.dialect.encoding, this.window.bytes, start, end);
    this.hand(element instanceof Reject ? element : this.syntax.parser.parse(element), start, end);
  }

  /** Other elements may stand between records. Bare text, several fields or an end tag are the remains of a broken one. */
  private checkGap(start: number, end: number): void {
    const gap = this.text.slice(start, end);
    const blank = gap.search(/[^ \t\r\n]/);
    if (blank < 0) return;
    const visible = withoutHidden(gap);
    const fields = new Set(
      Array.from(visible.matchAll(NAMES), ([, tag, key]) => this.syntax.parser.indexOf(tag ?? key!)),
    );
    fields.delete(undefined);
    const { records } = this.syntax;
    const hasText = this.state !== 'prolog' && /^\s*[^\s<]/.test(visible);
    const hasEndTag = records.guessStart(visible.replaceAll('</', '<'), 0) >= 0;
    if (fields.size < 2 && !hasText && !hasEndTag) return;
    const { name } = records;
    this.hand(new Reject('malformed', `this is outside any <${name}>. Check the tags around it.`), start + blank, end);
  }

  private checkEnding(start: number, { unclosed }: Segment): void {
    const { root } = this.shard.dialect;
    if (unclosed >= 0) {
      const opener = /^<[!?][[\w-]*/.exec(this.text.slice(unclosed, unclosed + 10))![0];
      const offset = this.window.offsetOf(unclosed);
      throw new Refusal(
        `the ${opener} at byte ${offset} is never closed. Close it, or upload the whole file if it is cut off.`,
      );
    }
    const visible = withoutHidden(this.text.slice(start));
    const hasRecords = this.state === 'records';
    const endTags = Array.from(visible.matchAll(/<\/([^ \t\r\n<>]+)[ \t\r\n]*>/g), ([, name]) => name);
    const isEmpty = !hasRecords && (this.text.trim() === '' || /^[^<]*<[^<]*\/>\s*$/.test(visible));
    if (!isEmpty && !(root === null ? hasRecords : endTags.includes(root))) {
      const offset = this.window.offsetOf(this.text.length);
      const missing = root === null ? 'before its first element' : `without </${root}>`;
      throw new Refusal(`it is cut off: it ends at byte ${offset}, ${missing}. Upload the whole file.`);
    }
    if (!hasRecords && (visible.match(/<[^/]/g) ?? []).length > 1) {
      throw new Refusal(`it has no <${this.syntax.records.name}> element. Give each record that name.`);
    }
  }

  private hand(texts: Parsed | Reject, start: number, end: number): void {
    const { window } = this;
    this.take(texts, window.offsetOf(start), () =>
      decodeLossy(this.shard.dialect.encoding, window.bytes, start, end).trimEnd(),
    );
  }

  private isPastRange(index: number): boolean {
    return this.window.offsetOf(index) >= this.range.endByte;
  }
}
