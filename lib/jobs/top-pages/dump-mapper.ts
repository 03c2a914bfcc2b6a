import type { Emitter, MapContext, Target } from '../../engine/job';
import { type RecordLog, Refusal } from '../../formats/format';
import { MAX_RECORD_BYTES } from '../../formats/limits';
import type { SpacedHandler } from '../../formats/spaced/spaced';
import { afterLineEnd, isLineEnd, QUOTE, SPACE } from '../../formats/text/bytes';
import { type Encoding, trustsUtf8 } from '../../formats/text/encoding';
import { bytesBefore, HIGH_BITS } from '../../formats/text/four-bytes';
import { isTrimmedUtf8 } from '../../formats/text/trimmed-utf8';
import { parseCount } from '../../schema/numbers';
import { orThrow } from '../../schema/reject';
import { DUMP_NAME_FORMS, hourOfDump } from './dump-name';
import { unquoted } from './page-title';

export const DUMP_FIELDS = ['project code', 'title', 'views', 'bytes'];

/** Views of more digits take the general path, so that the scanner's stay small integers. */
const MAX_SCANNED_DIGITS = 9;

/** Decides a language's lane, and so is part of the stored format. */
const mixLanguage = (hash: number, byte: number): number => (Math.imul(hash, 31) + byte) & 0xffffff;

/** The high bit of the word's first byte that is a space or a control character, and perhaps of later ones. */
const fieldEnds = (word: number): number => (word - 0x21212121) & ~word & HIGH_BITS;

/** Emits each line of a dump as it is: a page is seldom on two lines of one file, so combining would not pay. */
export class DumpMapper implements SpacedHandler {
  private readonly emit: Emitter;
  private readonly day: string;
  private readonly decimalMark: string | undefined;
  private languageHash = -1;
  private target: Target = 0;

  constructor({ path, emit, settings }: MapContext) {
    const dump = hourOfDump(path);
    if (dump === undefined) {
      throw new Refusal(`its name does not give a day and an hour. Name it ${DUMP_NAME_FORMS}, or move it elsewhere.`);
    }
    this.emit = emit;
    this.day = dump.day;
    this.decimalMark = settings['decimal-mark'];
  }

  record([project, title, views]: readonly string[]): undefined {
    const language = project === '""' ? '' : project!;
    const count = orThrow(parseCount(views!, this.decimalMark));
    const key = Buffer.from(`${language} ${unquoted(title!)}`);
    this.emit.append(this.targetOf(Buffer.from(language).reduce(mixLanguage, 0)), key, 0, key.length, count);
  }

  /** Takes lines of four fields with single spaces, and finds the ends of the long ones four bytes at a time. */
  scan(bytes: Buffer, start: number, end: number, encoding: Encoding, log: RecordLog): number {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const lastWord = bytes.length - 4;
    let lineStart = start;
    let lines = 0;
    for (; lineStart < end; lines++) {
      let at = lineStart;
      let hash = 0;
      let allBits = 0;
      for (let byte = bytes[at]!; byte > SPACE; byte = bytes[++at]!) {
        hash = mixLanguage(hash, byte);
        allBits |= byte;
      }
      if (at === lineStart || bytes[at] !== SPACE || bytes[lineStart] === QUOTE || bytes[at + 1] === QUOTE) break;

      const nameStart = ++at;
      let flags = 0;
      for (; at <= lastWord; at += 4) {
        const word = view.getInt32(at, true);
        allBits |= word;
        flags = fieldEnds(word);
        if (flags !== 0) break;
      }
      const keyEnd = at + bytesBefore(flags);
      if (flags === 0 || keyEnd === nameStart || bytes[keyEnd] !== SPACE) break;

      let views = 0;
      at = keyEnd + 1;
      for (let byte = bytes[at]!; byte >= 0x30 && byte <= 0x39; byte = bytes[++at]!)
        views = (views * 10 + byte - 0x30) | 0;
      if (at === keyEnd + 1 || at > keyEnd + 1 + MAX_SCANNED_DIGITS || bytes[at] !== SPACE) break;

      const sizeStart = ++at;
      while (bytes[at]! >= 0x30 && bytes[at]! <= 0x39) at++;
      if (at === sizeStart || !isLineEnd(bytes[at]!) || at - lineStart > MAX_RECORD_BYTES) break;

      if ((allBits & HIGH_BITS) !== 0 && !(trustsUtf8(encoding) && isTrimmedUtf8(bytes, lineStart, keyEnd))) break;
      this.emit.append(this.targetOf(hash), bytes, lineStart, keyEnd, views);
      lineStart = afterLineEnd(bytes, at);
    }
    log.accepted += lines;
    return lineStart;
  }

  private targetOf(languageHash: number): Target {
    if (languageHash !== this.languageHash) this.target = this.emit.target('views', this.day, languageHash);
    this.languageHash = languageHash;
    return this.target;
  }
}
