import { Reject } from '../../schema/reject';
import { deliver, type FileShard, type RecordHandler, type RecordLog, Refusal, Uncuttable } from '../format';
import { MAX_LINE_BYTES, MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { decodeLossy, decodeText } from '../text/encoding';
import { textRange } from '../text/text-file';
import { TextWindow } from '../text/text-window';
import type { XmlDialect } from './detect-xml';
import { type RecordFinder, type Segment, withoutHidden } from './markup';
import { type ParsedRecord, RecordParser } from './record-parser';

/** How a format finds its records, and what it makes of them. */
export interface XmlRecords<R> {
  readonly records: RecordFinder;
  recordOf(parsed: ParsedRecord): R | Reject;
  /** Which declared field a name stands for. Fields between two records show that a third is broken. */
  indexOf?(name: string): number | undefined;
  /** Is given the markup before, between and after the records. */
  between?(markup: string): void;
  /** A fast path: a sticky pattern for a record up to the start of the next, and what to make of its groups. */
  readonly plain?: { readonly pattern: RegExp; recordOf(groups: readonly (string | undefined)[]): R | Reject };
}

/** The name of a start tag, or of an attribute. */
const NAMES = /<([\w.:-]+)|\s([\w.:-]+)\s*=/g;

/**
 * Reads the segments that start in a shard. A later shard can only guess where its first record starts. The shard
 * before it reads on to that place, and throws `Uncuttable` if the guess lies inside a comment or CDATA.
 */
export class XmlReader<R> {
  private readonly parser = new RecordParser();
  private readonly window: TextWindow;
  private readonly range: { readonly startByte: number; readonly endByte: number };
  private state: 'prolog' | 'seeking' | 'records';
  /** The window's bytes, one character each. */
  private text = '';

  constructor(
    private readonly shard: FileShard<XmlDialect>,
    private readonly format: XmlRecords<R>,
    private readonly handler: RecordHandler<R>,
    private readonly log: RecordLog,
  ) {
    this.window = new TextWindow(shard);
    this.range = textRange(shard);
    this.state = this.range.startByte === shard.dialect.bomBytes ? 'prolog' : 'seeking';
  }

  async read(): Promise<void> {
    if (this.range.startByte < this.range.endByte) await this.window.slide(() => this.takeSegments());
  }

  private takeSegments(): number | undefined {
    const { records } = this.format;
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
    const { plain } = this.format;
    if (plain === undefined) return undefined;
    plain.pattern.lastIndex = start;
    const match = plain.pattern.exec(this.text);
    if (match === null || match[0].length > MAX_RECORD_BYTES) return undefined;
    this.take(plain.recordOf(match.slice(1)), start, start + match[0].length);
    return start + match[0].length;
  }

  /** Returns where the next record starts, or -1 if that is not in the window. */
  private takeSegment(start: number): number {
    const { text, window } = this;
    const segment = this.format.records.segmentAt(text, start, this.state === 'records');
    const { recordEnd, next, lastHiddenStart } = segment;
    if (lastHiddenStart >= 0 && this.isPastRange(lastHiddenStart)) {
      throw new Uncuttable('The next shard would take a comment or CDATA for a record.');
    }
    const end = next < 0 ? text.length : next;
    if (end - start > MAX_LINE_BYTES) {
      throw new Refusal(
        `after byte ${window.offsetOf(start)} it goes on far beyond the limit for a record, and no ` +
          `<${this.format.records.name}> starts. Check the name of the records, and that comments are closed.`,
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
    this.take(element instanceof Reject ? element : this.format.recordOf(this.parser.parse(element)), start, end);
  }

  /** Other elements may stand between records. Bare text, several fields or an end tag are the remains of a broken one. */
  private checkGap(start: number, end: number): void {
    const gap = this.text.slice(start, end);
    const blank = gap.search(/[^ \t\r\n]/);
    if (blank < 0) return;
    const visible = withoutHidden(gap);
    const fields = new Set(Array.from(visible.matchAll(NAMES), ([, tag, key]) => this.format.indexOf?.(tag ?? key!)));
    fields.delete(undefined);
    const { records } = this.format;
    const hasText = this.state !== 'prolog' && /^\s*[^\s<]/.test(visible);
    const hasEndTag = records.guessStart(visible.replaceAll('</', '<'), 0) >= 0;
    if (fields.size < 2 && !hasText && !hasEndTag) {
      this.format.between?.(decodeLossy(this.shard.dialect.encoding, this.window.bytes, start, end));
      return;
    }
    const { name } = records;
    this.take(new Reject('malformed', `this is outside any <${name}>. Check the tags around it.`), start + blank, end);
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
      throw new Refusal(`it has no <${this.format.records.name}> element. Give each record that name.`);
    }
  }

  private take(record: R | Reject, start: number, end: number): void {
    const { window } = this;
    deliver(this.handler, record, this.log, window.offsetOf(start), () =>
      decodeLossy(this.shard.dialect.encoding, window.bytes, start, end).trimEnd(),
    );
  }

  private isPastRange(index: number): boolean {
    return this.window.offsetOf(index) >= this.range.endByte;
  }
}
