import { SPACE } from '../../../formats/text/bytes';
import { isPlainlyMisread } from './encoding';
import { foldCase, straighten } from './unicode';
import { Words } from './words';

/** Lower case for ASCII letters, and a space for ASCII white space. */
const FOLDED = Uint8Array.from({ length: 128 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /\s/.test(character) ? SPACE : character.toLowerCase().charCodeAt(0);
});

/** A name in the three forms that the rules compare. Loading one that is ASCII makes no string and no object. */
export class Name {
  /** What `case` compares, up to `foldedLength`. */
  folded: Buffer = Buffer.alloc(256);
  foldedLength = 0;
  /** What `punctuation`, `comma` and `article` compare. */
  readonly strict = new Words();
  /** What `accents`, `spacing` and `word_order` compare. It is `strict` itself if there is nothing more to ignore. */
  loose = this.strict;
  /** Its marks are pieces of other letters, not accents: "AlÃ" and a soft hyphen is "Alí", and not "Ala". */
  isMisread = false;
  private readonly loosened = new Words();

  load(bytes: Buffer, start: number, end: number): void {
    const isAscii = this.foldAscii(bytes, start, end);
    this.isMisread = false;
    if (isAscii) this.strict.read(this.folded, this.foldedLength);
    else this.loadUnicode(bytes.toString('utf8', start, end));
    this.loose = isAscii && !this.strict.hasHyphen ? this.strict : this.loosened;
    if (this.loose === this.loosened) this.loosened.loosen(this.strict, isAscii);
  }

  /** Gives up at the first byte that is not ASCII. */
  private foldAscii(bytes: Buffer, start: number, end: number): boolean {
    const folded = this.reserve(end - start);
    let length = 0;
    let previous = SPACE;
    for (let at = start; at < end; at++) {
      if (bytes[at]! > 127) return false;
      const byte = FOLDED[bytes[at]!]!;
      if (byte !== SPACE || previous !== SPACE) folded[length++] = byte;
      previous = byte;
    }
    this.foldedLength = length > 0 && previous === SPACE ? length - 1 : length;
    return true;
  }

  private loadUnicode(text: string): void {
    this.isMisread = isPlainlyMisread(text);
    const folded = foldCase(text);
    this.foldedLength = this.reserve(folded.length * 3).write(folded);
    const straight = Buffer.from(straighten(folded));
    this.strict.read(straight, straight.length);
  }

  private reserve(length: number): Buffer {
    if (this.folded.length < length) this.folded = Buffer.alloc(length);
    return this.folded;
  }
}
